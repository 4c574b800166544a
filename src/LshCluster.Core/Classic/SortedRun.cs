using System.Numerics;
using System.Runtime.CompilerServices;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Classic;

/// <summary>
/// Entries in the order of their keys, with a directory over the keys' top bits. A bucket is a range, so an empty one
/// takes no room.
/// </summary>
internal sealed class SortedRun
{
    /// <summary>A key, a slot and at most a byte of the directory.</summary>
    public const int BytesPerEntry = sizeof(ulong) + sizeof(int) + 1;

    private const int EntriesPerDirectorySlot = 4;

    /// <summary>So many equal keys in a row are taken for copies of one point.</summary>
    private const int ManyCopies = 16;

    private readonly ulong[] keys;
    private readonly int[] slots;
    private readonly int[] directory;
    private readonly int shift;

    private SortedRun(ulong[] keys, int[] slots)
    {
        this.keys = keys;
        this.slots = slots;
        int bits = Math.Max(1, BitOperations.Log2((uint)(keys.Length / EntriesPerDirectorySlot)));
        shift = 64 - bits;
        directory = new int[(1 << bits) + 1];
        foreach (ulong key in keys)
        {
            directory[(int)(key >> shift) + 1]++;
        }

        for (int i = 1; i < directory.Length; i++)
        {
            directory[i] += directory[i - 1];
        }
    }

    public int Count => keys.Length;

    public long SizeBytes => ((long)Count * (sizeof(ulong) + sizeof(int))) + (directory.Length * sizeof(int));

    /// <summary>Sorts the arrays and keeps them.</summary>
    public static SortedRun Of(ulong[] keys, int[] slots)
    {
        Array.Sort(keys, slots);
        return new SortedRun(keys, slots);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SortedRun Merge(SortedRun a, SortedRun b)
    {
        var keys = GC.AllocateUninitializedArray<ulong>(a.Count + b.Count);
        var slots = GC.AllocateUninitializedArray<int>(keys.Length);
        int i = 0;
        int j = 0;
        while (i < a.Count && j < b.Count)
        {
            // A mask, as a branch on random keys would be mispredicted half the time.
            ulong x = a.keys[i];
            ulong y = b.keys[j];
            int fromB = y < x ? 1 : 0;
            keys[i + j] = x ^ ((x ^ y) & (ulong)-fromB);
            slots[i + j] = a.slots[i] ^ ((a.slots[i] ^ b.slots[j]) & -fromB);
            i = i + 1 - fromB;
            j = j + fromB;
        }

        var (rest, from) = i < a.Count ? (a, i) : (b, j);
        rest.keys.AsSpan(from).CopyTo(keys.AsSpan(i + j));
        rest.slots.AsSpan(from).CopyTo(slots.AsSpan(i + j));
        return new SortedRun(keys, slots);
    }

    public static SortedRun Read(BinaryReader reader) => new(reader.ReadArray<ulong>(), reader.ReadArray<int>());

    public void Save(BinaryWriter writer)
    {
        writer.WriteArray(keys);
        writer.WriteArray(slots);
    }

    public SortedRun WithoutDead(PointTable points)
    {
        var liveKeys = new ulong[slots.Count(points.IsLive)];
        var liveSlots = new int[liveKeys.Length];
        for (int i = 0, at = 0; at < liveKeys.Length; i++)
        {
            if (points.IsLive(slots[i]))
            {
                liveKeys[at] = keys[i];
                liveSlots[at++] = slots[i];
            }
        }

        return new SortedRun(liveKeys, liveSlots);
    }

    /// <summary>Offers the entries of a bucket and returns how many it read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Scan(ulong bucket, in BitSketch query, SketchStore sketches, Shortlist shortlist)
    {
        int cell = (int)(bucket >> shift);
        int end = directory[cell + 1];
        int read = 0;
        for (
            int at = FirstFrom(bucket, directory[cell], end);
            at < end && keys[at] <= (bucket | BucketKey.FingerprintMask);
            at++, read++
        )
        {
            float score = query.Differences(sketches[slots[at]]);
            if (score < shortlist.Limit)
            {
                shortlist.Offer(score, slots[at]);
            }
            else if (at + ManyCopies < end && keys[at + ManyCopies] == keys[at])
            {
                // The shortlist is full of entries as good as these.
                at = keys[at] == ulong.MaxValue ? end : FirstFrom(keys[at] + 1, at, end) - 1;
            }
        }

        return read;
    }

    private int FirstFrom(ulong key, int low, int high)
    {
        while (low < high)
        {
            int middle = (low + high) >>> 1;
            (low, high) = keys[middle] < key ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
