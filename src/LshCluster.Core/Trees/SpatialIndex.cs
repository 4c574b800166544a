using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>
/// Exact search in few dimensions, by the logarithmic method of Bentley and Saxe. It is a few static indexes of falling
/// size: new points make a new one, which absorbs those that are not much larger, so a point is rebuilt O(log n) times.
///
/// </summary>
public sealed class SpatialIndex(PointTable points, IndexKind kind) : IFieldIndex
{
    private const int SizeRatio = 3;

    // Comparing this many one by one takes a few times as long as a search.
    private const int UncoveredPoints = 256;

    private volatile Version current = new([], default);

    public IndexKind Kind => kind;

    public long SizeBytes => current.Parts.Sum(part => part.SizeBytes);

    public bool IsBehind => points.Mark.Puts - current.Covered.Puts > UncoveredPoints;

    public void Add(PointView view)
    {
        List<StaticIndex> parts = [.. current.Parts];
        List<int> merged = view.FilledSince(current.Covered);
        while (parts.Count > 0 && parts[^1].Slots.Length <= (long)SizeRatio * merged.Count)
        {
            merged.AddRange(parts[^1].Slots.Where(view.Contains));
            parts.RemoveAt(parts.Count - 1);
        }

        current = new Version([.. parts, .. Build([.. merged])], view.Mark);
    }

    public void Sweep(PointView view) => current = new Version(Build(view.Slots()), view.Mark);

    public IndexReader Open(PointView view)
    {
        var (parts, covered) = current;
        return new SpatialSearch(
            view,
            parts,
            covered,
            kind == IndexKind.Voronoi ? SearchMethod.Voronoi : SearchMethod.Tree
        );
    }

    private StaticIndex[] Build(int[] slots) =>
        slots.Length == 0
            ? []
            :
            [
                kind switch
                {
                    IndexKind.Octree => new Octree(points, slots),
                    IndexKind.Voronoi => new VoronoiIndex(points, slots),
                    _ => new KdTree(points, slots),
                },
            ];

    private sealed record Version(StaticIndex[] Parts, PutMark Covered);
}
