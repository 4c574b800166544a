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
        var step = TSimd.Broadcast(terms.Step);
        var offset = TSimd.Broadcast(terms.Offset);
        var weight = TSimd.Broadcast(terms.Weight);
        var limits = TSimd.Broadcast(limit);
        int waiting = 0;
        foreach (ref var strip in strips)
        {
            var odd = Vector128.Load((ushort*)estimates + 8);
            var even = Vector128.Load((ushort*)estimates) - (odd << 8);
            var cell = TSimd.Broadcast(strip.CellScore);
            float* biases = SketchStrip.Biases(strip.Bytes, codeBytes);
            uint below = 0;
            for (int first = 0; first < SketchStrip.Entries; first += TSimd.Count)
            {
                var dot = TSimd.MultiplyAdd(TSimd.Widen(even, odd, first), step, offset);
                var bias = TSimd.MultiplyAdd(TSimd.Load(biases + first), weight, cell);
                var estimate = TSimd.MultiplyAdd(TSimd.Load(biases + SketchStrip.Entries + first), dot, bias);
                TSimd.Store(estimate, estimates + first);
                below |= (uint)TSimd.LessThan(estimate, limits) << first;
            }

            strip.Entries = below;
            waiting += BitOperations.PopCount(below);
            estimates += SketchStrip.Entries;
        }

        return waiting;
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
