namespace LshCluster.Core.Points;

/// <summary>A slot and its exact distance to a query.</summary>
public readonly record struct Neighbour(int Slot, double Distance);

/// <summary>The k nearest points offered that lie within a distance, with ties broken by id.</summary>
/// <param name="excludedId">A point that is passed over.</param>
public sealed class Neighbours(
    PointTable points,
    int k,
    double within = double.PositiveInfinity,
    string? excludedId = null
)
{
    // A heap with the farthest on top.
    private readonly List<Neighbour> heap = new(Math.Min(k, 128));

    /// <summary>No point beyond this can still enter; one exactly at it can.</summary>
    public double Limit { get; private set; } = within;

    public void Offer(int slot, double distance)
    {
        if (distance > Limit || (excludedId is not null && points.HasId(slot, excludedId)))
        {
            return;
        }

        // Its id will most likely be read soon.
        points.PrefetchIdPlace(slot);
        var entry = new Neighbour(slot, distance);
        if (heap.Count < k)
        {
            SiftUp(entry);
        }
        else if (Compare(entry, heap[0]) < 0)
        {
            SiftDown(entry);
        }

        if (heap.Count == k)
        {
            Limit = heap[0].Distance;
        }
    }

    /// <summary>Nearest first.</summary>
    public Neighbour[] ToSorted()
    {
        Neighbour[] sorted = [.. heap];
        Array.Sort(sorted, Compare);
        return sorted;
    }

    private int Compare(Neighbour a, Neighbour b) =>
        a.Distance < b.Distance ? -1
        : a.Distance > b.Distance ? 1
        : points.CompareIds(a.Slot, b.Slot);

    private void SiftUp(Neighbour entry)
    {
        int at = heap.Count;
        heap.Add(entry);
        for (; at > 0 && Compare(heap[(at - 1) / 2], entry) < 0; at = (at - 1) / 2)
        {
            heap[at] = heap[(at - 1) / 2];
        }

        heap[at] = entry;
    }

    private void SiftDown(Neighbour entry)
    {
        int at = 0;
        for (int child = 1; child < heap.Count; at = child, child = (2 * at) + 1)
        {
            if (child + 1 < heap.Count && Compare(heap[child], heap[child + 1]) < 0)
            {
                child++;
            }

            if (Compare(heap[child], entry) <= 0)
            {
                break;
            }

            heap[at] = heap[child];
        }

        heap[at] = entry;
    }
}
