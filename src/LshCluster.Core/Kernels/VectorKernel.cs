using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>The kernels, compiled once for each register width.</summary>
internal sealed unsafe class VectorKernel<TSimd, TVector> : Kernel
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    public override int PanelRows => MatrixProduct<TSimd, TVector, Floats>.PanelRows;

    public override void Multiply(
        Element element,
        float* panels,
        int rows,
        int width,
        float* inputs,
        int inputCount,
        float* outputs
    )
    {
        if (element == Element.Float)
        {
            MatrixProduct<TSimd, TVector, Floats>.Multiply(panels, rows, width, inputs, inputCount, outputs);
        }
        else if (element == Element.ShortPair)
        {
            MatrixProduct<TSimd, TVector, ShortPairs>.Multiply(panels, rows, width, inputs, inputCount, outputs);
        }
        else
        {
            MatrixProduct<TSimd, TVector, ByteSquares>.Multiply(panels, rows, width, inputs, inputCount, outputs);
        }
    }

    // In two passes: the long chain of steps from a strip's sums to its estimates would hold up the next one's lookups.
    public override void Score(
        Span<QueuedStrip> strips,
        int codeBytes,
        byte* lookup,
        in EstimateTerms terms,
        float margin,
        float* estimates,
        float* bounds
    )
    {
        StripSums<TSimd, TVector>.Compute(strips, codeBytes * SketchStrip.Entries, lookup, estimates);
        EstimateFromSums(strips, codeBytes, terms, margin, estimates, bounds);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ScoreCentres(
        ReadOnlySpan<float> row,
        uint* centres,
        Span<Scored> cells,
        bool byProduct,
        float offset
    )
    {
        nint half = row.Length / 2;
        int ahead = (int)(Prefetch.BytesAhead / (half * sizeof(uint)));
        foreach (var cell in cells[..Math.Min(ahead, cells.Length)])
        {
            Prefetch.Near(new(centres + (cell.Index * half), (int)half * sizeof(uint)));
        }

        fixed (float* first = row)
        {
            for (int i = 0; i < cells.Length; i++)
            {
                float* centre = (float*)centres + (cells[i].Index * half);
                uint* later = centres + (cells[Math.Min(i + ahead, cells.Length - 1)].Index * half);
                TVector sum = default;
                TVector other = default;
                for (nint at = 0; at < half; at += TSimd.Count)
                {
                    Prefetch.Line(later + at);
                    var (upper, lower) = TSimd.Halves(TSimd.Load(centre + at));
                    var (x, y) = (TSimd.Load(first + at), TSimd.Load(first + half + at));
                    if (!byProduct)
                    {
                        x = upper = TSimd.Subtract(x, upper);
                        y = lower = TSimd.Subtract(y, lower);
                    }

                    sum = TSimd.MultiplyAdd(x, upper, sum);
                    other = TSimd.MultiplyAdd(y, lower, other);
                }

                float total = TSimd.Sum(TSimd.Add(sum, other));
                cells[i] = new Scored(offset + (byProduct ? -total : total), cells[i].Index);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int ListBelow(ReadOnlySpan<float> scores, float limit, Span<int> places)
    {
        var limits = TSimd.Broadcast(limit);
        int count = 0;
        int at = 0;
        fixed (float* first = scores)
        fixed (int* listed = places[..(scores.Length + TSimd.Count)])
        {
            for (; at <= scores.Length - TSimd.Count; at += TSimd.Count)
            {
                count += TSimd.ListLessThan(TSimd.Load(first + at), limits, at, listed + count);
            }

            for (; at < scores.Length; at++)
            {
                listed[count] = at;
                count += first[at] < limit ? 1 : 0;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int CountBelow(ReadOnlySpan<float> scores, float limit)
    {
        var limits = TSimd.Broadcast(limit);
        int count = 0;
        int at = 0;
        fixed (float* first = scores)
        {
            for (; at <= scores.Length - TSimd.Count; at += TSimd.Count)
            {
                count += BitOperations.PopCount(TSimd.LessThan(TSimd.Load(first + at), limits));
            }

            for (; at < scores.Length; at++)
            {
                count += first[at] < limit ? 1 : 0;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void EstimateFromSums(
        Span<QueuedStrip> strips,
        int codeBytes,
        in EstimateTerms terms,
        float margin,
        float* estimates,
        float* bounds
    )
    {
        var estimator = new Estimator(terms, margin);
        foreach (ref var strip in strips)
        {
            var odd = Vector128.Load((ushort*)estimates + 8);
            var even = Vector128.Load((ushort*)estimates) - (odd << 8);
            var cell = TSimd.Broadcast(strip.CellScore);
            var slack = TSimd.Broadcast(-strip.Slack);
            float* factors = (float*)SketchStrip.Factors(strip.Bytes, codeBytes);

            // The compiler would not unroll this as a loop.
            estimator.Estimate(even, odd, cell, slack, factors, estimates, bounds, 0);
            if (TSimd.Count <= 8)
            {
                estimator.Estimate(even, odd, cell, slack, factors, estimates, bounds, 8);
            }

            if (TSimd.Count == 4)
            {
                estimator.Estimate(even, odd, cell, slack, factors, estimates, bounds, 4);
                estimator.Estimate(even, odd, cell, slack, factors, estimates, bounds, 12);
            }

            estimates += SketchStrip.Entries;
            bounds += SketchStrip.Entries;
        }
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Estimator(in EstimateTerms terms, float margin)
    {
        private readonly TVector step = TSimd.Broadcast(terms.Step);
        private readonly TVector offset = TSimd.Broadcast(terms.Offset);
        private readonly TVector weight = TSimd.Broadcast(terms.Weight);
        private readonly TVector rounding = TSimd.Broadcast(-SketchStrip.FactorError * Math.Abs(terms.Weight));
        private readonly TVector margins = TSimd.Broadcast(margin);

        /// <summary>One register of a strip's entries.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Estimate(
            Vector128<ushort> even,
            Vector128<ushort> odd,
            TVector cell,
            TVector slack,
            float* factors,
            float* estimates,
            float* bounds,
            int first
        )
        {
            var (bias, scale) = TSimd.Halves(TSimd.Load(factors + first));
            var dot = TSimd.MultiplyAdd(TSimd.Widen(even, odd, first), step, offset);
            var estimate = TSimd.MultiplyAdd(scale, dot, TSimd.MultiplyAdd(bias, weight, cell));
            var bound = TSimd.MultiplyAdd(TSimd.Abs(bias), rounding, TSimd.Subtract(estimate, margins));
            TSimd.Store(estimate, estimates + first);
            TSimd.Store(TSimd.MultiplyAdd(TSimd.Abs(scale), slack, bound), bounds + first);
        }
    }

    private readonly struct Floats : IElementProduct<TVector>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector MultiplyAdd(TVector input, TVector rows, TVector sums) =>
            TSimd.MultiplyAdd(input, rows, sums);
    }

    private readonly struct ShortPairs : IElementProduct<TVector>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector MultiplyAdd(TVector input, TVector rows, TVector sums) =>
            TSimd.MultiplyAddShorts(input, rows, sums);
    }

    private readonly struct ByteSquares : IElementProduct<TVector>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector MultiplyAdd(TVector input, TVector rows, TVector sums) =>
            TSimd.MultiplyAddBytes(input, rows, sums);
    }
}
