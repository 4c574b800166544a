using System.Collections.Immutable;
using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Inverted;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Trees;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;

namespace LshCluster.Node.Replicas;

/// <summary>
/// The generations of tables and the exact indexes of one replica, kept in step with its points. For the store's own
/// thread.
/// </summary>
/// <param name="roomBytes">The memory that indexes of metadata may still take.</param>
/// <param name="built">Called when an index has begun to serve, or there is memory to give back.</param>
internal sealed class ReplicaIndexes(
    PointTable points,
    IActorRef shard,
    IActorRef store,
    ReplicaWork work,
    Func<long> roomBytes,
    TimeProvider time,
    Action built
)
{
    // Gateways learn of a new generation a moment apart.
    private const int GraceMs = 3_000;

    private readonly Dictionary<int, TableSet> sets = [];

    // The tree that takes the changes, which is the one that serves unless it is still being built.
    private SpatialIndex? newestTree;
    private Task treeBuilt = Task.CompletedTask;
    private bool sweeping;
    private bool isPacking;

    /// <summary>
    /// The KD-tree, oct-tree or Voronoi diagram. After a reindex the old one serves until the new is built.
    /// </summary>
    public SpatialIndex? Tree { get; private set; }

    public InvertedUpkeep Inverted { get; } = new(points, store, built);

    /// <summary>Keeps itself current, as filters use it.</summary>
    public MetadataIndex Metadata { get; } = new(points, roomBytes);

    /// <summary>The tables of each generation that can be queried.</summary>
    public ImmutableDictionary<int, IActorRef[]> Tables { get; private set; } = [];

    public long SizeBytes =>
        sets.Values.Sum(set => set.SizeBytes)
        + Metadata.SizeBytes
        + (Inverted.Index?.SizeBytes ?? 0)
        + (Tree?.SizeBytes ?? 0);

    /// <summary>Ends when every point so far can be found through every index that serves.</summary>
    public Task Idle => Task.WhenAll(sets.Values.Where(set => set.IsAwaited).Select(set => set.Idle));

    /// <summary>Ends when the indexes have done all that was asked so far, first builds included.</summary>
    public Task Settled => Task.WhenAll(sets.Values.Select(set => set.Idle).Append(treeBuilt));

    public IEnumerable<TableSet> Built => sets.Values.Where(set => set is { IsBuilt: true, RetireAtMs: null });

    public bool IsSweeping => sweeping;

    /// <summary>Whether the index that answers for the collection is built.</summary>
    public bool CanServe(Collection collection) =>
        collection.Active is { Functions: not null } active
            ? Tables.ContainsKey(active.Number)
            : !SpatialIndex.Implements(collection.Settings.Index) || Tree is not null;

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
            var functions = generation.Functions!;
            Build(
                generation,
                [.. Enumerable.Range(0, functions.TableCount).Select(functions.CreateShard)],
                LiveSlots()
            );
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

        Inverted.Keep(InvertedIndex.IsKeptFor(collection.Settings));
        if (SpatialIndex.Implements(collection.Settings.Index))
        {
            BuildTree(collection.Settings.Index);
        }
        else if (collection.Active is not null || !collection.IsHashed)
        {
            Tree = newestTree = null;
        }
    }

    /// <summary>
    /// Takes in the slots that an event filled, and clears out the dead ones when they have become many.
    /// </summary>
    public void Add(int[] slots)
    {
        if (slots.Length > 0)
        {
            ChangeTree((tree, view) => tree.Add(view));
            Inverted.UpdateIfDue();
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
        var set = sets[generation.Number] = new TableSet(generation, shards, points, Metadata, work, shard, store);
        set.Add(lacking);
        ActorCallback.OnSuccess(set.Idle, store, () =>
        {
            set.IsAwaited = true;
            ActorCallback.OnSuccess(set.Idle, store, () =>
            {
                if (sets.ContainsKey(generation.Number))
                {
                    set.IsBuilt = true;
                    Tables = Tables.Add(generation.Number, set.Tables);
                    built();
                }
            });
        });
    }

    private void BuildTree(IndexKind kind)
    {
        if (newestTree?.Kind == kind)
        {
            return;
        }

        var started = newestTree = new SpatialIndex(points, kind);
        ChangeTree((tree, view) => tree.Add(view));
        ActorCallback.OnSuccess(treeBuilt, store, () =>
        {
            Tree = newestTree == started ? started : Tree;
            built();
        });
    }

    private void ChangeTree(Action<SpatialIndex, PointView> change)
    {
        if (newestTree is not { } tree)
        {
            return;
        }

        var before = treeBuilt;
        var view = points.OpenView(keepsMetadata: false);
        treeBuilt = Task.Run(async () =>
        {
            using (view)
            {
                await before;
                change(tree, view);
            }
        });
        ActorCallback.OnSuccess(treeBuilt, store, built);
    }

    // A slot is filled again only when no index holds it any more.
    private void Sweep()
    {
        sweeping = true;
        var dead = points.TakeUnswept();
        ChangeTree((tree, view) => tree.Sweep(view));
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
                Metadata.Clear();
            }

            built();
        });
    }
}
