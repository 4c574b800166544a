using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>Answers queries from a <see cref="SpatialIndex"/> and one view, exactly as the scan would.</summary>
public sealed class SpatialSearch
{
    /// <summary>The k by which a filter is judged.</summary>
    private const int UsualK = 10;

    private readonly PointView view;
    private readonly StaticIndex[] parts;
    private readonly PutMark covered;
    private List<int>? uncovered;

    internal SpatialSearch(PointView view, StaticIndex[] parts, PutMark covered)
    {
        this.view = view;
        this.parts = parts;
        this.covered = covered;
    }

    private List<int> Uncovered => uncovered ??= view.FilledSince(covered);

    /// <summary>
    /// Offers every point that could enter <paramref name="found"/>, and returns how many distances to points that
    /// took.
    /// </summary>
    public int Search(ReadOnlySpan<byte> query, SlotSet? passing, Neighbours found)
    {
        // When m of n points pass, an index meets k·n/m points on the way to k of them. That can be more than m.
        if (passing is not null && (long)passing.Count * passing.Count <= (long)UsualK * view.Count)
        {
            return OfferAll(passing.In(view), query, passing, found);
        }

        Span<float> corner = stackalloc float[view.Points.Space.Dim];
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
                computed += parts[part].Search(query, new Wanted(view, passing), found);
            }
        }

        return computed;
    }

    /// <summary>Appends the slots inside the box, bounds included, in no order.</summary>
    public void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, List<int> slots)
    {
        foreach (var part in parts)
        {
            part.Box(min, max, view, slots);
        }

        foreach (int slot in Uncovered)
        {
            if (StaticIndex.Contains(min, max, VectorSpace.Floats(view.Points.Value(slot))))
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
                found.Offer(slot, view.Points.Space.Distance(query, view.Points.Value(slot)));
                Turn.CheckAt(computed++);
            }
        }

        return computed;
    }
}
