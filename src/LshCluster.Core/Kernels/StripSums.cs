using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Memory;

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

    private const int LineBytes = Prefetch.LineBytes;

    /// <summary>Leaves each strip's folded pairs and odd bytes at the start of the place for its estimates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Compute(Span<QueuedStrip> strips, nint codesBytes, byte* lookup, float* estimates)
    {
        // Where the strips do not divide evenly the runs overlap, and a few are summed twice.
        int stripsAhead = 1 + (int)(Prefetch.BytesAhead / Runs / (codesBytes + LineBytes));
        int runLength = (strips.Length + Runs - 1) / Runs;
        nint fourth = strips.Length - runLength;
        nint third = Math.Min(2 * runLength, fourth);
        nint second = Math.Min(runLength, fourth);
        fixed (QueuedStrip* first = strips)
        {
            for (int i = 0; i < Math.Min(stripsAhead, runLength); i++)
            {
                var soon = new Four(first + i, second, third, fourth);
                for (nint at = 0; at <= codesBytes; at += LineBytes)
                {
                    soon.Fetch(at);
                }
            }

            for (int i = 0; i < runLength; i++, estimates += SketchStrip.Entries)
            {
                var own = new Four(first + i, second, third, fourth);
                var ahead = new Four(first + Math.Min(i + stripsAhead, runLength - 1), second, third, fourth);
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

                a.Store(estimates, 0);
                b.Store(estimates, second);
                c.Store(estimates, third);
                d.Store(estimates, fourth);
            }
        }
    }

    /// <summary>The strips at one place in each run.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Four(QueuedStrip* first, nint second, nint third, nint fourth)
    {
        public byte* A { get; } = first->Bytes;

        public byte* B { get; } = first[second].Bytes;

        public byte* C { get; } = first[third].Bytes;

        public byte* D { get; } = first[fourth].Bytes;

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
        public readonly void Store(float* estimates, nint strip)
        {
            ushort* place = (ushort*)(estimates + (strip * SketchStrip.Entries));
            TSimd.Fold(pairs).Store(place);
            TSimd.Fold(odd).Store(place + 8);
        }
    }
}
