using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>
/// Sums over two vectors in one pass, in float32: the error is about 1e-7 of the sum of the terms' magnitudes.
/// Several accumulators hide the latency of the multiply-add.
/// </summary>
internal static unsafe class FloatSums
{
    internal interface ITerm
    {
        static abstract TVector Add<TSimd, TVector>(TVector a, TVector b, TVector sum)
            where TSimd : struct, ISimd<TVector>
            where TVector : struct;

        static abstract float Of(float a, float b);
    }

    /// <param name="later">Vectors as long, to fetch from memory meanwhile.</param>
    public static float Sum<TTerm>(ReadOnlySpan<float> a, ReadOnlySpan<float> b, in Lookahead later = default)
        where TTerm : struct, ITerm =>
        Vector512.IsHardwareAccelerated ? Sum<TTerm, Avx512Simd, Vector512<float>>(a, b, later)
        : Vector256.IsHardwareAccelerated ? Sum<TTerm, Avx2Simd, Vector256<float>>(a, b, later)
        : Sum<TTerm, PortableSimd, Vector128<float>>(a, b, later);

    public static float Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b) => Sum<Product>(a, b);

    public static float Squared(ReadOnlySpan<float> a) => Sum<Product>(a, a);

    /// <summary>⟨a, b⟩, ⟨a, a⟩ and ⟨b, b⟩.</summary>
    public static (float Ab, float Aa, float Bb) Products(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    ) =>
        Vector512.IsHardwareAccelerated ? Products<Avx512Simd, Vector512<float>>(a, b, later)
        : Vector256.IsHardwareAccelerated ? Products<Avx2Simd, Vector256<float>>(a, b, later)
        : Products<PortableSimd, Vector128<float>>(a, b, later);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static float Sum<TTerm, TSimd, TVector>(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    )
        where TTerm : struct, ITerm
        where TSimd : struct, ISimd<TVector>
        where TVector : struct
    {
        fixed (
            float* x = a,
                y = b[..a.Length]
        )
        {
            TVector s0 = default;
            TVector s1 = default;
            TVector s2 = default;
            TVector s3 = default;
            var fetched = later;
            int i = 0;
            int step = TSimd.Count;
            for (; i <= a.Length - (4 * step); i += 4 * step)
            {
                Fetch(ref fetched, 4 * step);
                s0 = TTerm.Add<TSimd, TVector>(TSimd.Load(x + i), TSimd.Load(y + i), s0);
                s1 = TTerm.Add<TSimd, TVector>(TSimd.Load(x + i + step), TSimd.Load(y + i + step), s1);
                s2 = TTerm.Add<TSimd, TVector>(TSimd.Load(x + i + (2 * step)), TSimd.Load(y + i + (2 * step)), s2);
                s3 = TTerm.Add<TSimd, TVector>(TSimd.Load(x + i + (3 * step)), TSimd.Load(y + i + (3 * step)), s3);
            }

            fetched.FetchRest();
            for (; i <= a.Length - step; i += step)
            {
                s0 = TTerm.Add<TSimd, TVector>(TSimd.Load(x + i), TSimd.Load(y + i), s0);
            }

            float sum = TSimd.Sum(TSimd.Add(TSimd.Add(s0, s1), TSimd.Add(s2, s3)));
            for (; i < a.Length; i++)
            {
                sum += TTerm.Of(a[i], b[i]);
            }

            return sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static (float Ab, float Aa, float Bb) Products<TSimd, TVector>(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        in Lookahead later = default
    )
        where TSimd : struct, ISimd<TVector>
        where TVector : struct
    {
        fixed (
            float* x = a,
                y = b[..a.Length]
        )
        {
            TVector ab0 = default;
            TVector aa0 = default;
            TVector bb0 = default;
            TVector ab1 = default;
            TVector aa1 = default;
            TVector bb1 = default;
            var fetched = later;
            int i = 0;
            int step = TSimd.Count;
            for (; i <= a.Length - (2 * step); i += 2 * step)
            {
                Fetch(ref fetched, 2 * step);
                Accumulate<TSimd, TVector>(TSimd.Load(x + i), TSimd.Load(y + i), ref ab0, ref aa0, ref bb0);
                Accumulate<TSimd, TVector>(
                    TSimd.Load(x + i + step),
                    TSimd.Load(y + i + step),
                    ref ab1,
                    ref aa1,
                    ref bb1
                );
            }

            fetched.FetchRest();
            if (i <= a.Length - step)
            {
                Accumulate<TSimd, TVector>(TSimd.Load(x + i), TSimd.Load(y + i), ref ab0, ref aa0, ref bb0);
                i += step;
            }

            float ab = TSimd.Sum(TSimd.Add(ab0, ab1));
            float aa = TSimd.Sum(TSimd.Add(aa0, aa1));
            float bb = TSimd.Sum(TSimd.Add(bb0, bb1));
            for (; i < a.Length; i++)
            {
                ab += a[i] * b[i];
                aa += a[i] * a[i];
                bb += b[i] * b[i];
            }

            return (ab, aa, bb);
        }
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
    private static void Accumulate<TSimd, TVector>(TVector a, TVector b, ref TVector ab, ref TVector aa, ref TVector bb)
        where TSimd : struct, ISimd<TVector>
        where TVector : struct
    {
        ab = TSimd.MultiplyAdd(a, b, ab);
        aa = TSimd.MultiplyAdd(a, a, aa);
        bb = TSimd.MultiplyAdd(b, b, bb);
    }

    internal readonly struct Product : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Add<TSimd, TVector>(TVector a, TVector b, TVector sum)
            where TSimd : struct, ISimd<TVector>
            where TVector : struct => TSimd.MultiplyAdd(a, b, sum);

        public static float Of(float a, float b) => a * b;
    }

    internal readonly struct SquaredDifference : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Add<TSimd, TVector>(TVector a, TVector b, TVector sum)
            where TSimd : struct, ISimd<TVector>
            where TVector : struct
        {
            var difference = TSimd.Subtract(a, b);
            return TSimd.MultiplyAdd(difference, difference, sum);
        }

        public static float Of(float a, float b) => (a - b) * (a - b);
    }

    internal readonly struct AbsoluteDifference : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Add<TSimd, TVector>(TVector a, TVector b, TVector sum)
            where TSimd : struct, ISimd<TVector>
            where TVector : struct => TSimd.Add(sum, TSimd.Abs(TSimd.Subtract(a, b)));

        public static float Of(float a, float b) => Math.Abs(a - b);
    }
}
