using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;

namespace LshCluster.Core.Inverted;

/// <summary>Answers queries from an <see cref="InvertedIndex"/> and one view, exactly as the scan would.</summary>
internal sealed class InvertedSearch(PointView view, Terms terms, Segment[] segments, PutMark covered)
    : IndexReader(view)
{
    // Counters by a point's number, which are all 0 between queries.
    [ThreadStatic]
    private static int[]? threadShared;

    private readonly PriorityQueue<int, double> likeliest = new();

    private List<int> Uncovered => field ??= View.FilledSince(covered);

    public override void Search(IReadOnlyList<ExactQuery> queries)
    {
        var byReach = queries.ToLookup(query => InvertedIndex.Reaches(View.Points.Space, query.Found.Limit));
        foreach (var query in byReach[true])
        {
            Turn.Check();
            query.Compared = Run(query.Value, query.Found.K, query.Passing, query.Found);
            query.Method = SearchMethod.Lsh;
        }

        base.Search([.. byReach[false]]);
    }

    // Returns how many distances it took.
    private int Run(ReadOnlyMemory<byte> value, int k, SlotSet? passing, Neighbours found)
    {
        var query = new Query(value, k, passing, found);
        var near = terms.Near(value.Span, found.Limit);
        foreach (int slot in Uncovered.Where(slot => passing?.Contains(slot) != false))
        {
            Verify(query, slot);
        }

        // Should a search throw, its counters are not put back.
        int[] shared = threadShared ?? new int[Segment.MostPoints];
        threadShared = null;
        using var numbers = new Scratch<int>(Segment.MostPoints + 1);
        foreach (var segment in segments)
        {
            Turn.Check();
            var met = numbers.Span[..segment.Count(near, shared, numbers.Span)];
            OfferMet(query, segment, near.Length, shared, met);
            if (terms.OthersAreTied && found.Limit >= terms.Reach)
            {
                OfferOthers(query, segment, shared);
            }

            foreach (int number in met)
            {
                shared[number] = 0;
            }
        }

        threadShared = shared;
        return query.Distances;
    }

    // The k with the lowest bounds go first. After them the limit is about final, and rules nearly all others out.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void OfferMet(Query query, Segment segment, int queryTerms, int[] shared, ReadOnlySpan<int> met)
    {
        using var scratch = new Scratch<(int Slot, double Bound)>(met.Length);
        var open = scratch.Span;
        int count = 0;
        double limit = query.Found.Limit;
        double entry = double.PositiveInfinity;
        foreach (int number in met)
        {
            double bound = terms.LeastDistance(queryTerms, segment.TermCounts[number], shared[number]);
            if (bound > limit)
            {
                continue;
            }

            open[count] = (segment.Slots[number], bound);
            if (bound < entry && TakesPart(query, segment, open[count].Slot))
            {
                entry = Admit(count, bound, query.K);
            }

            count++;
        }

        while (likeliest.TryDequeue(out int at, out _))
        {
            Verify(query, open[at].Slot);
            open[at].Bound = double.NaN;
        }

        foreach (var (slot, bound) in open[..count])
        {
            if (bound <= query.Found.Limit && TakesPart(query, segment, slot))
            {
                Verify(query, slot);
            }
        }
    }

    // Returns the bound below which another is admitted.
    private double Admit(int candidate, double bound, int k)
    {
        likeliest.Enqueue(candidate, -bound);
        if (likeliest.Count > k)
        {
            likeliest.Dequeue();
        }

        return likeliest.Count == k && likeliest.TryPeek(out _, out double negated)
            ? -negated
            : double.PositiveInfinity;
    }

    // One more than k, as one of them may be the query's own point.
    private void OfferOthers(Query query, Segment segment, int[] shared)
    {
        long wanted = query.K + 1L;
        for (int number = 0; number < segment.Slots.Length && wanted > 0; number++)
        {
            if (shared[number] == 0 && TakesPart(query, segment, segment.Slots[number]))
            {
                query.Found.Offer(segment.Slots[number], terms.Reach);
                wanted--;
            }
        }
    }

    private bool TakesPart(Query query, Segment segment, int slot) =>
        query.Passing?.Contains(slot) != false && segment.IsUnchanged(slot, View);

    private void Verify(Query query, int slot)
    {
        query.Found.Offer(slot, View.Points.Space.Distance(query.Value.Span, View.Points.Value(slot)));
        Turn.CheckAt(query.Distances++);
    }

    private sealed record Query(ReadOnlyMemory<byte> Value, int K, SlotSet? Passing, Neighbours Found)
    {
        public int Distances { get; set; }
    }
}
