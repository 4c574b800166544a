using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LshCluster.Core.Kernels;

/// <summary>Finds a limit under which the few lowest of many scores lie, without a heap or a sort. NaN is passed over.</summary>
internal static class Ranking
{
    // Groups are reduced so many at a time, in four registers.
    private const int GroupStep = 4 * 8;
    private const int MostGroupsOnStack = 1024;

    // Enough to tell apart floats within a millionth of the range. Ties end the search here too.
    private const int MostBisections = 20;

    /// <summary>
    /// A limit with at least <paramref name="wanted"/> scores below it, and usually not many more; or infinity. The
    /// scores are dealt into twice as many groups: what lies above the least of so many groups lies above as many
    /// scores.
    /// </summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float RoughLimit(ReadOnlySpan<float> scores, int wanted)
    {
        long groups = ((2L * wanted) + GroupStep - 1) & -GroupStep;
        if (2 * groups > scores.Length || groups > MostGroupsOnStack)
        {
            return Limit(scores, wanted);
        }

        Span<float> minima = stackalloc float[MostGroupsOnStack];
        minima = minima[..(int)groups];
        LeastOfGroups(scores[..(scores.Length & -GroupStep)], minima);
        return Limit(minima, wanted);
    }

    /// <summary>As <see cref="RoughLimit"/>, but unless scores are tied at most an eighth more lie below it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Limit(ReadOnlySpan<float> scores, int wanted)
    {
        var kernel = Kernel.Best;
        var (low, high) = FiniteRange(scores);
        high = MathF.BitIncrement(high);
        int belowHigh = kernel.CountBelow(scores, high);
        if (belowHigh < wanted)
        {
            return float.PositiveInfinity;
        }

        for (int step = 0; step < MostBisections && belowHigh > wanted + (wanted / 8); step++)
        {
            float middle = (low / 2) + (high / 2);
            int below = kernel.CountBelow(scores, middle);
            (low, high, belowHigh) = below < wanted ? (middle, high, belowHigh) : (low, middle, below);
        }

        return high;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (float Least, float Most) FiniteRange(ReadOnlySpan<float> scores)
    {
        var whole = MemoryMarshal.Cast<float, Vector256<float>>(scores);
        var least = Vector256.Create(float.MaxValue);
        var most = Vector256.Create(float.MinValue);
        foreach (var some in whole)
        {
            least = Lower(least, some);
            var isHigher =
                Vector256.GreaterThan(some, most) & Vector256.LessThan(some, Vector256.Create(float.MaxValue));
            most = Vector256.ConditionalSelect(isHigher, some, most);
        }

        float low = Least(least);
        float high = -Least(-most);
        foreach (float score in scores[(whole.Length * Vector256<float>.Count)..])
        {
            float finite = score < float.MaxValue ? score : low;
            low = float.MinNative(low, finite);
            high = finite < float.MaxValue ? float.MaxNative(high, finite) : high;
        }

        return (low, high);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Least(Vector256<float> lanes)
    {
        var half = Vector128.MinNative(lanes.GetLower(), lanes.GetUpper());
        half = Vector128.MinNative(half, Vector128.Shuffle(half, Vector128.Create(2, 3, 0, 1)));
        return float.MinNative(half[0], half[1]);
    }

    // Both lengths are multiples of the step.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
    }

    // Of a NaN and a number, x86 gives the second. Other processors need not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Lower(Vector256<float> least, Vector256<float> some) =>
        Avx2.IsSupported
            ? Avx.Min(some, least)
            : Vector256.ConditionalSelect(Vector256.LessThan(some, least), some, least);
}
