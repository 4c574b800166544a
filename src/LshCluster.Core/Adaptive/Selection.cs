using System.Runtime.CompilerServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// The entries that a pass has selected so far, and what the best of them say. Their estimates and bounds lie in flat
/// arrays, so that they are counted and picked by vector instructions. Scratch memory.
/// </summary>
internal sealed unsafe class Selection
{
    private const int Entries = SketchStrip.Entries;

    private Place[] places = [];
    private float[] estimates = [];
    private float[] bounds = [];
    private int[] picked = [];

    public int Count { get; private set; }

    /// <summary>The estimates of the best entries are below this; infinite while there are too few.</summary>
    public float Limit { get; private set; }

    /// <summary>Bounds from this on were dropped for want of room.</summary>
    public float Cut { get; private set; }

    /// <summary>Of the cells of the best entries.</summary>
    public float MeanRank { get; private set; }

    /// <summary>How far the bound of one of the best lies below its estimate.</summary>
    public float UsualSlack { get; private set; }

    public void Clear()
    {
        Count = 0;
        Limit = Cut = float.PositiveInfinity;
        MeanRank = UsualSlack = 0;
    }

    /// <summary>Takes entries of strips that were just scored, and marks their bounds as taken.</summary>
    /// <param name="ignoredBelow">Lower estimates never count among the best.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(
        ReadOnlySpan<int> found,
        ReadOnlySpan<QueuedStrip> strips,
        float* scored,
        float* bounded,
        float ignoredBelow
    )
    {
        if (places.Length < Count + found.Length)
        {
            Array.Resize(ref places, 2 * (Count + found.Length));
            Array.Resize(ref estimates, places.Length);
            Array.Resize(ref bounds, places.Length);
            picked = new int[places.Length + Entries];
        }

        var ownPlaces = places.AsSpan(Count, found.Length);
        var ownEstimates = estimates.AsSpan(Count, found.Length);
        var ownBounds = bounds.AsSpan(Count, found.Length);
        for (int i = 0; i < found.Length; i++)
        {
            uint at = (uint)found[i];
            ref readonly var strip = ref strips[(int)(at / Entries)];
            ref var place = ref ownPlaces[i];
            place.Slot = strip.Slots + (at % Entries);
            place.Rank = strip.Rank;
            place.Partition = strip.Partition;
            Prefetch.Line(place.Slot);
            ownEstimates[i] = scored[at] < ignoredBelow ? float.PositiveInfinity : scored[at];
            ownBounds[i] = bounded[at];
            bounded[at] = float.NaN;
        }

        Count += found.Length;
    }

    /// <summary>Drops the dead and the filtered among the latest entries, and returns how many a filter rejected.</summary>
    /// <param name="tables">Each partition has as many, and they follow one another.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int DropIneligible(int latest, ReadOnlySpan<PassTable> tables)
    {
        int tablesEach = tables.Length / (tables[^1].Partition + 1);
        int end = Count;
        int rejected = 0;
        Count -= latest;
        for (int i = Count; i < end; i++)
        {
            int slot = *places[i].Slot;
            ref readonly var table = ref tables[places[i].Partition * tablesEach];
            int isLive = table.Points!.IsLive(slot) ? 1 : 0;
            int passes = table.Passing?.Contains(slot) == false ? 0 : isLive;
            Move(i, Count);
            Count += passes;
            rejected += isLive - passes;
        }

        return rejected;
    }

    /// <summary>Lowers the limit to where so many estimates are below it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindBest(int count)
    {
        Limit = Math.Min(Limit, LimitOf(count));
        var best = picked.AsSpan(0, Kernel.Best.ListBelow(estimates.AsSpan(0, Count), Limit, picked));
        if (best.IsEmpty)
        {
            return;
        }

        long ranks = 0;
        foreach (int at in best)
        {
            ranks += places[at].Rank;
        }

        // The median of three, since the error of one far outlier can be any size.
        var (a, b, c) = (SlackOf(best[0]), SlackOf(best[best.Length / 2]), SlackOf(best[^1]));
        UsualSlack = float.MaxNative(float.MinNative(a, b), float.MinNative(float.MaxNative(a, b), c));
        MeanRank = (float)ranks / best.Length;
    }

    /// <summary>A limit with so many estimates below it, or infinity.</summary>
    public float LimitOf(int count) => Ranking.Limit(estimates.AsSpan(0, Count), count);

    /// <summary>Keeps the entries whose bounds are below a threshold, and of those no more than twice its room.</summary>
    public void MakeRoom(float threshold, int room)
    {
        var kept = Below(threshold);
        if (kept.Length > 2 * room)
        {
            // Very many entries are tied, or the estimates are too rough to tell them apart.
            using var keys = new Scratch<Scored>(kept.Length);
            for (int i = 0; i < kept.Length; i++)
            {
                keys.Span[i] = new Scored(bounds[kept[i]], kept[i]);
            }

            Cut = Scored.MoveBestToFront(keys.Span, room);
            kept = kept[..room];
            for (int i = 0; i < room; i++)
            {
                kept[i] = keys.Span[i].Index;
            }

            kept.Sort();
        }

        for (int i = 0; i < kept.Length; i++)
        {
            Move(kept[i], i);
        }

        Count = kept.Length;
    }

    /// <summary>The numbers of the entries whose bounds are not above a threshold; valid until the next call.</summary>
    public Span<int> Below(float threshold) =>
        Count == 0
            ? []
            : picked.AsSpan(0, Kernel.Best.ListBelow(bounds.AsSpan(0, Count), MathF.BitIncrement(threshold), picked));

    /// <summary>An entry, with its lower bound as its score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Candidate CandidateAt(int number) => new(bounds[number], *places[number].Slot, places[number].Partition);

    private float SlackOf(int number) => estimates[number] - bounds[number];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int from, int to)
    {
        places[to] = places[from];
        estimates[to] = estimates[from];
        bounds[to] = bounds[from];
    }

    private struct Place
    {
        public int* Slot;
        public int Rank;
        public int Partition;
    }
}
