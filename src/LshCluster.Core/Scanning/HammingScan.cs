using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Scanning;

/// <summary>
/// The exact scan under <c>hamming</c>. A block of points is laid out word by word, so that one register holds the same
/// word of four points, and its bits are counted by looking each half byte up with a shuffle.
/// </summary>
internal static class HammingScan
{
    private const int Lanes = 4;
    private const int PointsAtOnce = 4 * Lanes;

    // A byte counts up to 8 for each word, and holds 255.
    private const int WordsPerSum = 31;

    // Both halves of so many words fit the first-level cache.
    private const int WordsPerBlock = 1024;
    private const int WordsPerPlainBlock = 16 * WordsPerBlock;

    // Fewer queries do not repay the laying out.
    private const int LeastQueries = 4;

    public static void Run(PointView view, ReadOnlySpan<ExactQuery> queries)
    {
        int words = view.Points.Space.FixedSizeBytes / sizeof(ulong);
        bool isWide = Avx2.IsSupported && queries.Length >= LeastQueries;
        int blockPoints =
            Math.Max(1, (isWide ? WordsPerBlock : WordsPerPlainBlock) / words / PointsAtOnce) * PointsAtOnce;
        using var copied = new Scratch<ulong>(words * blockPoints);
        using var halves = new Scratch<ulong>(2 * words * blockPoints);
        for (int first = 0, count; first < view.SlotCount; first += count)
        {
            Turn.Check();
            var codes = Codes(view, first, Math.Min(blockPoints, view.SlotCount - first), copied.Span);
            count = codes.Length / words;
            if (isWide)
            {
                LayOut(codes, words, halves.Span);
            }

            foreach (var query in queries)
            {
                var hits = new Hits(view, first, count, query.Found);
                var own = MemoryMarshal.Cast<byte, ulong>(query.Value.Span);
                if (isWide)
                {
                    Wide(MemoryMarshal.Cast<ulong, Vector256<byte>>(halves.Span), own, hits);
                }
                else
                {
                    Plain(codes, own, hits);
                }
            }
        }

        foreach (var query in queries)
        {
            query.Compared += view.Count;
        }
    }

    // The values of at most so many slots. Dead slots are compared too, and are left out only if they would be hits.
    private static ReadOnlySpan<ulong> Codes(PointView view, int first, int count, Span<ulong> copied)
    {
        int sizeBytes = view.Points.Space.FixedSizeBytes;
        if (view.Points.Store is MemoryValues memory && memory.ValuesFrom(first) is [_, ..] adjacent)
        {
            return MemoryMarshal.Cast<byte, ulong>(
                adjacent[..(Math.Min(count, adjacent.Length / sizeBytes) * sizeBytes)]
            );
        }

        var bytes = MemoryMarshal.AsBytes(copied)[..(count * sizeBytes)];
        for (int point = 0; point < count; point++)
        {
            if (view.Contains(first + point))
            {
                view.Points.Value(first + point).CopyTo(bytes[(point * sizeBytes)..]);
            }
        }

        return MemoryMarshal.Cast<byte, ulong>(bytes);
    }

    private static void Plain(ReadOnlySpan<ulong> codes, ReadOnlySpan<ulong> own, in Hits hits)
    {
        int point = 0;
        while ((point = NextWithin(codes, own, point, hits.Limit)) < hits.Count)
        {
            hits.Offer(point, HammingSpace.Differences(own, codes.Slice(point * own.Length, own.Length)));
            point++;
        }
    }

    // The usual sizes have loops of their own, which keep the query in registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int NextWithin(ReadOnlySpan<ulong> codes, ReadOnlySpan<ulong> own, int point, int limit)
    {
        var rest = codes[(point * own.Length)..];
        if (own is [var only])
        {
            while (
                rest is [var a, var b, var c, var d, ..]
                && Bits(only, a) > limit
                && Bits(only, b) > limit
                && Bits(only, c) > limit
                && Bits(only, d) > limit
            )
            {
                rest = rest[4..];
            }
        }
        else if (own is [var w, var x, var y, var z])
        {
            while (
                rest is [var a, var b, var c, var d, ..] && Bits(w, a) + Bits(x, b) + Bits(y, c) + Bits(z, d) > limit
            )
            {
                rest = rest[4..];
            }
        }

        while (!rest.IsEmpty && HammingSpace.Differences(own, rest[..own.Length]) > limit)
        {
            rest = rest[own.Length..];
        }

        return (codes.Length - rest.Length) / own.Length;

        static int Bits(ulong a, ulong b) => BitOperations.PopCount(a ^ b);
    }

    // For each 16 points and each word: four registers of low half bytes, then four of high ones.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LayOut(ReadOnlySpan<ulong> codes, int words, Span<ulong> halves)
    {
        const ulong LowHalves = 0x0F0F0F0F0F0F0F0F;
        for (int point = 0; point * words < codes.Length; point++)
        {
            int at = (point / PointsAtOnce * words * 2 * PointsAtOnce) + (point % PointsAtOnce);
            foreach (ulong word in codes.Slice(point * words, words))
            {
                halves[at] = word & LowHalves;
                halves[at + PointsAtOnce] = (word >> 4) & LowHalves;
                at += 2 * PointsAtOnce;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Wide(ReadOnlySpan<Vector256<byte>> halves, ReadOnlySpan<ulong> own, in Hits hits)
    {
        var bitCounts = Vector256.Create(Vector128.Create((byte)0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
        var lowHalf = Vector256.Create((byte)0x0F);
        var limit = Vector256.Create((ushort)hits.Limit);
        for (int first = 0, at = 0; first < hits.Count; first += PointsAtOnce)
        {
            // Lane l holds the distances of the points l, l + 4, l + 8 and l + 12, in 16 bits each.
            var distances = Vector256<ulong>.Zero;
            for (int word = 0; word < own.Length; )
            {
                var sum0 = Vector256<byte>.Zero;
                var sum1 = sum0;
                var sum2 = sum0;
                var sum3 = sum0;
                for (int end = Math.Min(own.Length, word + WordsPerSum); word < end; word++, at += 8)
                {
                    var bits = Vector256.Create(own[word]);
                    var low = bits.AsByte() & lowHalf;
                    var high = (bits >> 4).AsByte() & lowHalf;
                    var stored = halves.Slice(at, 8);
                    sum0 += Avx2.Shuffle(bitCounts, stored[0] ^ low) + Avx2.Shuffle(bitCounts, stored[4] ^ high);
                    sum1 += Avx2.Shuffle(bitCounts, stored[1] ^ low) + Avx2.Shuffle(bitCounts, stored[5] ^ high);
                    sum2 += Avx2.Shuffle(bitCounts, stored[2] ^ low) + Avx2.Shuffle(bitCounts, stored[6] ^ high);
                    sum3 += Avx2.Shuffle(bitCounts, stored[3] ^ low) + Avx2.Shuffle(bitCounts, stored[7] ^ high);
                }

                distances += Total(sum0) | (Total(sum1) << 16) | (Total(sum2) << 32) | (Total(sum3) << 48);
            }

            if (Vector256.LessThanOrEqualAny(distances.AsUInt16(), limit))
            {
                Offer(distances.AsUInt16(), limit, first, hits);
                limit = Vector256.Create((ushort)hits.Limit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Total(Vector256<byte> counts) =>
        Avx2.SumAbsoluteDifferences(counts, Vector256<byte>.Zero).AsUInt64();

    private static void Offer(Vector256<ushort> distances, Vector256<ushort> limit, int first, in Hits hits)
    {
        uint near = Vector256.LessThanOrEqual(distances, limit).ExtractMostSignificantBits();
        for (; near != 0; near &= near - 1)
        {
            int element = BitOperations.TrailingZeroCount(near);
            hits.Offer(first + (element / Lanes) + (Lanes * (element % Lanes)), distances[element]);
        }
    }

    /// <summary>Where one query's hits among a block of slots go.</summary>
    private readonly record struct Hits(PointView View, int FirstSlot, int Count, Neighbours Found)
    {
        public int Limit => (int)Math.Min(Found.Limit, Limits.Dimension);

        // Lanes past the last point hold whatever was there before.
        public void Offer(int point, int distance)
        {
            if (point < Count && View.Contains(FirstSlot + point))
            {
                Found.Offer(FirstSlot + point, distance);
            }
        }
    }
}
