using System.Runtime.CompilerServices;
using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Writing;

/// <summary>Refuses settings and writes that would take a node past its memory budget.</summary>
internal sealed class MemoryChecks(ClusterMap map, LocalReplicas replicas, TimeProvider time)
{
    // What a point takes beside its own bytes, tables included.
    private const int OverheadBytes = 200;

    // A write that fits only once others have ended or dead points are given back waits this long for that.
    private const int LongestWaitMs = 5_000;

    private static readonly TimeSpan LookAgain = TimeSpan.FromMilliseconds(20);

    // What this gateway's writes in flight will add to each node.
    private readonly Dictionary<Address, long> admitted = [];

    // The most points that each plan is known to have room for.
    private readonly ConditionalWeakTable<IndexSettings, StrongBox<long>> planned = [];

    /// <summary>
    /// Refuses settings whose plan for this many points, with its room to grow, is too large for the cluster.
    /// </summary>
    public void CheckPlanFits(IndexSettings settings, long points)
    {
        long[] budgets =
        [
            .. map
                .View.Nodes.Select(member => member.Report?.BudgetBytes)
                .OfType<long>()
                .DefaultIfEmpty(replicas.BudgetBytes),
        ];
        Planner.EnsureFits(
            settings,
            HashFunctions.Capacity(points),
            budgets.Sum() / Math.Min(budgets.Length, settings.Resolved.Replicas.GetValueOrDefault())
        );
    }

    /// <summary>Refuses to bring a collection from the disk into a memory that is too small for it.</summary>
    public void CheckMoveFits(Collection collection, StorageKind? storage)
    {
        foreach (var node in map.View.Nodes.Where(node => storage == StorageKind.Memory && node.Report is not null))
        {
            var held = node.Report!.Replicas;
            long moved = held.Where(replica => replica.Partition.Collection == collection.Id)
                .Sum(replica => replica.DiskBytes);
            if (moved > 0 && moved + held.Sum(replica => replica.MemoryBytes) > node.Report.BudgetBytes)
            {
                throw new RefusalException(
                    Refusal.Full,
                    $"Node {NodeNames.Of(node.Address)} has {moved / 1e6:N1} MB of this collection on disk, "
                        + "which would "
                        + $"take it past its memory budget of {node.Report.BudgetBytes / 1e6:N1} MB. "
                        + "Keep storage: disk, raise the budget or add an index node."
                );
            }
        }
    }

    /// <returns>The room of the write, until it is disposed.</returns>
    public Task<IDisposable> AdmitAsync(Collection collection, List<StoredPoint> points, CancellationToken cancellation)
    {
        long total = map.View.Totals(collection).Points + points.Count;
        if (planned.GetOrCreateValue(collection.Settings) is var known && total > known.Value)
        {
            CheckPlanFits(collection.Settings, total);
            known.Value = total + (total / 8);
        }

        long valueBytes = points.Sum(point => (long)point.Value.Length);
        long metadataBytes = points.Sum(point => (long)point.Metadata.Length);
        long otherBytes = points.Sum(point => (long)point.Id.Length + OverheadBytes);
        var growth = IsOnDisk(collection)
            ? new Growth(0, otherBytes, valueBytes + metadataBytes)
            : new Growth(valueBytes, otherBytes + metadataBytes, 0);
        return AdmitAsync(collection, growth, cancellation);
    }

    /// <summary>The same for an edit. In memory the new metadata replaces the old, and on disk it is appended.</summary>
    public Task<IDisposable> AdmitAsync(Collection collection, SelectedPoints edited, CancellationToken cancellation) =>
        AdmitAsync(
            collection,
            IsOnDisk(collection)
                ? new Growth(0, 0, edited.Points.Sum(point => (long)point.MetadataBytes))
                : new Growth(0, edited.GrowthBytes, 0),
            cancellation
        );

    /// <summary>
    /// For the next piece of an edit: waits while a node is past its budget with memory that it will give back, such as
    /// the old metadata that a snapshot still reads.
    /// </summary>
    public async Task WaitForReleaseAsync(Collection collection, CancellationToken cancellation)
    {
        while (HoldersOf(collection).Any(node => node.IsReleasing && node.UsedBytes > node.BudgetBytes))
        {
            await Task.Delay(LookAgain, time, cancellation);
        }
    }

    private static bool IsOnDisk(Collection collection) => collection.Settings.Storage == StorageKind.Disk;

    private static RefusalException Full(Holder node, Collection collection) =>
        new(
            Refusal.Full,
            $"Node {NodeNames.Of(node.Address)} holds {node.UsedBytes / 1e6:N1} MB, "
                + $"and this write would take it past its memory budget of {node.BudgetBytes / 1e6:N1} MB. "
                + "Queries go on. Delete points, raise the budget or add an index node"
                + (
                    IsOnDisk(collection)
                        ? "."
                        : "; or reindex with the setting storage: disk, which keeps the values on disk."
                )
        );

    private async Task<IDisposable> AdmitAsync(Collection collection, Growth growth, CancellationToken cancellation)
    {
        if (growth.DiskBytes > 0)
        {
            CacheChecks.CheckWriteFits(map.View, collection, growth.DiskBytes / collection.Partitions);
        }

        for (long startedMs = time.NowMs(); time.NowMs() - startedMs < LongestWaitMs; )
        {
            if (TryAdmit(collection, growth) is { } room)
            {
                return room;
            }

            await Task.Delay(LookAgain, time, cancellation);
        }

        throw new RefusalException(
            Refusal.Overloaded,
            $"A node of '{collection.Name}' is at its memory budget until other writes have ended, "
                + "or deleted points have given their memory back. Send the write again."
        );
    }

    // Null if it may fit later.
    private Room? TryAdmit(Collection collection, Growth growth)
    {
        lock (admitted)
        {
            Dictionary<Address, long> taken = [];
            foreach (var node in HoldersOf(collection))
            {
                long valueBytes = growth.ValueBytes / collection.Partitions;
                long otherBytes = growth.OtherBytes / collection.Partitions;
                long addedBytes = node.Own.Sum(replica => otherBytes + Math.Max(0, valueBytes - replica.SpareBytes));
                long freeBytes = node.BudgetBytes - node.UsedBytes;
                long inFlightBytes = admitted.GetValueOrDefault(node.Address);
                if (addedBytes > 0 && addedBytes + inFlightBytes > freeBytes)
                {
                    return addedBytes <= freeBytes || node.IsReleasing ? null : throw Full(node, collection);
                }

                taken[node.Address] = node.Own.Length * Math.Max(0, valueBytes + otherBytes);
            }

            Book(taken, 1);
            return new Room(() => Book(taken, -1));
        }
    }

    private void Book(Dictionary<Address, long> bytesByNode, int sign)
    {
        lock (admitted)
        {
            foreach (var (node, bytes) in bytesByNode)
            {
                if ((admitted[node] = admitted.GetValueOrDefault(node) + (sign * bytes)) == 0)
                {
                    admitted.Remove(node);
                }
            }
        }
    }

    // This node's own replicas are known sooner than its report says.
    private IEnumerable<Holder> HoldersOf(Collection collection) =>
        from node in map.View.Nodes
        where node.Report is not null
        let all = (
            node.Address == map.Self ? replicas.All.Select(replica => replica.Report) : node.Report!.Replicas
        ).ToArray()
        let own = Array.FindAll(all, replica => replica.Partition.Collection == collection.Id)
        where own.Length > 0
        select new Holder(
            node.Address,
            own,
            node.Report!.BudgetBytes,
            all.Sum(replica => replica.MemoryBytes),
            all.Any(replica => replica.Releasing)
        );

    /// <summary>What a write adds to all partitions together.</summary>
    private readonly record struct Growth(long ValueBytes, long OtherBytes, long DiskBytes);

    /// <summary>A node, and its replicas of one collection.</summary>
    private sealed record Holder(
        Address Address,
        ReplicaReport[] Own,
        long BudgetBytes,
        long UsedBytes,
        bool IsReleasing
    );

    private sealed class Room(Action release) : IDisposable
    {
        public void Dispose() => release();
    }
}
