using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;

namespace LshCluster.Core.Inverted;

/// <summary>
/// Exact search among sets, and within a small radius among bit strings: a point can be near only if it shares one of
/// the query's <see cref="Terms"/>. So that it needs no sweep, a segment knows which of its
/// slots have changed since it was built.
/// </summary>
public sealed class InvertedIndex(PointTable points) : IFieldIndex
{
    // New points make a new segment, which absorbs those that are not much larger, up to a size that is quick to build.
    private const int SizeRatio = 2;
    private const int MostPostings = 1 << 23;

    // Comparing this much one by one takes about as long as a search of the segments.
    private const int UncoveredPoints = 256;
    private const int UncoveredBytes = 256 << 10;

    private readonly Terms terms = Terms.For(points.Space)
        ?? throw new ArgumentException("The metric has no terms.", nameof(points));
    private volatile Version current = new([], default);

    public IndexKind Kind => IndexKind.Classic;

    public long SizeBytes => current.Segments.Sum(segment => segment.SizeBytes);

    public bool IsBehind => IsFarFrom(points.Mark);

    /// <summary>Whether it finds every point within this distance.</summary>
    public static bool Reaches(Space space, double within) =>
        Terms.For(space) is { } terms && (terms.OthersAreTied || within < terms.Reach);

    public void Add(PointView view)
    {
        if (IsFarFrom(view.Mark))
        {
            current = new Version(Merge(view, view.FilledSince(current.Covered)), view.Mark);
        }
    }

    public void Sweep(PointView view) => Add(view);

    public IndexReader Open(PointView view)
    {
        var (segments, covered) = current;
        return new InvertedSearch(view, terms, segments, covered);
    }

    private bool IsFarFrom(PutMark mark)
    {
        long puts = mark.Puts - current.Covered.Puts;
        return puts > UncoveredPoints || puts * (points.PayloadBytes / Math.Max(1, points.Count)) > UncoveredBytes;
    }

    private static IEnumerable<int> Unchanged(Segment segment, PointView view) =>
        segment.Slots.Where(slot => segment.IsUnchanged(slot, view));

    private Segment[] Merge(PointView view, List<int> slots)
    {
        List<Segment> kept = [];
        long postings = slots.Sum(slot => (long)TermCount(view, slot));
        bool isAbsorbing = true;
        foreach (var segment in current.Segments.OrderBy(segment => segment.Postings))
        {
            bool isFull = 2 * segment.Postings > MostPostings || 2 * segment.Slots.Length > Segment.MostPoints;
            isAbsorbing &= segment.Postings <= SizeRatio * postings;
            if ((isAbsorbing && !isFull) || 2 * Unchanged(segment, view).Count() < segment.Slots.Length)
            {
                slots.AddRange(Unchanged(segment, view));
                postings += segment.Postings;
            }
            else
            {
                kept.Add(segment);
            }
        }

        return [.. kept, .. Build(view, slots)];
    }

    private IEnumerable<Segment> Build(PointView view, List<int> slots)
    {
        for (int first = 0, end = 0; first < slots.Count; first = end)
        {
            for (
                int postings = 0;
                end < slots.Count && end - first < Segment.MostPoints && postings < MostPostings;
                end++
            )
            {
                postings += TermCount(view, slots[end]);
            }

            int[] some = [.. slots[first..end]];
            if (terms.OthersAreTied)
            {
                // Ties are broken by id, so the points that share nothing must be at hand in that order.
                Array.Sort(Array.ConvertAll(some, view.Points.Id), some, StringComparer.Ordinal);
            }

            yield return new Segment(view, terms, some, Array.ConvertAll(some, slot => TermCount(view, slot)));
        }
    }

    private int TermCount(PointView view, int slot) => terms.Of(view.Points.Value(slot)).Length;

    private sealed record Version(Segment[] Segments, PutMark Covered);
}
