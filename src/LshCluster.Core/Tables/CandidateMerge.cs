using System.Numerics;
using System.Runtime.CompilerServices;
using LshCluster.Core.Kernels;

namespace LshCluster.Core.Tables;

/// <summary>Merges the candidates of one query without repeats, up to a cutoff. Scratch memory, reused from query to query.</summary>
public sealed class CandidateMerge
{
    // Both count from 1: a free bucket of `seen` names candidate 0, which is always the one that is sought.
    private Candidate[] merged = new Candidate[1];
    private int[] seen = [];
    private Candidate[] sorted = [];
    private Scored[] keys = [];
    private int shift;
    private int count;

    /// <summary>How many of the best <paramref name="cutoff"/> overall one of several like sources may hold, but for rare luck.</summary>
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
            sorted = new Candidate[merged.Length];
            keys = new Scored[merged.Length];
        }

        seen.AsSpan(0, buckets).Clear();
        shift = 32 - BitOperations.Log2((uint)buckets);
        count = 0;
    }

    // Whether a candidate is new cannot be predicted, so nothing branches on that.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Candidate candidate)
    {
        var (score, slot, partition) = candidate;
        var all = merged;
        all[0] = candidate;
        int at = (int)((uint)(slot + (partition * 0x3779B1)) * 0x9E3779B1u >> shift);
        while (((all[seen[at]].Slot ^ slot) | (all[seen[at]].Partition ^ partition)) != 0)
        {
            at = (at + 1) & (int)(uint.MaxValue >> shift);
        }

        int known = seen[at];
        int isNew = known == 0 ? 1 : 0;
        count += isNew;
        int index = known + (count & -isNew);
        seen[at] = index;

        // Two tables' estimates have independent errors, so their mean is nearer the truth than either.
        all[index] = new Candidate((all[known].Score / 2) + (score / 2), slot, partition);
    }

    /// <summary>The best up to the cutoff, lowest score first; valid until the next <see cref="Start"/>.</summary>
    /// <param name="found">It is told what was kept and what was left out.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<Candidate> Finish(int cutoff, scoped ref ProbeSummary found)
    {
        var best = keys.AsSpan(0, count);
        for (int i = 0; i < best.Length; i++)
        {
            best[i] = new Scored(merged[1 + i].Score, 1 + i);
        }

        if (count > cutoff)
        {
            found = found with { CompleteBelow = Math.Min(found.CompleteBelow, Scored.MoveBestToFront(best, cutoff)) };
            best = best[..cutoff];
        }

        Scored.SortByScore(best);
        for (int i = 0; i < best.Length; i++)
        {
            sorted[i] = merged[best[i].Index];
        }

        found = found with { Kept = best.Length };
        return sorted.AsSpan(0, best.Length);
    }
}
