using System.Text.Json;
using LshCluster.Qdrant.Operations;
using static LshCluster.Qdrant.Rest.RestCall;

namespace LshCluster.Qdrant.Rest;

/// <summary>The JSON of Qdrant's calls on collections.</summary>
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

    public static async Task<Result> ListAsync(QdrantCall call, Input _) =>
        ResultOf(new { collections = (await CollectionOperations.ListAsync(call)).Select(name => new { name }) });

    public static async Task<Result> ExistsAsync(QdrantCall call, Input _) =>
        ResultOf(new { exists = await CollectionOperations.ExistsAsync(call) });

    public static async Task<Result> DescribeAsync(QdrantCall call, Input _)
    {
        var description = await CollectionOperations.DescribeAsync(call);
        return Small(json =>
        {
            json.WriteStartObject();
            json.WriteString("status", description.IsGreen ? "green" : "yellow");
            json.WriteString("optimizer_status", "ok");
            json.WriteNumber("points_count", description.Points);
            json.WriteNumber("indexed_vectors_count", description.IndexedPoints);
            json.WriteNumber("segments_count", description.Shards);
            json.WriteStartObject("payload_schema");
            json.WriteEndObject();
            WriteConfig(json, description);
            json.WriteEndObject();
        });
    }

    /// <summary>All other settings only tune Qdrant's own index and storage.</summary>
    public static async Task<Result> CreateAsync(QdrantCall call, Input body)
    {
        RefuseUnbuilt(body);
        var vectors = body["vectors"];
        bool isNamed = vectors["size"].Kind != JsonValueKind.Number && vectors["distance"].Kind != JsonValueKind.String;
        var only =
            !isNamed ? vectors
            : vectors.Members.ToList() is [var one] ? one
            : throw vectors.Unsupported("any number of named vectors but one");
        only.Only("size", "distance", "datatype", "on_disk", "memory", "hnsw_config", "quantization_config");
        if (only["datatype"] is { IsGiven: true } datatype && datatype.Text != "float32")
        {
            throw datatype.Unsupported(datatype.Text);
        }

        var collection = new NewCollection(
            isNamed ? only.Name : "",
            only["size"].Whole(null, 1),
            VectorField.MetricOf(only["distance"].Text, only["distance"].Place),
            HoldingOf(only, body["replication_factor"])
        );
        await CollectionOperations.CreateAsync(call, collection);
        return ResultOf(true);
    }

    public static async Task<Result> UpdateAsync(QdrantCall call, Input body)
    {
        RefuseUnbuilt(body);
        var vector = await call.VectorAsync();
        foreach (var named in body["vectors"].IsGiven ? body["vectors"].Members : [])
        {
            vector.CheckName(named.Name, named.Parent);
        }

        var holding = HoldingOf(body["vectors"][vector.Name], body["params"]["replication_factor"]);
        await CollectionOperations.UpdateAsync(call, vector, holding);
        return ResultOf(true);
    }

    public static async Task<Result> DropAsync(QdrantCall call, Input _) =>
        ResultOf(await CollectionOperations.DropAsync(call));

    public static async Task<Result> IndexFieldAsync(QdrantCall call, Input body)
    {
        var schema = body["field_schema"];
        var type = schema.Kind == JsonValueKind.Object ? schema["type"] : schema;
        await CollectionOperations.IndexFieldAsync(call, type.IsGiven && type.Text == "text" ? type.Place : null);
        return WriteCalls.Completed;
    }

    public static async Task<Result> DropIndexAsync(QdrantCall call, Input _)
    {
        await CollectionOperations.IndexFieldAsync(call);
        return WriteCalls.Completed;
    }

    private static Holding HoldingOf(Input vector, Input replicas) =>
        new(
            vector["memory"].IsGiven ? vector["memory"].Text == "cold"
                : vector["on_disk"].IsGiven ? vector["on_disk"].Flag(false)
                : null,
            replicas.IsGiven ? replicas.Whole(null, 1) : null
        );

    private static void RefuseUnbuilt(Input body)
    {
        foreach (var map in new[] { body["sparse_vectors"], body["metadata"] })
        {
            if (map.IsGiven && map.Members.Any())
            {
                throw map.Unsupported();
            }
        }

        if (body["init_from"] is { IsGiven: true } source)
        {
            throw source.Unsupported();
        }

        if (body["strict_mode_config"]["enabled"] is var strict && strict.Flag(false))
        {
            throw strict.Unsupported();
        }

        if (body["sharding_method"] is { IsGiven: true } method && method.Text != "auto")
        {
            throw method.Unsupported(method.Text);
        }
    }

    private static void WriteConfig(Utf8JsonWriter json, CollectionState description)
    {
        var vector = description.Vector;
        json.WriteStartObject("config");
        json.WriteStartObject("params");
        json.WritePropertyName("vectors");
        VectorJson.WriteNamed(json, vector, () =>
        {
            json.WriteStartObject();
            json.WriteNumber("size", vector.Settings.Dim.GetValueOrDefault());
            json.WriteString("distance", vector.Distance);
            if (vector.IsOnDisk)
            {
                json.WriteBoolean("on_disk", true);
            }

            json.WriteEndObject();
        });
        json.WriteNumber("shard_number", description.Shards);
        json.WriteNumber("replication_factor", description.Replicas);
        json.WriteEndObject();
        foreach (var part in UnusedConfig.EnumerateObject())
        {
            part.WriteTo(json);
        }

        json.WriteEndObject();
    }
}
