using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>The number of a slot, a cell or another item, and its score: lower is better.</summary>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct Scored(float Score, int Index)
{
    // Up to so many, comparing each with all others in vectors beats a sort that branches.
    private const int MostByRanks = 192;

    /// <summary>
    /// Quickselect: puts the <paramref name="count"/> lowest scores first and returns the highest of those.
    /// </summary>
    public static float MoveBestToFront(Span<Scored> items, int count)
    {
        int low = 0;
        int high = items.Length;
        while (high > count)
        {
            float a = items[low].Score;
            float b = items[(low + high) / 2].Score;
            float c = items[high - 1].Score;
            float pivot = float.MaxNative(float.MinNative(a, b), float.MinNative(float.MaxNative(a, b), c));
            int below = low + MoveToFront(items[low..high], pivot);
            if (below == low)
            {
                // The pivot is the least of these, so those that equal it are set aside instead.
                below += MoveToFront(items[low..high], MathF.BitIncrement(pivot));
                if (below >= count)
                {
                    return pivot;
                }
            }

            (low, high) = below < count ? (below, high) : (low, below);
        }

        float highest = float.NegativeInfinity;
        foreach (var item in items[low..count])
        {
            highest = float.MaxNative(highest, item.Score);
        }

        return highest;
    }

    /// <summary>Lowest first. Equal scores keep their order.</summary>
    public static void SortByScore(Span<Scored> items)
    {
        if (items.Length <= MostByRanks)
        {
            SortByRanks(items);
            return;
        }

        // A radix sort by the bytes of the scores' bits, made to rise with them. No branch depends on a score.
        using var other = new Scratch<Scored>(items.Length);
        SortByByte(items, other.Span, 0);
        SortByByte(other.Span, items, 8);
        SortByByte(items, other.Span, 16);
        SortByByte(other.Span, items, 24);
    }

    private static void SortByByte(ReadOnlySpan<Scored> source, Span<Scored> target, int shift)
    {
        Span<int> places = stackalloc int[256];
        foreach (var item in source)
        {
            places[ByteOf(item.Score, shift)]++;
        }

        int place = 0;
        foreach (ref int count in places)
        {
            (count, place) = (place, place + count);
        }

        foreach (var item in source)
        {
            target[places[ByteOf(item.Score, shift)]++] = item;
        }
    }

    private static byte ByteOf(float score, int shift) =>
        (byte)((Ordered(BitConverter.SingleToInt32Bits(score)) ^ int.MinValue) >> shift);

    private static int Ordered(int bits) => bits ^ ((bits >> 31) & int.MaxValue);

    private static void SortByRanks(Span<Scored> items)
    {
        int step = 4 * Vector<int>.Count;
        int padded = (items.Length + step - 1) & -step;
        Span<int> keys = stackalloc int[padded];
        Span<int> ranks = stackalloc int[padded];
        Span<byte> placed = stackalloc byte[items.Length];
        Span<Scored> unsorted = stackalloc Scored[items.Length];
        items.CopyTo(unsorted);
        for (int i = 0; i < items.Length; i++)
        {
            keys[i] = Ordered(BitConverter.SingleToInt32Bits(items[i].Score));
        }

        for (int first = 0; first < padded; first += step)
        {
            CountLower(
                keys[..items.Length],
                MemoryMarshal.Cast<int, Vector<int>>(keys[first..]),
                MemoryMarshal.Cast<int, Vector<int>>(ranks[first..])
            );
        }

        for (int i = 0; i < items.Length; i++)
        {
            items[ranks[i] + placed[ranks[i]]++] = unsorted[i];
        }
    }

    // For each lane of four vectors, how many of the keys are lower.
    private static void CountLower(ReadOnlySpan<int> keys, ReadOnlySpan<Vector<int>> own, Span<Vector<int>> counts)
    {
        var (a, b, c, d) = (own[0], own[1], own[2], own[3]);
        var belowA = Vector<int>.Zero;
        var belowB = belowA;
        var belowC = belowA;
        var belowD = belowA;
        foreach (int each in keys)
        {
            var key = new Vector<int>(each);
            belowA -= Vector.LessThan(key, a);
            belowB -= Vector.LessThan(key, b);
            belowC -= Vector.LessThan(key, c);
            belowD -= Vector.LessThan(key, d);
        }

        counts[0] = belowA;
        counts[1] = belowB;
        counts[2] = belowC;
        counts[3] = belowD;
    }

    // Swaps whatever the comparison says: a branch on random scores would be mispredicted half the time.
    private static int MoveToFront(Span<Scored> items, float below)
    {
        ref long whole = ref Unsafe.As<Scored, long>(ref MemoryMarshal.GetReference(items));
        nint front = 0;
        for (int i = 0; i < items.Length; i++)
        {
            int moves = items[i].Score < below ? 1 : 0;
            long item = Unsafe.Add(ref whole, i);
            Unsafe.Add(ref whole, i) = Unsafe.Add(ref whole, front);
            Unsafe.Add(ref whole, front) = item;
            front += moves;
        }

        return (int)front;
    }
}
