using System.Collections.Immutable;
using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Keywords;
using LshCluster.Core.Memory;
using LshCluster.Core.Partitions;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;

namespace LshCluster.Node.Replicas;

/// <summary>
/// The generations of tables and the exact indexes of one replica, kept in step with its points. For the store's own
/// thread.
/// </summary>
/// <param name="built">Called when an index has begun to serve, or there is memory to give back.</param>
internal sealed class ReplicaIndexes(
    Partition partition,
    IActorRef shard,
    IActorRef store,
    TimeProvider time,
    Action built
)
{
    // Gateways learn of a new generation a moment apart.
    private const int GraceMs = 3_000;

    private readonly Dictionary<int, TableSet> sets = [];

    private readonly PointTable points = partition.Points;
    private bool sweeping;
    private bool isPacking;

    public Partition Partition => partition;

    public ExactIndexUpkeep Exact { get; } = new(partition.Points, partition.Value, store, built);

    /// <summary>The tables of each generation that can be queried.</summary>
    public ImmutableDictionary<int, ServedTables> Tables { get; private set; } = [];

    public long SizeBytes => sets.Values.Sum(set => set.SizeBytes) + partition.IndexBytes;

    /// <summary>Ends when every point so far can be found through every index that serves.</summary>
    public Task Idle => Task.WhenAll(sets.Values.Where(set => set.IsAwaited).Select(set => set.Idle));

    /// <summary>Ends when the indexes have done all that was asked so far, first builds included.</summary>
    public Task Settled => Task.WhenAll(sets.Values.Select(set => set.Idle).Append(Exact.Settled));

    public IEnumerable<TableSet> Built => sets.Values.Where(set => set is { IsBuilt: true, RetireAtMs: null });

    public bool IsSweeping => sweeping;

    /// <summary>Whether the index that answers for the collection is built.</summary>
    public bool CanServe(Collection collection) =>
        collection.Active is { Functions: not null } active
            ? Tables.ContainsKey(active.Number)
            : collection.IsHashed || Exact.IsBuilt;

    /// <summary>Starts what the collection needs now, and retires what it no longer does.</summary>
    public void Reconcile(Collection collection)
    {
        Generation[] needed =
        [
            .. new[] { collection.Active, collection.Pending }
                .OfType<Generation>()
                .Where(generation => generation.Functions is not null),
        ];
        foreach (var generation in needed.Where(generation => !sets.ContainsKey(generation.Number)))
        {
            Build(generation, generation.Functions!.CreateShards(), LiveSlots());
        }

        foreach (var (number, set) in sets.Where(pair => !needed.Any(generation => generation.Number == pair.Key)))
        {
            if ((set.RetireAtMs ??= time.NowMs() + GraceMs) <= time.NowMs() || !set.IsBuilt)
            {
                sets.Remove(number);
                Tables = Tables.Remove(number);
                set.Close();
            }
        }

        partition.DropKeywordsUnless(KeywordSettings.Of(collection.Settings.Resolved));

        // A tree goes on answering until the tables that replace it do.
        if (collection.Active is not null || !collection.IsHashed || partition.Value.Exact == ScanIndex.Instance)
        {
            Exact.KeepFor(collection.Settings);
        }
    }

    /// <summary>
    /// Takes in the slots that an event filled, and clears out the dead ones when they have become many.
    /// </summary>
    public void Add(int[] slots)
    {
        if (slots.Length > 0)
        {
            Exact.Add();
            foreach (var set in sets.Values)
            {
                set.Add(slots);
            }
        }

        GiveBack(isAtRest: false);
    }

    /// <summary>Takes the next step of giving back the memory of dead points.</summary>
    public void GiveBack(bool isAtRest)
    {
        if (!sweeping && points.IsSweepDue(isAtRest))
        {
            Sweep();
        }

        // Other messages come between the steps.
        if (!isPacking && points.GiveBack(isAtRest))
        {
            isPacking = true;
            ActorCallback.OnSuccess(Task.CompletedTask, store, () =>
            {
                isPacking = false;
                built();
            });
        }
    }

    /// <summary>Takes over a checkpoint's tables. Call it before all else.</summary>
    public void Adopt(LoadedReplica loaded) =>
        Array.ForEach(loaded.Tables, tables => Build(tables.Generation, tables.Shards, loaded.Filled));

    /// <summary>Moves the tables of earlier generations out of the process's own memory.</summary>
    public void SpillBefore(int generation, SpillBytes spill)
    {
        foreach (var (_, set) in sets.Where(pair => pair.Key < generation))
        {
            set.Spill(spill);
        }
    }

    public void Close()
    {
        foreach (var set in sets.Values)
        {
            set.Close();
        }
    }

    private int[] LiveSlots()
    {
        using var view = points.OpenView();
        return view.Slots();
    }

    // Writes do not wait for the long first build. So the set serves only once it has also caught up with those.
    private void Build(Generation generation, TableShard[] shards, int[] lacking)
    {
        var set = sets[generation.Number] = new TableSet(generation, shards, points, shard, store);
        set.Add(lacking);
        ActorCallback.OnSuccess(set.Idle, store, () =>
        {
            set.IsAwaited = true;
            ActorCallback.OnSuccess(set.Idle, store, () =>
            {
                if (sets.ContainsKey(generation.Number))
                {
                    set.IsBuilt = true;
                    Tables = Tables.Add(generation.Number, new ServedTables(generation.Functions!, set.Tables));
                    built();
                }
            });
        });
    }

    // A slot is filled again only when no index holds it any more.
    private void Sweep()
    {
        sweeping = true;
        var dead = points.TakeUnswept();
        Exact.Sweep();
        foreach (var set in sets.Values)
        {
            set.Sweep();
        }

        ActorCallback.OnSuccess(Settled, store, () =>
        {
            sweeping = false;
            points.Recycle(dead);
            if (dead.Count > points.Count / 2)
            {
                partition.Metadata.Clear();
                partition.DropKeywordsUnless(null);
            }

            built();
        });
    }
}
