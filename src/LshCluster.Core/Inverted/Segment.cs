using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Inverted;

/// <summary>
/// The posting lists of some points, at five or six bytes a posting. A term's top bits choose a bucket, and a posting
/// holds 16 more of them beside the point's number. So two terms are now and then taken for one, and a count of shared
/// terms can be too high but never too low. Immutable.
/// </summary>
internal sealed class Segment
{
    public const int MostPoints = 1 << 16;

    private const uint NumberBits = MostPoints - 1;

    private readonly long version;
    private readonly int shift;
    private readonly int[] starts;
    private readonly uint[] postings;

    /// <param name="slots">In the order that they are to be numbered in.</param>
    public Segment(PointView view, Terms terms, int[] slots, int[] termCounts)
    {
        version = view.Version;
        Slots = slots;
        TermCounts = termCounts;
        postings = GC.AllocateUninitializedArray<uint>(termCounts.Sum());
        int bucketBits = Math.Max(1, BitOperations.Log2((uint)postings.Length) - 2);
        shift = 64 - bucketBits;

        // A counting sort. Each bucket is filled from its end, which leaves its start behind.
        starts = new int[(1 << bucketBits) + 1];
        foreach (int slot in slots)
        {
            foreach (ulong term in terms.Of(view.Points.Value(slot)))
            {
                starts[(int)(term >> shift)]++;
            }
        }

        for (int bucket = 1; bucket < starts.Length; bucket++)
        {
            starts[bucket] += starts[bucket - 1];
        }

        for (int number = slots.Length - 1; number >= 0; number--)
        {
            foreach (ulong term in terms.Of(view.Points.Value(slots[number])))
            {
                postings[--starts[(int)(term >> shift)]] = TagOf(term) | (uint)number;
            }
        }
    }

    /// <summary>By a point's number.</summary>
    public int[] Slots { get; }

    /// <summary>By a point's number.</summary>
    public int[] TermCounts { get; }

    public int Postings => postings.Length;

    public long SizeBytes => sizeof(int) * ((long)starts.Length + postings.Length + (2 * Slots.Length));

    /// <summary>Whether the view still has the point that was filed under this slot.</summary>
    public bool IsUnchanged(int slot, PointView view) => view.Points.WasLive(slot, version) && view.Contains(slot);

    /// <summary>Counts the terms that each point shares, and returns how many points share one.</summary>
    /// <param name="shared">By number; all 0 before.</param>
    /// <param name="met">Gets the numbers of those points. It needs room for one more than there are.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Count(ReadOnlySpan<ulong> terms, Span<int> shared, Span<int> met)
    {
        // Read in a loop of their own, the buckets' bounds and first postings all wait for memory at once.
        using var scratch = new Scratch<(int Start, int End)>(terms.Length);
        var buckets = scratch.Span;
        for (int i = 0; i < terms.Length; i++)
        {
            int bucket = (int)(terms[i] >> shift);
            buckets[i] = (starts[bucket], starts[bucket + 1]);
            Prefetch.Lines(
                MemoryMarshal.AsBytes(postings.AsSpan(starts[bucket], Math.Min(1, buckets[i].End - buckets[i].Start)))
            );
        }

        int count = 0;
        for (int i = 0; i < terms.Length; i++)
        {
            uint tag = TagOf(terms[i]);
            foreach (uint posting in postings.AsSpan(buckets[i].Start..buckets[i].End))
            {
                uint number = posting ^ tag;
                if (number <= NumberBits)
                {
                    met[count] = (int)number;
                    count += shared[(int)number]++ == 0 ? 1 : 0;
                }
            }
        }

        return count;
    }

    private static uint TagOf(ulong term) => (uint)term << 16;
}
