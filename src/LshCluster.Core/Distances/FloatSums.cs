using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Points;

namespace LshCluster.Core.Distances;

/// <summary>
/// Sums over two vectors in one pass, in float32: the error is about 1e-7 of the sum of the terms' magnitudes.
/// Several accumulators hide the latency of the multiply-add.
/// </summary>
internal static class FloatSums
{
    internal interface ITerm
    {
        static abstract TRegister Add<TRegister>(TRegister a, TRegister b, TRegister sum)
            where TRegister : struct, IFloatRegister<TRegister>;

        static abstract float Of(float a, float b);
    }

    /// <param name="later">Vectors as long, to fetch from memory meanwhile.</param>
    public static float Sum<TTerm>(ReadOnlySpan<float> a, ReadOnlySpan<float> b, in Lookahead later = default)
        where TTerm : struct, ITerm =>
        Vector512.IsHardwareAccelerated
            ? Sum<TTerm, Avx512Register>(a, b, later)
            : Sum<TTerm, PortableRegister>(a, b, later);

    /// <summary>⟨a, b⟩, ⟨a, a⟩ and ⟨b, b⟩.</summary>
    public static (float Ab, float Aa, float Bb) Products(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    ) =>
        Vector512.IsHardwareAccelerated
            ? Products<Avx512Register>(a, b, later)
            : Products<PortableRegister>(a, b, later);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static float Sum<TTerm, TRegister>(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    )
        where TTerm : struct, ITerm
        where TRegister : struct, IFloatRegister<TRegister>
    {
        ref float x = ref MemoryMarshal.GetReference(a);
        ref float y = ref MemoryMarshal.GetReference(b[..a.Length]);
        TRegister s0 = default;
        TRegister s1 = default;
        TRegister s2 = default;
        TRegister s3 = default;
        var fetched = later;
        int i = 0;
        int step = TRegister.Count;
        for (; i <= a.Length - (4 * step); i += 4 * step)
        {
            Fetch(ref fetched, 4 * step);
            s0 = TTerm.Add(TRegister.Load(ref x, i), TRegister.Load(ref y, i), s0);
            s1 = TTerm.Add(TRegister.Load(ref x, i + step), TRegister.Load(ref y, i + step), s1);
            s2 = TTerm.Add(TRegister.Load(ref x, i + (2 * step)), TRegister.Load(ref y, i + (2 * step)), s2);
            s3 = TTerm.Add(TRegister.Load(ref x, i + (3 * step)), TRegister.Load(ref y, i + (3 * step)), s3);
        }

        fetched.FetchRest();
        for (; i <= a.Length - step; i += step)
        {
            s0 = TTerm.Add(TRegister.Load(ref x, i), TRegister.Load(ref y, i), s0);
        }

        float sum = (s0 + s1 + (s2 + s3)).Sum;
        for (; i < a.Length; i++)
        {
            sum += TTerm.Of(a[i], b[i]);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static (float Ab, float Aa, float Bb) Products<TRegister>(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    )
        where TRegister : struct, IFloatRegister<TRegister>
    {
        ref float x = ref MemoryMarshal.GetReference(a);
        ref float y = ref MemoryMarshal.GetReference(b[..a.Length]);
        TRegister ab0 = default;
        TRegister aa0 = default;
        TRegister bb0 = default;
        TRegister ab1 = default;
        TRegister aa1 = default;
        TRegister bb1 = default;
        var fetched = later;
        int i = 0;
        int step = TRegister.Count;
        for (; i <= a.Length - (2 * step); i += 2 * step)
        {
            Fetch(ref fetched, 2 * step);
            Accumulate(TRegister.Load(ref x, i), TRegister.Load(ref y, i), ref ab0, ref aa0, ref bb0);
            Accumulate(TRegister.Load(ref x, i + step), TRegister.Load(ref y, i + step), ref ab1, ref aa1, ref bb1);
        }

        fetched.FetchRest();
        if (i <= a.Length - step)
        {
            Accumulate(TRegister.Load(ref x, i), TRegister.Load(ref y, i), ref ab0, ref aa0, ref bb0);
            i += step;
        }

        float ab = (ab0 + ab1).Sum;
        float aa = (aa0 + aa1).Sum;
        float bb = (bb0 + bb1).Sum;
        for (; i < a.Length; i++)
        {
            ab += a[i] * b[i];
            aa += a[i] * a[i];
            bb += b[i] * b[i];
        }

        return (ab, aa, bb);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fetch(ref Lookahead later, int floats)
    {
        const int LineFloats = Prefetch.LineBytes / sizeof(float);
        if (!later.IsFetching)
        {
            return;
        }

        // As many lines as are read. The compiler would not unroll a loop.
        later.FetchLine();
        if (floats >= 2 * LineFloats)
        {
            later.FetchLine();
        }

        if (floats >= 4 * LineFloats)
        {
            later.FetchLine();
            later.FetchLine();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate<TRegister>(
        TRegister a,
        TRegister b,
        ref TRegister ab,
        ref TRegister aa,
        ref TRegister bb
    )
        where TRegister : struct, IFloatRegister<TRegister>
    {
        ab = TRegister.MultiplyAdd(a, b, ab);
        aa = TRegister.MultiplyAdd(a, a, aa);
        bb = TRegister.MultiplyAdd(b, b, bb);
    }

    internal readonly struct Product : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TRegister Add<TRegister>(TRegister a, TRegister b, TRegister sum)
            where TRegister : struct, IFloatRegister<TRegister> => TRegister.MultiplyAdd(a, b, sum);

        public static float Of(float a, float b) => a * b;
    }

    internal readonly struct SquaredDifference : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TRegister Add<TRegister>(TRegister a, TRegister b, TRegister sum)
            where TRegister : struct, IFloatRegister<TRegister>
        {
            var difference = a - b;
            return TRegister.MultiplyAdd(difference, difference, sum);
        }

        public static float Of(float a, float b) => (a - b) * (a - b);
    }

    internal readonly struct AbsoluteDifference : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TRegister Add<TRegister>(TRegister a, TRegister b, TRegister sum)
            where TRegister : struct, IFloatRegister<TRegister> => sum + TRegister.Abs(a - b);

        public static float Of(float a, float b) => Math.Abs(a - b);
    }
}
