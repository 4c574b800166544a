using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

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
    public override int Score(
        Span<QueuedStrip> strips,
        int codeBytes,
        byte* lookup,
        in EstimateTerms terms,
        float limit,
        float* estimates
    )
    {
        StripSums<TSimd, TVector>.Compute(strips, codeBytes * SketchStrip.Entries, lookup, estimates);
        return EstimateFromSums(strips, codeBytes, terms, limit, estimates);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int EstimateFromSums(
        Span<QueuedStrip> strips,
        int codeBytes,
        in EstimateTerms terms,
        float limit,
        float* estimates
    )
    {
        var estimator = new Estimator(terms, limit);
        int waiting = 0;
        foreach (ref var strip in strips)
        {
            var odd = Vector128.Load((ushort*)estimates + 8);
            var even = Vector128.Load((ushort*)estimates) - (odd << 8);
            var cell = TSimd.Broadcast(strip.CellScore);
            float* biases = SketchStrip.Biases(strip.Bytes, codeBytes);
            // The compiler would not unroll this as a loop.
            uint below = estimator.Estimate(even, odd, cell, biases, estimates, 0);
            if (TSimd.Count <= 8)
            {
                below |= estimator.Estimate(even, odd, cell, biases, estimates, 8);
            }

            if (TSimd.Count == 4)
            {
                below |= estimator.Estimate(even, odd, cell, biases, estimates, 4);
                below |= estimator.Estimate(even, odd, cell, biases, estimates, 12);
            }

            strip.Entries = below;
            waiting += BitOperations.PopCount(below);
            estimates += SketchStrip.Entries;
        }

        return waiting;
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Estimator(in EstimateTerms terms, float limit)
    {
        private readonly TVector step = TSimd.Broadcast(terms.Step);
        private readonly TVector offset = TSimd.Broadcast(terms.Offset);
        private readonly TVector weight = TSimd.Broadcast(terms.Weight);
        private readonly TVector limits = TSimd.Broadcast(limit);

        /// <summary>Stores one register of a strip's estimates, and returns a bit for each that is below the limit.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public uint Estimate(
            Vector128<ushort> even,
            Vector128<ushort> odd,
            TVector cell,
            float* biases,
            float* estimates,
            int first
        )
        {
            var dot = TSimd.MultiplyAdd(TSimd.Widen(even, odd, first), step, offset);
            var bias = TSimd.MultiplyAdd(TSimd.Load(biases + first), weight, cell);
            var estimate = TSimd.MultiplyAdd(TSimd.Load(biases + SketchStrip.Entries + first), dot, bias);
            TSimd.Store(estimate, estimates + first);
            return (uint)TSimd.LessThan(estimate, limits) << first;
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
