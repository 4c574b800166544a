using System.Collections.Concurrent;
using LshCluster.Core.Points;

namespace LshCluster.Node.Cache;

/// <summary>
/// Stores that no replica uses any more. Only the collector can tell that nobody reads a mapped file, and a deleted
/// file keeps its space until it is unmapped; so the collector is asked to run.
/// </summary>
internal sealed class RetiredStores
{
    // A view that is still open at the first may be closed at a later one.
    private const int CollectionsEach = 3;

    private readonly ConcurrentDictionary<PointStorage, Task> held = new();
    private int collectionsDue;

    /// <param name="readers">Work that may read the store without a view. It is kept alive until that ends.</param>
    public void Add(PointStorage store, Task readers) => held[store] = readers;

    /// <summary>Call about once a second, from one thread.</summary>
    public void Collect()
    {
        if (collectionsDue > 0)
        {
            collectionsDue--;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
        }

        foreach (var (store, _) in held.Where(pair => pair.Value.IsCompleted))
        {
            held.TryRemove(store, out _);
            collectionsDue = CollectionsEach;
        }
    }
}
