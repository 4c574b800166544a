using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using static LshCluster.Qdrant.QdrantCall;

namespace LshCluster.Qdrant;

/// <summary>Qdrant's calls on collections and aliases.</summary>
internal static class CollectionCalls
{
    // Clients require these parts of a description. They are Qdrant's defaults, and mean nothing here.
    private static readonly JsonElement UnusedConfig = JsonElement.Parse(
        """
        {"hnsw_config": {"m": 16, "ef_construct": 100, "full_scan_threshold": 10000},
         "optimizer_config": {"deleted_threshold": 0.2, "vacuum_min_vector_number": 1000, "default_segment_number": 0,
                              "flush_interval_sec": 5},
         "wal_config": {"wal_capacity_mb": 32, "wal_segments_ahead": 0}}
        """
    );

    public static async Task<Result> ListAsync(QdrantCall call)
    {
        var served = (await call.Collections.ListAsync(call.Aborted)).Where(info => VectorField.Serves(info.Settings));
        return ResultOf(new { collections = served.Select(info => new { name = info.Name }) });
    }

    public static async Task<Result> ExistsAsync(QdrantCall call) =>
        ResultOf(new { exists = await IsFoundAsync(call.ShapeAsync().AsTask()) });

    public static async Task<Result> DescribeAsync(QdrantCall call)
    {
        var vector = await call.VectorAsync();
        var info = await call.Collections.DescribeAsync(call.Name, call.Aborted);
        return Small(json =>
        {
            json.WriteStartObject();
            json.WriteString("status", info.Status == CollectionStatus.Ready ? "green" : "yellow");
            json.WriteString("optimizer_status", "ok");
            json.WriteNumber("points_count", info.Points);
            json.WriteNumber("indexed_vectors_count", info.Plan is null ? 0 : info.Points);
            json.WriteNumber("segments_count", info.Settings.Partitions.GetValueOrDefault());
            json.WriteStartObject("payload_schema");
            json.WriteEndObject();
            WriteConfig(json, vector, info.Settings);
            json.WriteEndObject();
        });
    }

    /// <summary>All other settings only tune Qdrant's own index and storage.</summary>
    public static async Task<Result> CreateAsync(QdrantCall call)
    {
        RefuseUnbuilt(call.Body);
        var shape = VectorField.ReadShape(call.Body["vectors"]);
        return !await IsFoundAsync(call.ShapeAsync().AsTask()) && await call.CreateAsync(shape)
            ? ResultOf(true)
            : throw new RefusalException(Refusal.Conflict, $"Collection `{call.Name}` already exists!");
    }

    public static async Task<Result> TuneAsync(QdrantCall call)
    {
        RefuseUnbuilt(call.Body);
        await call.VectorAsync();
        return ResultOf(true);
    }

    public static async Task<Result> DropAsync(QdrantCall call) =>
        ResultOf(await IsFoundAsync(call.Collections.DropAsync(call.Name, call.Aborted)));

    /// <summary>Every field is indexed when a filter first uses it, so there is nothing to do.</summary>
    public static async Task<Result> IndexFieldAsync(QdrantCall call)
    {
        await call.VectorAsync();
        return WriteCalls.Completed;
    }

    public static async Task<Result> ListAliasesAsync(QdrantCall call)
    {
        var aliases = (await call.Collections.ListAliasesAsync(call.Aborted)).Where(each =>
            call.Name.Length == 0 || each.Collection == call.Name
        );
        return ResultOf(
            new { aliases = aliases.Select(each => new { alias_name = each.Alias, collection_name = each.Collection }) }
        );
    }

    public static async Task<Result> ChangeAliasesAsync(QdrantCall call)
    {
        List<(string Alias, string? Collection)> changes = [];
        var existing = (await call.Collections.ListAliasesAsync(call.Aborted)).Select(each => each.Alias).ToHashSet();
        foreach (var action in call.Body.Only("actions")["actions"].Items)
        {
            var (added, target, removed) = action.Members.ToList() switch
            {
                [{ Name: "create_alias" } create] => (create["alias_name"].Text, create["collection_name"].Text, null),
                [{ Name: "delete_alias" } delete] => (null, null, delete["alias_name"].Text),
                [{ Name: "rename_alias" } rename] => Rename(
                    rename["old_alias_name"].Text,
                    rename["new_alias_name"].Text
                ),
                _ => throw action.MustBe("one of create_alias, delete_alias and rename_alias"),
            };
            if (added is not null)
            {
                changes.Add((added, target));
                existing.Add(added);
            }

            // To Qdrant, deleting an alias that is not there is no fault.
            if (removed is not null && existing.Remove(removed))
            {
                changes.Add((removed, null));
            }
        }

        await (changes.Count > 0 ? call.Collections.ChangeAliasesAsync(changes, call.Aborted) : Task.CompletedTask);
        return ResultOf(true);

        (string?, string?, string?) Rename(string from, string to) =>
            existing.Contains(from)
                ? (to, from, from == to ? null : from)
                : throw new RefusalException(Refusal.NotFound, $"There is no alias '{from}'.");
    }

    private static void RefuseUnbuilt(Input body)
    {
        if (body["sparse_vectors"] is { IsGiven: true } sparse && sparse.Members.Any())
        {
            throw sparse.Unsupported();
        }

        if (body["init_from"] is { IsGiven: true } source)
        {
            throw source.Unsupported();
        }

        if (body["sharding_method"] is { IsGiven: true } method && method.Text != "auto")
        {
            throw method.Unsupported(method.Text);
        }
    }

    private static void WriteConfig(Utf8JsonWriter json, VectorField vector, CollectionSettings settings)
    {
        json.WriteStartObject("config");
        json.WriteStartObject("params");
        json.WritePropertyName("vectors");
        vector.WriteShape(json);
        json.WriteNumber("shard_number", settings.Partitions.GetValueOrDefault());
        json.WriteNumber("replication_factor", settings.Replicas.GetValueOrDefault());
        json.WriteEndObject();
        foreach (var part in UnusedConfig.EnumerateObject())
        {
            part.WriteTo(json);
        }

        json.WriteEndObject();
    }

    private static async Task<bool> IsFoundAsync(Task call)
    {
        try
        {
            await call;
            return true;
        }
        catch (RefusalException refusal) when (refusal.Reason == Refusal.NotFound)
        {
            return false;
        }
    }
}
