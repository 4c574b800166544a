using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LshCluster.Core.Tables;

/// <summary>A slot that a table proposes, and its score: lower is more promising.</summary>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct Candidate(float Score, int Slot)
{
    // Up to so many, comparing each with all others in vectors beats a sort that branches.
    private const int MostByRanks = 192;

    /// <summary>
    /// Quickselect: puts the <paramref name="count"/> lowest scores first and returns the highest of those.
    /// </summary>
    public static float MoveBestToFront(Span<Candidate> items, int count)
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

    /// <summary>Lowest first. Equal scores keep their order, if their slots rise.</summary>
    public static void SortByScore(Span<Candidate> items)
    {
        if (items.Length <= MostByRanks)
        {
            SortByRanks(items);
            return;
        }

        // As integers they sort with no call for each comparison: the score's bits, made to rise with it, then the
        // slot.
        var keys = MemoryMarshal.Cast<Candidate, long>(items);
        for (int i = 0; i < keys.Length; i++)
        {
            keys[i] = ((long)Ordered(BitConverter.SingleToInt32Bits(items[i].Score)) << 32) | (uint)items[i].Slot;
        }

        keys.Sort();
        for (int i = 0; i < keys.Length; i++)
        {
            items[i] = new Candidate(BitConverter.Int32BitsToSingle(Ordered((int)(keys[i] >> 32))), (int)keys[i]);
        }
    }

    private static int Ordered(int bits) => bits ^ ((bits >> 31) & int.MaxValue);

    private static void SortByRanks(Span<Candidate> items)
    {
        int step = 4 * Vector<int>.Count;
        int padded = (items.Length + step - 1) & -step;
        Span<int> keys = stackalloc int[padded];
        Span<int> ranks = stackalloc int[padded];
        Span<byte> placed = stackalloc byte[items.Length];
        Span<Candidate> unsorted = stackalloc Candidate[items.Length];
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
    private static int MoveToFront(Span<Candidate> items, float below)
    {
        ref long whole = ref Unsafe.As<Candidate, long>(ref MemoryMarshal.GetReference(items));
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
