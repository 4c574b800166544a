using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Points;

namespace LshCluster.Core.Kernels;

/// <summary>
/// Sums the lookups of the strips' codes. The strips are dealt into four runs that are read side by side, which memory
/// delivers sooner than one run after the other.
/// </summary>
internal static unsafe class StripSums<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    private const int Runs = 4;

    // In each run; far enough for a strip to arrive from memory.
    private const int StripsAhead = 2;

    private const int LineBytes = Prefetch.LineBytes;

    /// <summary>Leaves each strip's folded pairs and odd bytes at the start of the place for its estimates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Compute(Span<QueuedStrip> strips, nint codesBytes, byte* lookup, float* estimates)
    {
        int runLength = (strips.Length + Runs - 1) / Runs;
        for (int i = 0; i < Math.Min(StripsAhead, runLength); i++)
        {
            var first = new Four(strips, i, runLength);
            for (nint at = 0; at < codesBytes + (2 * LineBytes); at += LineBytes)
            {
                first.Fetch(at);
            }
        }

        for (int i = 0; i < runLength; i++)
        {
            var own = new Four(strips, i, runLength);
            var ahead = new Four(strips, Math.Min(i + StripsAhead, runLength - 1), runLength);
            Sums a = default;
            Sums b = default;
            Sums c = default;
            Sums d = default;
            for (nint at = 0; at < codesBytes; at += LineBytes)
            {
                byte* tables = lookup + (2 * at);
                ahead.Fetch(at);
                a.AddLine(own.A + at, tables);
                b.AddLine(own.B + at, tables);
                c.AddLine(own.C + at, tables);
                d.AddLine(own.D + at, tables);
            }

            // The biases and the scales.
            ahead.Fetch(codesBytes);
            ahead.Fetch(codesBytes + LineBytes);
            a.Store(estimates, i);
            b.Store(estimates, Within(strips, i + runLength));
            c.Store(estimates, Within(strips, i + (2 * runLength)));
            d.Store(estimates, Within(strips, i + (3 * runLength)));
        }
    }

    // Where the runs overshoot, the last strip is summed again.
    private static int Within(Span<QueuedStrip> strips, int strip) => Math.Min(strip, strips.Length - 1);

    /// <summary>The strips at one place in each run.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Four(Span<QueuedStrip> strips, int place, int runLength)
    {
        public byte* A { get; } = strips[place].Bytes;

        public byte* B { get; } = strips[Within(strips, place + runLength)].Bytes;

        public byte* C { get; } = strips[Within(strips, place + (2 * runLength))].Bytes;

        public byte* D { get; } = strips[Within(strips, place + (3 * runLength))].Bytes;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Fetch(nint at)
        {
            Prefetch.Line(A + at);
            Prefetch.Line(B + at);
            Prefetch.Line(C + at);
            Prefetch.Line(D + at);
        }
    }

    private struct Sums
    {
        private TVector pairs;
        private TVector odd;

        // The compiler would not unroll this as a loop.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AddLine(byte* codes, byte* tables)
        {
            TSimd.AddLookups(codes, tables, ref pairs, ref odd);
            if (TSimd.Count <= 8)
            {
                TSimd.AddLookups(codes + 32, tables + 32, ref pairs, ref odd);
            }

            if (TSimd.Count == 4)
            {
                TSimd.AddLookups(codes + 16, tables + 16, ref pairs, ref odd);
                TSimd.AddLookups(codes + 48, tables + 48, ref pairs, ref odd);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(float* estimates, int strip)
        {
            ushort* place = (ushort*)(estimates + (strip * SketchStrip.Entries));
            TSimd.Fold(pairs).Store(place);
            TSimd.Fold(odd).Store(place + 8);
        }
    }
}
