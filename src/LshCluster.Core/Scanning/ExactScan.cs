using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Scanning;

/// <summary>A query that gets the exact answer, and where its hits go.</summary>
/// <param name="Passing">The slots that pass its filter, selected after the view was opened; null without one.</param>
public sealed record ExactQuery(ReadOnlyMemory<byte> Value, SlotSet? Passing, Neighbours Found)
{
    /// <summary>The points that were compared with it.</summary>
    public int Compared { get; set; }

    /// <summary>What answered it.</summary>
    public SearchMethod Method { get; set; } = SearchMethod.Scan;
}

/// <summary>Compares queries with every point: the ground truth.</summary>
public static class ExactScan
{
    private const int BlockPoints = 48;
    private const int ScreenFrom = 8;
    private const int PointsPerCheck = 2_048;

    public static void Run(PointView view, IReadOnlyList<ExactQuery> queries)
    {
        foreach (var query in queries.Where(query => query.Passing is not null))
        {
            List<int> slots = query.Passing!.In(view);
            for (int first = 0; first < slots.Count; first += PointsPerCheck)
            {
                Turn.Check();
                var some = CollectionsMarshal.AsSpan(slots).Slice(first, Math.Min(PointsPerCheck, slots.Count - first));
                CompareAll(view.Points, query.Value.Span, some, query.Found);
            }

            query.Compared = slots.Count;
        }

        ExactQuery[] unfiltered = [.. queries.Where(query => query.Passing is null)];
        if (unfiltered.Length == 0)
        {
            return;
        }

        if (view.Points.Space.Metric == Metric.Hamming)
        {
            HammingScan.Run(view, unfiltered);
            return;
        }

        bool screens =
            unfiltered.Length >= ScreenFrom
            && view.Points.Space.Metric is Metric.L2 or Metric.Cosine or Metric.Angular or Metric.Dot;
        using var screen = screens ? new ProductScreen(view.Points, unfiltered, BlockPoints) : null;
        ExactQuery[] direct = screens ? [] : unfiltered;

        // A block of points stays in the cache while every query passes over it.
        Span<int> block = stackalloc int[BlockPoints];
        int widenedBytes = screens || view.Points.ByteVectors is null ? 0 : view.Points.Space.FixedSizeBytes;
        using var widened = new Scratch<byte>(BlockPoints * widenedBytes);
        for (int slot = 0; slot < view.SlotCount; )
        {
            Turn.Check();
            int count = 0;
            for (; count < BlockPoints && slot < view.SlotCount; slot++)
            {
                block[count] = slot;
                count += view.Contains(slot) ? 1 : 0;
            }

            screen?.Offer(block[..count]);
            for (int i = 0; i < count && widenedBytes > 0; i++)
            {
                view.Points.CopyValue(block[i], widened.Span.Slice(i * widenedBytes, widenedBytes));
            }

            foreach (var query in direct)
            {
                Compare(view.Points, block[..count], widened.Span, query);
            }
        }
    }

    /// <summary>The slots of the points inside a box, bounds included.</summary>
    public static void Box(PointView view, ReadOnlySpan<float> min, ReadOnlySpan<float> max, List<int> slots)
    {
        var point = new float[view.Points.Space.Dim];
        foreach (int slot in view.Slots())
        {
            Turn.CheckAt(slot);
            view.Points.CopyValue(slot, MemoryMarshal.AsBytes(point.AsSpan()));
            int axis = 0;
            while (axis < point.Length && point[axis] >= min[axis] && point[axis] <= max[axis])
            {
                axis++;
            }

            if (axis == point.Length)
            {
                slots.Add(slot);
            }
        }
    }

    /// <summary>Compares the query with each of these slots, which a view holds, even if they have died since.</summary>
    internal static void CompareAll(
        PointTable points,
        ReadOnlySpan<byte> query,
        ReadOnlySpan<int> slots,
        Neighbours found
    )
    {
        using var reader = new CandidateReader(points, query);
        int ahead = reader.Depth;
        for (int i = 0; i < slots.Length; i++)
        {
            // The processor itself fetches ahead along adjacent slots.
            int coming = slots[Math.Min(i + ahead, slots.Length - 1)];
            if (coming != slots[i] + ahead || points.Store is not MemoryValues)
            {
                reader.Announce(points, coming);
            }
            else
            {
                reader.AnnounceNone();
            }

            found.Offer(slots[i], reader.DistanceTo(points, slots[i]));
        }
    }

    /// <param name="widened">The slots' values side by side, where they are stored as bytes; else empty.</param>
    private static void Compare(
        PointTable points,
        ReadOnlySpan<int> slots,
        ReadOnlySpan<byte> widened,
        ExactQuery query
    )
    {
        var value = query.Value.Span;
        for (int i = 0; i < slots.Length; i++)
        {
            var stored = widened.IsEmpty ? points.Value(slots[i]) : widened.Slice(i * value.Length, value.Length);
            query.Found.Offer(slots[i], points.Space.DistanceUpTo(value, stored, query.Found.Limit));
        }

        query.Compared += slots.Length;
    }
}
