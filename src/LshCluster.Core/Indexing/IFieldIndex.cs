using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;

namespace LshCluster.Core.Indexing;

/// <summary>
/// An index that gives exact answers about one field of a partition. No write waits for it: a search compares the
/// points that it lacks one by one. One thread at a time changes it, with views in the order in which they were opened.
/// </summary>
public interface IFieldIndex
{
    /// <summary>The setting that it is kept for.</summary>
    IndexKind Kind { get; }

    long SizeBytes { get; }

    /// <summary>Whether searches would compare many points one by one.</summary>
    bool IsBehind { get; }

    /// <summary>Takes in the points of a view that it lacks, if that is worth it.</summary>
    void Add(PointView view);

    /// <summary>Forgets the slots that are dead in the view, which may then be reused.</summary>
    void Sweep(PointView view);

    /// <summary>For the points' owner, with a view that it has just opened. The result is for any one thread.</summary>
    IndexReader Open(PointView view);
}

/// <summary>Answers queries from one view, exactly. As it is, it scans.</summary>
public class IndexReader(PointView view)
{
    protected PointView View => view;

    /// <summary>Offers each query every point that could be a hit.</summary>
    public virtual void Search(IReadOnlyList<ExactQuery> queries) => ExactScan.Run(view, queries);

    /// <summary>The same for one query. Returns how many points it was compared with.</summary>
    public int Search(ReadOnlyMemory<byte> value, SlotSet? passing, Neighbours found)
    {
        var query = new ExactQuery(value, passing, found);
        Search([query]);
        return query.Compared;
    }

    /// <summary>Appends the slots inside the box, bounds included, in no order.</summary>
    public virtual void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, List<int> slots) =>
        ExactScan.Box(view, min, max, slots);
}

/// <summary>The index that holds nothing, and compares every point.</summary>
public sealed class ScanIndex : IFieldIndex
{
    public static ScanIndex Instance { get; } = new();

    public IndexKind Kind => IndexKind.Scan;

    public long SizeBytes => 0;

    public bool IsBehind => false;

    public void Add(PointView view) { }

    public void Sweep(PointView view) { }

    public IndexReader Open(PointView view) => new(view);
}
