using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Inverted;

/// <summary>
/// Exact search among sets, and within a small radius among bit strings: a point can be near only if it shares one of
/// the query's <see cref="Terms"/>. The index covers the points as they were at one moment, and a search compares
/// those stored since one by one. So no write waits for it, and it needs no sweep. Immutable.
/// </summary>
public sealed class InvertedIndex
{
    // New points make a new segment, which absorbs those that are not much larger, up to a size that is quick to build.
    private const int SizeRatio = 2;
    private const int MostPostings = 1 << 23;

    // Comparing this much one by one takes about as long as a search of the segments.
    private const int UncoveredPoints = 256;
    private const int UncoveredBytes = 256 << 10;

    private readonly Terms terms;
    private readonly Segment[] segments;
    private readonly PutMark covered;

    /// <summary>An index that covers nothing yet.</summary>
    public InvertedIndex(Space space)
        : this(Terms.For(space) ?? throw new ArgumentException("The metric has no terms.", nameof(space)), [], default)
    { }

    private InvertedIndex(Terms terms, Segment[] segments, PutMark covered)
    {
        this.terms = terms;
        this.segments = segments;
        this.covered = covered;
    }

    public long SizeBytes => segments.Sum(segment => segment.SizeBytes);

    /// <summary>Whether a collection's replicas keep one.</summary>
    public static bool IsKeptFor(IndexSettings settings) =>
        settings is { Index: IndexKind.Classic, Space.Metric: Metric.Jaccard or Metric.Hamming };

    /// <summary>
    /// Whether it is a collection's only index: one of sets, with no setting that asks for hash tables.
    /// </summary>
    public static bool ReplacesTables(IndexSettings settings) =>
        settings
            is {
                Index: IndexKind.Classic,
                Space.Metric: Metric.Jaccard,
                Resolved: { Approx: null, Family: null, Tables: null, Hashes: null }
            };

    /// <summary>Whether it finds every point within this distance.</summary>
    public static bool Reaches(Space space, double within) =>
        Terms.For(space) is { } terms && (terms.OthersAreTied || within < terms.Reach);

    /// <summary>Whether enough was stored since for <see cref="Update"/> to pay.</summary>
    public bool IsBehind(PointTable points)
    {
        long puts = points.Mark.Puts - covered.Puts;
        return puts > UncoveredPoints || puts * (points.PayloadBytes / Math.Max(1, points.Count)) > UncoveredBytes;
    }

    /// <summary>
    /// For the points' owner to call. It returns the work of covering them as they are now, for any thread to do.
    /// </summary>
    public Func<InvertedIndex> Update(PointTable points)
    {
        var view = points.OpenView(keepsMetadata: false);
        return () =>
        {
            using (view)
            {
                return new InvertedIndex(terms, Merge(view, view.FilledSince(covered)), view.Mark);
            }
        };
    }

    /// <summary>A search of the points of a view that was opened after this index was made. For one thread.</summary>
    public InvertedSearch SearchOf(PointView view) => new(view, terms, segments, view.FilledSince(covered));

    private static IEnumerable<int> Unchanged(Segment segment, PointView view) =>
        segment.Slots.Where(slot => segment.IsUnchanged(slot, view));

    private Segment[] Merge(PointView view, List<int> slots)
    {
        List<Segment> kept = [];
        long postings = slots.Sum(slot => (long)TermCount(view, slot));
        bool isAbsorbing = true;
        foreach (var segment in segments.OrderBy(segment => segment.Postings))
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
}
