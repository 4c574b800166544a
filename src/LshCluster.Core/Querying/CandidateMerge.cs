using System.Numerics;
using System.Runtime.CompilerServices;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Querying;

/// <summary>
/// Merges the candidates of one query without repeats, up to a cutoff. Scratch memory, reused from query to query.
/// </summary>
public sealed class CandidateMerge
{
    // While merging, a candidate's slot field is its index into `origins`, which hold a source above a slot.
    // Both count from 1: a free bucket of `seen` names origin 0, which is always the one that is sought.
    private Candidate[] merged = [];
    private long[] origins = [];
    private int[] seen = [];
    private int shift;
    private int count;

    /// <summary>
    /// How many of the best <paramref name="cutoff"/> overall one of several like sources may hold, but for rare luck.
    /// </summary>
    public static int Share(int cutoff, int sources) =>
        (int)Math.Min(cutoff, Math.Ceiling(((double)cutoff / sources) + (3 * Math.Sqrt((double)cutoff / sources)) + 2));

    /// <param name="total">At least the number of candidates that will be added.</param>
    public void Start(int total)
    {
        int buckets = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(4 * total, 2));
        if (seen.Length < buckets)
        {
            seen = new int[buckets];
            merged = new Candidate[1 + (buckets / 4)];
            origins = new long[merged.Length];
        }

        seen.AsSpan(0, buckets).Clear();
        shift = 32 - BitOperations.Log2((uint)buckets);
        count = 0;
    }

    /// <param name="source">
    /// Whose slots these are: a partition, as slots of different partitions are different points.
    /// </param>
    public void Add(int source, ReadOnlySpan<Candidate> candidates)
    {
        // Whether a candidate is new cannot be predicted, so nothing branches on that.
        Span<Candidate> all = merged;
        Span<long> allOrigins = origins;
        Span<int> buckets = seen.AsSpan(0, 1 << (32 - shift));
        int last = count;
        foreach (var (score, slot) in candidates)
        {
            long origin = ((long)source << 32) | (uint)slot;

            allOrigins[0] = origin;
            int at = (int)((uint)(slot + (source * 0x3779B1)) * 0x9E3779B1u >> shift);
            while (allOrigins[buckets[at]] != origin)
            {
                at = (at + 1) & (buckets.Length - 1);
            }

            int known = buckets[at];
            int isNew = known == 0 ? 1 : 0;
            last += isNew;
            int index = known + (last & -isNew);
            buckets[at] = index;
            allOrigins[index] = origin;

            // Two tables' estimates have independent errors, so their mean is nearer the truth than either.

            all[0] = new Candidate(score, 0);
            all[index] = new Candidate((all[known].Score / 2) + (score / 2), index);
        }

        count = last;
    }

    /// <summary>Keeps the best and returns how many there are; read them with <see cref="Kept"/>.</summary>
    public int Finish(int cutoff)
    {
        if (count > cutoff)
        {
            Candidate.MoveBestToFront(merged.AsSpan(1, count), cutoff);
            count = cutoff;
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (int Source, Candidate Candidate) Kept(int index)
    {
        var (score, at) = merged[1 + index];
        return ((int)(origins[at] >> 32), new Candidate(score, (int)origins[at]));
    }
}
