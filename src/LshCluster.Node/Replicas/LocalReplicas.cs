using System.Collections.Concurrent;
using System.Collections.Immutable;
using Akka.Actor;
using LshCluster.Core;
using LshCluster.Core.Indexing;
using LshCluster.Node.Cache;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>One generation's table actors in a replica.</summary>
internal sealed record ServedTables(HashFunctions Functions, IActorRef[] Tables);

/// <summary>A replica as its store last described it.</summary>
/// <param name="Incarnation">Drawn anew for each run of the store.</param>
/// <param name="Tables">By generation.</param>
internal sealed record Replica(
    IActorRef Store,
    ulong Incarnation,
    ReplicaReport Report,
    ImmutableDictionary<int, ServedTables> Tables
)
{
    /// <summary>The last event that it has applied.</summary>
    public JournalPosition Position { get; init; }
}

/// <summary>The replicas of this node. Queries find their entities here, and so never wait in a shard region.</summary>
internal sealed class LocalReplicas(long budgetBytes, CacheFolder? cache = null)
{
    private readonly ConcurrentDictionary<PartitionKey, Replica> replicas = new();
    private volatile bool draining;

    /// <summary>The memory that points and tables may take on this node.</summary>
    public long BudgetBytes => budgetBytes;

    public long UsedBytes => All.Sum(replica => replica.Report.MemoryBytes);

    public bool IsNearlyFull => UsedBytes > 0.75 * budgetBytes;

    public CacheFolder Cache { get; } = cache ?? new CacheFolder(null);

    public Turns Turns { get; } = new(Environment.ProcessorCount);

    public AbandonedTickets Abandoned { get; } = new();

    public RetiredStores Retired { get; } = new();

    /// <summary>The partitions of which this node lately had files but no replica.</summary>
    public PartitionKey[] Cached { get; set; } = [];

    public IEnumerable<Replica> All => replicas.Select(pair => pair.Value);

    /// <summary>This node is about to stop.</summary>
    public bool Draining
    {
        get => draining;
        set => draining = value;
    }

    /// <summary>What an index of metadata may take while it is built. Several may be, and a small one always may.</summary>
    public long RoomToIndex() => Math.Max(budgetBytes / 32, (budgetBytes - UsedBytes) / 4);

    public Replica? Find(PartitionKey key) => replicas.GetValueOrDefault(key);

    public void Publish(Replica replica) => replicas[replica.Report.Partition] = replica;

    public void Remove(PartitionKey key) => replicas.TryRemove(key, out _);

    public void ReportTo(NodeMetrics metrics)
    {
        const string Lag = "Events that this node's replicas know of and have not applied.";
        metrics.Observe("lsh.replica.lag", null, Lag, () => Sum(report => report.Lag));
        metrics.Observe("lsh.points", null, "Points in this node's replicas.", () => Sum(report => report.Points));
        metrics.Observe("lsh.memory", "By", "Memory of this node's points and tables.", () => UsedBytes);

        long Sum(Func<ReplicaReport, long> figure) => All.Sum(replica => figure(replica.Report));
    }

    /// <summary>Ends when every replica has done the compaction that is due.</summary>
    public Task CompactAsync() => AskAllAsync(() => new PointStore.Compact());

    /// <summary>Ends when every replica has written the checkpoint that is due at a stop.</summary>
    public Task SaveAsync() => AskAllAsync(() => new PointStore.Save());

    private async Task AskAllAsync(Func<PointStore.Request> create) =>
        await Task.WhenAll(
            All.Where(replica => replica.Report.Ready)
                .Select(replica =>
                {
                    var request = create();
                    replica.Store.Tell(request, ActorRefs.NoSender);

                    // The store of a collection that was just dropped stops instead.
                    return Task.WhenAny(request.Done.Task, replica.Store.WatchAsync());
                })
        );
}
