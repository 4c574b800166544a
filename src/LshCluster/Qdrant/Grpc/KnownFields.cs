using Google.Protobuf.Reflection;

namespace LshCluster.Qdrant.Grpc;

/// <summary>
/// The fields that a request may set: those that are used, and those that only tune Qdrant's own index, storage or
/// consistency. A message that is not listed here may set all of its fields.
/// </summary>
internal static class KnownFields
{
    // Every call gives at least what these ask for, and ends when its client gives up.
    private const string Call = "collection_name timeout wait ordering read_consistency ";

    private const string Parts = "with_payload with_vectors ";
    private const string Search = Call + Parts + "filter params limit offset score_threshold ";
    private const string Tuning = "hnsw_config quantization_config ";
    private const string Collection =
        Call + Tuning + "optimizers_config vectors_config sparse_vectors_config strict_mode_config ";

    private static readonly Dictionary<string, string[]> ByMessage = new Dictionary<string, string>
    {
        ["CreateCollection"] =
            Collection
            + "wal_config shard_number on_disk_payload replication_factor write_consistency_factor sharding_method "
            + "payload id_tracker",
        ["UpdateCollection"] = Collection + "params",
        ["VectorParams"] = Tuning + "size distance on_disk memory datatype",
        ["SparseVectorConfig"] = "",
        ["ShardKeySelector"] = "",
        ["UpsertPoints"] = Call + "shard_key_selector points update_mode",
        ["Vector"] = "data dense",
        ["ScrollPoints"] = Call + Parts + "shard_key_selector filter offset limit",
        ["SearchPoints"] = Search + "shard_key_selector vector vector_name",
        ["QueryPoints"] = Search + "shard_key_selector prefetch query using",
        ["PrefetchQuery"] = "prefetch query using filter params score_threshold limit",
        ["QueryPointGroups"] = Search + "shard_key_selector query using group_by group_size",
        ["Query"] = "nearest nearest_with_mmr recommend fusion rrf",
        ["VectorInput"] = "id dense",
        ["SearchParams"] = "exact hnsw_ef quantization indexed_only acorn",
        ["Condition"] = "field is_empty has_id filter is_null has_vector",
        ["FieldCondition"] = "key match range datetime_range is_empty is_null",
        ["Match"] = "keyword integer boolean keywords integers except_keywords except_integers text phrase text_any",
    }.ToDictionary(entry => entry.Key, entry => entry.Value.Split(' '));

    public static bool Has(FieldDescriptor field) =>
        !ByMessage.TryGetValue(field.ContainingType.Name, out string[]? names) || names.Contains(field.Name);
}
