using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Cluster;
using Akka.Util;
using LshCluster.Core.Trees;
using LshCluster.Node.Catalog;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Membership;

/// <summary>A member of the cluster and, for an index node, what it last said it holds.</summary>
internal sealed record NodeState(Member Member, bool IsReachable, NodeReport? Report)
{
    public Address Address => Member.Address;

    public bool IsIndex => Member.HasRole(RoleNames.Index);

    /// <summary>An index node that is up and means to stay.</summary>
    public bool IsStaying => IsIndex && Member.Status == MemberStatus.Up && Report is not { Draining: true };

    /// <summary>
    /// A node gossips the newest format that it reads as the major number of its Akka app-version. That of release
    /// 0.1.0 is 0, and it reads version 1.
    /// </summary>
    public static bool Reads(Member member, int format) =>
        format == 1 || member.AppVersion.CompareTo(AppVersion.Create($"{format}.0.0")) >= 0;
}

/// <summary>A replica and its node, which is number <paramref name="NodeIndex"/> of the view.</summary>
internal readonly record struct PlacedReplica(NodeState Node, int NodeIndex, ReplicaReport Replica)
{
    public bool Serves => Replica.Ready && Node.IsReachable;

    /// <summary>It serves now, and is not about to stop.</summary>
    public bool IsStable => Serves && !Replica.Retiring && Node.IsStaying;
}

/// <summary>A collection's figures, summed over one replica of each partition.</summary>
/// <param name="SizeBytes">Points and tables, in memory or on disk.</param>
/// <param name="IsComplete">Whether every partition has a replica that serves.</param>
internal sealed record Totals(long Points, long ChangeCount, long SizeBytes, bool IsComplete, bool IsQueried)
{
    /// <inheritdoc cref="ClusterView.HasOlderNodes"/>
    public bool HasOlderNodes { get; init; }
}

/// <summary>The cluster at one moment, as one node sees it.</summary>
internal sealed class ClusterView(IReadOnlyList<NodeState> nodes, Address self)
{
    private readonly ConcurrentDictionary<string, Totals> totals = new();
    private readonly Lazy<Dictionary<PartitionKey, PlacedReplica[]>> replicas = new(() =>
        nodes
            .SelectMany(
                (node, index) =>
                    (node.Report?.Replicas ?? []).Select(replica => new PlacedReplica(node, index, replica))
            )
            .GroupBy(placed => (PartitionKey)placed.Replica.Partition)
            .ToDictionary(group => group.Key, group => group.ToArray())
    );

    /// <summary>In the order of their addresses.</summary>
    public IReadOnlyList<NodeState> Nodes => nodes;

    /// <summary>
    /// The split-brain resolver would keep the nodes that this one cannot reach: they are more, or as many with the
    /// lowest address.
    /// </summary>
    public bool IsInMinority { get; } =
        nodes.Where(node => node.Member.Status is MemberStatus.Up or MemberStatus.Leaving).ToList()
            is [var lowest, ..] voters
        && (2 * voters.Count(node => node.IsReachable || node.Address == self))
            + (lowest.IsReachable || lowest.Address == self ? 1 : 0)
            <= voters.Count;

    /// <inheritdoc cref="IMembership.AllRead"/>
    public bool AllRead(int format) => nodes.All(node => NodeState.Reads(node.Member, format));

    /// <summary>Whether an index node runs a release that would be slow to file points among many cells.</summary>
    public bool HasOlderNodes => nodes.Any(node => node.IsIndex && node.Report is not { HasTwoLevels: true });

    public PlacedReplica[] ReplicasOf(PartitionKey partition) => replicas.Value.GetValueOrDefault(partition, []);

    /// <summary>The replicas that each partition should have: never two on one node.</summary>
    public int Wanted(Collection collection) => Math.Clamp(nodes.Count(node => node.IsStaying), 1, collection.Replicas);

    public Totals Totals(Collection collection) =>
        totals.GetOrAdd(collection.Id, static (_, state) => state.View.Sum(state.collection), (View: this, collection));

    /// <summary>Whether every partition has all its replicas caught up.</summary>
    public bool IsFullyReplicated(Collection collection) =>
        collection.Keys.All(key => ReplicasOf(key).Count(placed => placed.IsStable) >= Wanted(collection));

    /// <summary>
    /// Whether this node is up and no partition waits for a replica. One that no node can load holds nobody up.
    /// </summary>
    public bool IsSettled(CatalogState catalog) =>
        nodes.Any(node => node.Address == self && node.Member.Status == MemberStatus.Up)
        && nodes.Any(node => node.IsStaying && node.Report is not null)
        && catalog.All.All(collection =>
            collection
                .Keys.Select(ReplicasOf)
                .All(held =>
                    held.Count(placed => placed.IsStable) >= Wanted(collection)
                    || (held.Length > 0 && held.All(placed => placed.Replica.Fault.Length > 0))
                )
        );

    /// <summary>
    /// Whether the node can stop without a partition going unanswered, or there is nobody to wait for.
    /// </summary>
    public bool CanSpare(Address address)
    {
        var own = nodes.FirstOrDefault(node => node.Address == address);
        return own is not { IsIndex: true }
            || !nodes.Any(node => node != own && node.IsStaying)
            || (
                own.Report is { Draining: true } report
                && report.Replicas.All(replica => !replica.Ready || HasStableSibling(replica.Partition, address))
            );
    }

    public bool HasStableSibling(PartitionKey partition, Address address) =>
        ReplicasOf(partition).Any(placed => placed.IsStable && placed.Node.Address != address);

    private Totals Sum(Collection collection)
    {
        Totals sum = new(0, 0, 0, true, false);
        foreach (var held in collection.Keys.Select(ReplicasOf))
        {
            var newest = held.Select(placed => placed.Replica).MaxBy(replica => replica.ChangeCount)
                ?? new ReplicaReport();
            sum = new(
                sum.Points + newest.Points,
                sum.ChangeCount + newest.ChangeCount,
                sum.SizeBytes + newest.MemoryBytes + newest.DiskBytes,
                sum.IsComplete && held.Any(placed => placed.Serves),
                sum.IsQueried || held.Any(placed => placed.Replica.Queried)
            );
        }

        return sum with
        {
            HasOlderNodes = HasOlderNodes,
        };
    }
}
