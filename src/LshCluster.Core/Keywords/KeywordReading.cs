using LshCluster.Core.Points;

namespace LshCluster.Core.Keywords;

/// <summary>The words of exactly the points of one view, which must stay open while this is used.</summary>
public sealed class KeywordReading
{
    private readonly PointTable points;
    private readonly LivePostings[] segments;

    internal KeywordReading(PointTable points, LivePostings[] segments)
    {
        this.points = points;
        this.segments = segments;
    }

    public TermStatistics Count(IReadOnlyList<ulong> terms) =>
        new(
            segments.Sum(segment => segment.Count),
            segments.Sum(segment => segment.Words),
            [.. terms.Select(term => (long)segments.Sum(segment => segment.Holding(term)))]
        );

    /// <summary>The best by BM25 of the points that hold any of the terms. Equal scores go by id.</summary>
    /// <param name="statistics">Of all partitions.</param>
    public ScoredSlots Search(IReadOnlyList<ulong> terms, TermStatistics statistics, int k, SlotSet? passing)
    {
        if (statistics.Words == 0)
        {
            return new ScoredSlots([], 0);
        }

        var weights = statistics.Holding.Select(holding => Bm25.InverseFrequency(statistics.Points, holding));
        var scoring = new Bm25((double)statistics.Words / statistics.Points);
        return new MaxScore<Bm25>(points, [.. terms.Zip(weights)], scoring, k, passing).Search(segments);
    }
}
