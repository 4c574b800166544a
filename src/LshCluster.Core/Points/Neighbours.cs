using System.Runtime.CompilerServices;

namespace LshCluster.Core.Points;

/// <summary>A slot and its exact distance to a query.</summary>
/// <param name="Partition">Its place among the partitions that were searched together.</param>
public readonly record struct Neighbour(int Slot, double Distance, int Partition = 0);

/// <summary>The k nearest points offered that lie within a distance, with ties broken by id.</summary>
/// <param name="excludedId">A point that is passed over.</param>
public sealed class Neighbours(
    PointTable[] partitions,
    int k,
    double within = double.PositiveInfinity,
    string? excludedId = null
)
{
    // A heap with the farthest on top.
    private Neighbour[] heap = new Neighbour[Math.Min(k, 128)];
    private int count;

    public Neighbours(PointTable points, int k, double within = double.PositiveInfinity, string? excludedId = null)
        : this([points], k, within, excludedId) { }

    public int K => k;

    /// <summary>No point beyond this can still enter; one exactly at it can.</summary>
    public double Limit { get; private set; } = within;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(int slot, double distance, int partition = 0)
    {
        if (!(distance > Limit))
        {
            Enter(new Neighbour(slot, distance, partition));
        }
    }

    /// <summary>Nearest first. Nothing is to be offered afterwards.</summary>
    public Neighbour[] ToSorted()
    {
        for (int last = count - 1; last > 0; last--)
        {
            var entry = heap[last];
            heap[last] = heap[0];
            SiftDown(entry, last);
        }

        return count == heap.Length ? heap : heap[..count];
    }

    private void Enter(Neighbour entry)
    {
        var points = partitions[entry.Partition];
        if (excludedId is not null && points.HasId(entry.Slot, excludedId))
        {
            return;
        }

        // Its id will most likely be read soon.
        points.PrefetchIdPlace(entry.Slot);
        if (count < k)
        {
            SiftUp(entry);
        }
        else if (IsNearer(entry, heap[0]))
        {
            SiftDown(entry, count);
        }

        if (count == k)
        {
            Limit = heap[0].Distance;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsNearer(in Neighbour a, in Neighbour b) =>
        a.Distance == b.Distance ? HasLowerId(a, b) : a.Distance < b.Distance;

    private bool HasLowerId(in Neighbour a, in Neighbour b) =>
        partitions[a.Partition].CompareId(a.Slot, partitions[b.Partition].Utf8Id(b.Slot)) < 0;

    private void SiftUp(Neighbour entry)
    {
        if (count == heap.Length)
        {
            Array.Resize(ref heap, (int)Math.Min(k, 2L * count));
        }

        int at = count++;
        for (; at > 0 && IsNearer(heap[(at - 1) / 2], entry); at = (at - 1) / 2)
        {
            heap[at] = heap[(at - 1) / 2];
        }

        heap[at] = entry;
    }

    private void SiftDown(Neighbour entry, int length)
    {
        int at = 0;
        for (int child = 1; child < length; at = child, child = (2 * at) + 1)
        {
            child += child + 1 < length && IsNearer(heap[child], heap[child + 1]) ? 1 : 0;
            if (!IsNearer(entry, heap[child]))
            {
                break;
            }

            heap[at] = heap[child];
        }

        heap[at] = entry;
    }
}
