using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;

namespace LshCluster.Core.Trees;

/// <summary>Answers queries from a <see cref="SpatialIndex"/> and one view, exactly as the scan would.</summary>
internal sealed class SpatialSearch(PointView view, StaticIndex[] parts, PutMark covered, SearchMethod method)
    : IndexReader(view)
{
    /// <summary>The k by which a filter is judged.</summary>
    private const int UsualK = 10;

    private List<int> Uncovered => field ??= View.FilledSince(covered);

    public override void Search(IReadOnlyList<ExactQuery> queries)
    {
        foreach (var query in queries)
        {
            Turn.Check();
            query.Compared = Offer(query.Value.Span, query.Passing, query.Found);
            query.Method = method;
        }
    }

    // Returns how many distances to points it took.
    private int Offer(ReadOnlySpan<byte> query, SlotSet? passing, Neighbours found)
    {
        // When m of n points pass, an index meets k·n/m points on the way to k of them. That can be more than m.
        if (passing is not null && (long)passing.Count * passing.Count <= (long)UsualK * View.Count)
        {
            return OfferAll(passing.In(View), query, passing, found);
        }

        Span<float> corner = stackalloc float[View.Points.Space.Dim];
        Span<(double Gap, int Part)> order = stackalloc (double, int)[parts.Length];
        for (int part = 0; part < order.Length; part++)
        {
            order[part] = (parts[part].Gap(query, corner), part);
        }

        // Points that arrive in order, such as by time, give each part a region of its own; the nearest region rules
        // out the others.
        order.Sort();
        int computed = OfferAll(Uncovered, query, passing, found);
        foreach (var (gap, part) in order)
        {
            if (gap <= found.Limit)
            {
                computed += parts[part].Search(query, new Wanted(View, passing), found);
            }
        }

        return computed;
    }

    public override void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, List<int> slots)
    {
        foreach (var part in parts)
        {
            part.Box(min, max, View, slots);
        }

        foreach (int slot in Uncovered)
        {
            if (StaticIndex.Contains(min, max, VectorSpace.Floats(View.Points.Value(slot))))
            {
                slots.Add(slot);
            }
        }
    }

    private int OfferAll(List<int> slots, ReadOnlySpan<byte> query, SlotSet? passing, Neighbours found)
    {
        int computed = 0;
        foreach (int slot in slots)
        {
            if (passing?.Contains(slot) != false)
            {
                found.Offer(slot, View.Points.Space.Distance(query, View.Points.Value(slot)));
                Turn.CheckAt(computed++);
            }
        }

        return computed;
    }
}
