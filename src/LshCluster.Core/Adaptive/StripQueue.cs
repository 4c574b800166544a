using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// Scores strips many at a time, so that the kernel can fetch ahead and the best entries are offered first. Offered as
/// they come, most of the early ones would be read and kept only to be thrown out again. Scratch memory, reused from
/// query to query.
/// </summary>
internal sealed unsafe class StripQueue
{
    public const int Capacity = 128;
    public const int EntriesAtOnce = StripsAtOnce * Entries;

    private const int Entries = SketchStrip.Entries;
    private const int StripsAtOnce = 4;
    private const int LookupBytesPerCodeByte = 32;

    private readonly QueuedStrip[] strips = new QueuedStrip[Capacity];
    private readonly AlignedBytes estimates = new(Capacity * Entries * sizeof(float));

    // The number of a strip, above a bit for each of its entries.
    private readonly int[] chosen = new int[Capacity];

    // The places among the estimates of those entries.
    private readonly SetBits places = new(Capacity * Entries);
    private Shortlist? shortlist;
    private EstimateTerms terms;
    private AlignedBytes lookup = new(0);
    private int codeBytes;
    private int count;

    public void Start(ReadOnlySpan<byte> tables, EstimateTerms terms, Shortlist shortlist)
    {
        // Where they arrive they are not aligned, and every second load would cross a cache line.
        lookup = lookup.Length < tables.Length ? new AlignedBytes(tables.Length) : lookup;
        tables.CopyTo(lookup.Span);
        codeBytes = tables.Length / LookupBytesPerCodeByte;
        this.terms = terms;
        this.shortlist = shortlist;
        count = 0;
    }

    /// <summary>
    /// Queues the strips side by side that hold so many entries, at most <see cref="EntriesAtOnce"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(byte* first, int stripBytes, float cellScore, int entries)
    {
        // Writes all four, as a branch on where a bucket ends would be mispredicted.
        foreach (ref var queued in strips.AsSpan(count, StripsAtOnce))
        {
            queued.Bytes = first;
            queued.CellScore = cellScore;
            first += stripBytes;
        }

        count += (entries + Entries - 1) / Entries;
        if (count > Capacity - StripsAtOnce)
        {
            Flush();
        }
    }

    /// <summary>Offers whatever is left.</summary>
    public void Finish()
    {
        Flush();
        shortlist = null;
    }

    private static uint MaskBelow(float* scores, Vector256<float> bound) =>
        Vector256.LessThan(Vector256.Load(scores), bound).ExtractMostSignificantBits()
        | (Vector256.LessThan(Vector256.Load(scores + 8), bound).ExtractMostSignificantBits() << 8);

    private void Flush()
    {
        float* scores = (float*)estimates.Pointer;
        int waiting = Kernel.Best.Score(
            strips.AsSpan(0, count),
            codeBytes,
            lookup.Pointer,
            terms,
            shortlist!.Limit,
            scores
        );

        // Where entries are dead or fail a filter, the best few do not fill the list.
        for (int wanted = shortlist.Size; waiting > 0; wanted *= 4)
        {
            bool areMany = waiting > 2L * wanted;
            float bound = areMany ? Ranking.Bound(new(scores, count * Entries), wanted) : float.PositiveInfinity;
            waiting -= OfferBelow(bound);
            if (waiting > 0 && shortlist.Settle() <= bound)
            {
                break;
            }
        }

        count = 0;
    }

    // In two passes, so that the slots come from memory together. Returns how many it offered.
    private int OfferBelow(float bound)
    {
        float* scores = (float*)estimates.Pointer;
        int taken = 0;
        var queued = strips.AsSpan(0, count);
        for (int strip = 0; strip < queued.Length; strip++)
        {
            uint bits = queued[strip].Entries;
            if (bound < float.PositiveInfinity)
            {
                bits &= MaskBelow(scores + (strip * Entries), Vector256.Create(bound));
                queued[strip].Entries ^= bits;
            }

            chosen[taken] = (strip << Entries) | (int)bits;
            taken += bits == 0 ? 0 : 1;
        }

        foreach (int each in chosen.AsSpan(0, taken))
        {
            Prefetch.Line(SketchStrip.Slots(queued[each >> Entries].Bytes, codeBytes));
        }

        var offered = places.Of(chosen.AsSpan(0, taken));
        var list = shortlist!;
        foreach (uint place in offered)
        {
            list.Offer(
                scores[place],
                SketchStrip.Slots(queued[(int)(place / Entries)].Bytes, codeBytes)[place % Entries]
            );
        }

        return offered.Length;
    }
}
