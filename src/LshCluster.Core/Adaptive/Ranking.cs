using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>Finds the few lowest of thousands of scores, with few branches that depend on them.</summary>
internal static class Ranking
{
    private const int Lanes = 8;

    // Groups are reduced so many at a time, in four registers.
    private const int GroupStep = 4 * Lanes;

    private const int StepsAtOnce = 32;

    /// <summary>The lowest scores in order, each with its index as the slot. Ties go by index.</summary>
    public static void Lowest(ReadOnlySpan<float> scores, Span<Candidate> lowest)
    {
        using var below = new Scratch<Candidate>(scores.Length);
        float bound = Bound(scores, lowest.Length);

        // No score is at or above NaN.
        int count = TakeBelow(scores, float.IsFinite(bound) ? bound : float.NaN, below.Span);
        Candidate.SortByScore(below.Span[..count]);
        below.Span[..lowest.Length].CopyTo(lowest);
    }

    /// <summary>
    /// A score with at least <paramref name="wanted"/> below it, and usually not many more; or infinity. The scores are
    /// dealt into twice as many groups: what lies above the least of so many groups lies above as many scores.
    /// </summary>
    public static float Bound(ReadOnlySpan<float> scores, int wanted)
    {
        int whole = scores.Length & -GroupStep;
        int groups = (int)Math.Min(whole, ((2L * wanted) + GroupStep - 1) & -GroupStep);
        using var minima = new Scratch<float>(groups);
        LeastOfGroups(scores[..whole], minima.Span);
        float low = float.NegativeInfinity;
        float high = float.PositiveInfinity;
        foreach (float pivot in minima.Span)
        {
            if (pivot > low & pivot < high)
            {
                int below = CountBelow(minima.Span, pivot);
                if (below >= wanted && below <= wanted + (wanted / 8))
                {
                    return pivot;
                }

                (low, high) = below < wanted ? (pivot, high) : (low, pivot);
            }
        }

        return high;
    }

    public static int CountBelow(ReadOnlySpan<float> scores, float bound)
    {
        var whole = MemoryMarshal.Cast<float, Vector<float>>(scores);
        var below = Vector<int>.Zero;
        foreach (var some in whole)
        {
            below -= Vector.LessThan(some, new Vector<float>(bound));
        }

        int count = Vector.Sum(below);
        foreach (float rest in scores[(whole.Length * Vector<float>.Count)..])
        {
            count += rest < bound ? 1 : 0;
        }

        return count;
    }

    /// <summary>The index of the lowest score.</summary>
    public static int Least(ReadOnlySpan<float> scores)
    {
        int whole = scores.Length & -GroupStep;
        Span<float> minima = stackalloc float[GroupStep];
        LeastOfGroups(scores[..whole], minima);
        float least = float.PositiveInfinity;
        foreach (float score in minima)
        {
            least = float.MinNative(least, score);
        }

        foreach (float score in scores[whole..])
        {
            least = score < least ? score : least;
        }

        return Math.Max(0, MemoryMarshal.Cast<float, int>(scores).IndexOf(BitConverter.SingleToInt32Bits(least)));
    }

    /// <summary>Lists the scores that are not at or above a bound, and returns how many they are.</summary>
    public static int TakeBelow(ReadOnlySpan<float> scores, float bound, Span<Candidate> taken)
    {
        var whole = MemoryMarshal.Cast<float, Vector256<float>>(scores[..(scores.Length & -GroupStep)]);
        var limit = Vector256.Create(bound);
        int count = 0;
        int first = 0;
        Span<uint> masks = stackalloc uint[StepsAtOnce];
        Span<int> starts = stackalloc int[StepsAtOnce];
        while (!whole.IsEmpty)
        {
            // Which steps hold a score, and how many, cannot be predicted; so the only branches are the loops' ends.
            int steps = 0;
            int end = count;
            for (
                ;
                steps < StepsAtOnce && whole is [var a, var b, var c, var d, ..];
                whole = whole[4..], first += GroupStep
            )
            {
                uint below = ~(
                    Above(a, limit) | (Above(b, limit) << 8) | (Above(c, limit) << 16) | (Above(d, limit) << 24)
                );
                masks[steps] = below;
                starts[steps] = first;
                steps += below == 0 ? 0 : 1;
                end += BitOperations.PopCount(below);
            }

            for (int step = 0; count < end; count++)
            {
                uint bits = masks[step];
                int index = starts[step] + BitOperations.TrailingZeroCount(bits);
                taken[count] = new Candidate(scores[index], index);
                masks[step] = bits &= bits - 1;
                step += bits == 0 ? 1 : 0;
            }
        }

        for (int index = first; index < scores.Length; index++)
        {
            taken[count] = new Candidate(scores[index], index);
            count += scores[index] >= bound ? 0 : 1;
        }

        return count;

        static uint Above(Vector256<float> some, Vector256<float> limit) =>
            Vector256.GreaterThanOrEqual(some, limit).ExtractMostSignificantBits();
    }

    // Both lengths are multiples of the step.
    private static void LeastOfGroups(ReadOnlySpan<float> scores, Span<float> minima)
    {
        var all = MemoryMarshal.Cast<float, Vector256<float>>(scores);
        var least = MemoryMarshal.Cast<float, Vector256<float>>(minima);
        for (int first = 0; first < least.Length; first += 4)
        {
            var a = Vector256.Create(float.PositiveInfinity);
            var b = a;
            var c = a;
            var d = a;
            for (int at = first; at < all.Length; at += least.Length)
            {
                var some = all.Slice(at, 4);
                a = Lower(a, some[0]);
                b = Lower(b, some[1]);
                c = Lower(c, some[2]);
                d = Lower(d, some[3]);
            }

            least[first] = a;
            least[first + 1] = b;
            least[first + 2] = c;
            least[first + 3] = d;
        }

        // An empty entry is NaN, which a minimum would not pass over on every processor.
        static Vector256<float> Lower(Vector256<float> least, Vector256<float> some) =>
            Vector256.ConditionalSelect(Vector256.LessThan(some, least), some, least);
    }
}
