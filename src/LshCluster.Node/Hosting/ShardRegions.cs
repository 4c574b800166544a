using Akka.Actor;
using Akka.Cluster.Sharding;
using LshCluster.Node.Catalog;
using LshCluster.Node.Placement;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Hosting;

/// <summary>
/// The two kinds of sharded entity: the persistent actors, and the point stores with their hash tables.
/// </summary>
internal static class ShardRegions
{
    private const string WritersType = "writers";
    private const string StorePrefix = "store-";
    private const int WriterShards = 32;

    public static Task<IActorRef> StartWritersAsync(
        ActorSystem system,
        Func<Props> catalog,
        Func<string, Props> writer
    ) =>
        ClusterSharding
            .Get(system)
            .StartAsync(
                WritersType,
                id => id == CatalogActor.Id ? catalog() : writer(id),
                ClusterShardingSettings.Create(system),
                new WriterAddressing()
            );

    /// <summary>The way to the writers from a node that runs none.</summary>
    public static Task<IActorRef> StartWritersProxyAsync(ActorSystem system) =>
        ClusterSharding.Get(system).StartProxyAsync(WritersType, RoleNames.Index, new WriterAddressing());

    public static Task<IActorRef> StartReplicasAsync(ActorSystem system, Props pointStore) =>
        ClusterSharding
            .Get(system)
            .StartAsync(
                "replicas",
                id =>
                    id.StartsWith(StorePrefix, StringComparison.Ordinal)
                        ? pointStore
                        : Props.Create(() => new HashTable()).WithDispatcher(SameThread.Replicas),
                ClusterShardingSettings.Create(system),
                new ReplicaAddressing(),
                new RequesterAllocation(),
                PoisonPill.Instance
            );

    private sealed class WriterAddressing() : HashCodeMessageExtractor(WriterShards)
    {
        public override string? EntityId(object message) =>
            message switch
            {
                Write write => ((PartitionKey)write.Partition).Journal,
                Follow follow => ((PartitionKey)follow.Partition).Journal,
                CatalogCommand => CatalogActor.Id,
                _ => null,
            };
    }

    // A store opens its tables through their common shard, so only the store's first message needs a shard id.
    private sealed class ReplicaAddressing : IMessageExtractor
    {
        public string? EntityId(object message) =>
            message switch
            {
                StartReplica start => StorePrefix + ((PartitionKey)start.Partition).Journal,
                HashTable.Open open => open.Entity,
                _ => null,
            };

        public object EntityMessage(object message) => message;

        public string? ShardId(object message) => (message as StartReplica)?.Shard;

        public string ShardId(string entityId, object? messageHint = null) =>
            (messageHint as StartReplica)?.Shard ?? "";
    }
}
