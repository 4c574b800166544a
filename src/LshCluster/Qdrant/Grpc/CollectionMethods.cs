using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

#pragma warning disable CS0612 // Older clients have only on_disk, and not memory.

/// <summary>The messages of Qdrant's calls on collections and aliases.</summary>
internal static class CollectionMethods
{
    public static async Task<Reply> ListAsync(QdrantCall call, ListCollectionsRequest _) =>
        Reply.Of(
            from name in await CollectionOperations.ListAsync(call)
            select new ListCollectionsResponse { Collections = { new CollectionDescription { Name = name } } }
        );

    public static async Task<Reply> ExistsAsync(QdrantCall call, CollectionExistsRequest _) =>
        Reply.Of(
            new CollectionExistsResponse { Result = new() { Exists = await CollectionOperations.ExistsAsync(call) } }
        );

    public static async Task<Reply> DescribeAsync(QdrantCall call, GetCollectionInfoRequest _)
    {
        var state = await CollectionOperations.DescribeAsync(call);
        var info = new CollectionInfo
        {
            Status = state.IsGreen ? CollectionStatus.Green : CollectionStatus.Yellow,
            OptimizerStatus = new() { Ok = true },
            PointsCount = (ulong)state.Points,
            IndexedVectorsCount = (ulong)state.IndexedPoints,
            SegmentsCount = (ulong)state.Shards,
            Config = ConfigOf(state),
        };
        return Reply.Of(new GetCollectionInfoResponse { Result = info });
    }

    public static async Task<Reply> CreateAsync(QdrantCall call, CreateCollection request)
    {
        RefuseStrictMode(request.StrictModeConfig);
        if (request.ShardingMethod != ShardingMethod.Auto)
        {
            throw Refusals.Unsupported("sharding_method", $"{request.ShardingMethod}");
        }

        var (name, vector) = request.VectorsConfig switch
        {
            { Params: { } only } => KeyValuePair.Create("", only),
            { ParamsMap.Map: { Count: 1 } named } => named.Single(),
            _ => throw Refusals.Unsupported("vectors_config", "any number of named vectors but one"),
        };
        if (vector.Datatype is not (Datatype.Default or Datatype.Float32))
        {
            throw Refusals.Unsupported("vectors_config.datatype", $"{vector.Datatype}");
        }

        var holding = new Holding(
            IsOnDisk(vector.Memory, vector.HasOnDisk ? vector.OnDisk : null),
            request.HasReplicationFactor ? int.CreateSaturating(request.ReplicationFactor) : null
        );
        var metric = VectorField.MetricOf($"{vector.Distance}", "vectors_config.distance");
        await CollectionOperations.CreateAsync(call, new(name, int.CreateSaturating(vector.Size), metric, holding));
        return Done(true);
    }

    public static async Task<Reply> UpdateAsync(QdrantCall call, UpdateCollection request)
    {
        RefuseStrictMode(request.StrictModeConfig);
        var vector = await call.VectorAsync();
        IDictionary<string, VectorParamsDiff> changes = request.VectorsConfig switch
        {
            { Params: { } only } => new Dictionary<string, VectorParamsDiff> { [""] = only },
            { ParamsMap: { } named } => named.Map,
            _ => new Dictionary<string, VectorParamsDiff>(),
        };
        bool? onDisk = null;
        foreach (var (name, change) in changes)
        {
            vector.CheckName(name, "vectors_config");
            onDisk = IsOnDisk(change.Memory, change.HasOnDisk ? change.OnDisk : null);
        }

        int? replicas = request.Params is { HasReplicationFactor: true } given
            ? int.CreateSaturating(given.ReplicationFactor)
            : null;
        await CollectionOperations.UpdateAsync(call, vector, new Holding(onDisk, replicas));
        return Done(true);
    }

    public static async Task<Reply> DropAsync(QdrantCall call, DeleteCollection _) =>
        Done(await CollectionOperations.DropAsync(call));

    public static async Task<Reply> ListAliasesAsync(QdrantCall call, Google.Protobuf.IMessage _) =>
        Reply.Of(
            from each in await Operations.AliasOperations.ListAsync(call)
            let alias = new AliasDescription { AliasName = each.Alias, CollectionName = each.Collection }
            select new ListAliasesResponse { Aliases = { alias } }
        );

    public static async Task<Reply> ChangeAliasesAsync(QdrantCall call, ChangeAliases request)
    {
        var actions = request.Actions.Select(action =>
            action switch
            {
                { CreateAlias: { } create } => new AliasAction.Create(create.AliasName, create.CollectionName),
                { DeleteAlias: { } delete } => new AliasAction.Delete(delete.AliasName),
                { RenameAlias: { } rename } => (AliasAction)
                    new AliasAction.Rename(rename.OldAliasName, rename.NewAliasName),
                _ => throw Refusals.MustBe("actions", "one of create_alias, delete_alias and rename_alias"),
            }
        );
        await Operations.AliasOperations.ChangeAsync(call, actions);
        return Done(true);
    }

    private static Reply Done(bool result) => Reply.Of(new CollectionOperationResponse { Result = result });

    private static bool? IsOnDisk(Memory memory, bool? onDisk) =>
        memory == Memory.Unknown ? onDisk : memory == Memory.Cold;

    private static void RefuseStrictMode(StrictModeConfig? strictMode)
    {
        if (strictMode is { Enabled: true })
        {
            throw Refusals.Unsupported("strict_mode_config.enabled");
        }
    }

    private static CollectionConfig ConfigOf(CollectionState state)
    {
        var vector = new VectorParams
        {
            Size = (ulong)state.Vector.Settings.Dim.GetValueOrDefault(),
            Distance = Enum.Parse<Distance>(state.Vector.Distance),
        };
        if (state.Vector.IsOnDisk)
        {
            vector.OnDisk = true;
        }

        return new()
        {
            Params = new()
            {
                ShardNumber = (uint)state.Shards,
                ReplicationFactor = (uint)state.Replicas,
                VectorsConfig =
                    state.Vector.Name.Length == 0
                        ? new() { Params = vector }
                        : new() { ParamsMap = new() { Map = { [state.Vector.Name] = vector } } },
            },

            // Clients require these parts of a description. They are Qdrant's defaults, and mean nothing here.
            HnswConfig = new()
            {
                M = 16,
                EfConstruct = 100,
                FullScanThreshold = 10_000,
            },
            OptimizerConfig = new()
            {
                DeletedThreshold = 0.2,
                VacuumMinVectorNumber = 1000,
                DefaultSegmentNumber = 0,
                FlushIntervalSec = 5,
            },
            WalConfig = new() { WalCapacityMb = 32, WalSegmentsAhead = 0 },
        };
    }
}
