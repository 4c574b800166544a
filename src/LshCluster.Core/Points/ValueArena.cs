using System.Numerics;
using System.Runtime.CompilerServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>
/// Numbered values of one size, side by side in large chunks. A chunk of which many values were released can be packed:
/// it then holds only the others, and finds each by its rank among them. Chunks are replaced by copies, so readers need
/// no lock. What they read of a released value means nothing.
/// </summary>
internal sealed class ValueArena(int sizeBytes)
{
    private const int ChunkBytes = 16 << 20;
    private const int LeastPlaces = 16;

    // A chunk is worth packing when one place in so many is empty, and those take more than a page.
    private const int EmptyOneIn = 8;
    private const int LeastGainBytes = 4 << 10;

    private readonly int shift = BitOperations.Log2((uint)(ChunkBytes / Math.Max(sizeBytes, 1)));
    private readonly List<int> usedByChunk = [];
    private Chunk[] chunks = [];
    private ulong[] used = [];
    private int spilledChunks;

    public int SizeBytes { get; } = sizeBytes;

    /// <summary>The values that were reserved and not released.</summary>
    public int Count { get; private set; }

    /// <summary>The memory that its chunks take.</summary>
    public long HeldBytes { get; private set; }

    /// <summary>The part of that which further values would fill first.</summary>
    public long SpareBytes =>
        chunks.Select((chunk, at) => (long)chunk.Bytes.Length - (usedByChunk[at] * SizeBytes)).Sum();

    public long SpilledBytes => ((long)spilledChunks << shift) * SizeBytes;

    private int Mask => (1 << shift) - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> At(int index)
    {
        ref var chunk = ref chunks[index >> shift];
        int place = index & Mask;
        if (place >= chunk.DirectPlaces)
        {
            place = chunk.Ranks?.Of(place) ?? 0;
        }

        return chunk.Bytes.Span.Slice(place * SizeBytes, SizeBytes);
    }

    /// <summary>For the owner of an arena that is filled in order and never packed: valid until it grows or spills.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe byte* Address(int index) => chunks[index >> shift].Bytes.Pointer + ((index & Mask) * SizeBytes);

    /// <summary>
    /// This value and those after it in its chunk, including places that were never written. Empty where values do not
    /// lie in their own places.
    /// </summary>
    public Span<byte> From(int index) =>
        chunks.ElementAtOrDefault(index >> shift) is var chunk && (index & Mask) < chunk.DirectPlaces
            ? chunk.Bytes.Span[((index & Mask) * SizeBytes)..]
            : [];

    public bool Holds(int index) => Bitmap.Contains(used, index);

    /// <summary>The place of a value that is about to be written.</summary>
    public Span<byte> Reserve(int index)
    {
        if (Holds(index))
        {
            return At(index);
        }

        int number = index >> shift;
        while (number >= chunks.Length)
        {
            // So an arena that is filled in order, with gaps, never holds much more than its values.
            _ = chunks.Length > 0 && TryPack(chunks.Length - 1);
            usedByChunk.Add(0);
            Replace(chunks.Length, new Chunk(new AlignedBytes(SizeBytes), 0, null));
        }

        if ((index & Mask) >= chunks[number].DirectPlaces && chunks[number].Ranks?.Has(index & Mask) != true)
        {
            Spread(number, index & Mask);
        }

        Bitmap.Add(ref used, index);
        usedByChunk[number]++;
        Count++;
        return At(index);
    }

    public void Release(int index)
    {
        if (Holds(index))
        {
            Bitmap.Assign(used, index, false);
            usedByChunk[index >> shift]--;
            Count--;
        }
    }

    /// <summary>Packs one chunk. False if none is worth it.</summary>
    public bool TryPack() => Enumerable.Range(0, chunks.Length).Any(TryPack);

    /// <summary>
    /// Moves one more chunk to a file, but not the last two, which are still much written. Nobody may read meanwhile.
    /// </summary>
    public void SpillChunk(SpillBytes spill)
    {
        if (
            spilledChunks < chunks.Length - 2
            && chunks[spilledChunks] is var chunk
            && spill(chunk.Bytes.Span) is { } mapped
        )
        {
            Replace(spilledChunks++, chunk with { Bytes = new AlignedBytes(mapped, chunk.Bytes.Length) });
        }
    }

    private bool TryPack(int number)
    {
        // The last place is where the released values after all others are read.
        int packedBytes = (usedByChunk[number] + 1) * SizeBytes;
        int length = chunks[number].Bytes.Length;
        if (length - packedBytes < Math.Max(LeastGainBytes, length / EmptyOneIn))
        {
            return false;
        }

        var ranks = new Ranks(UsedIn(number).ToArray());
        Replace(number, new Chunk(CopyOf(number, packedBytes, ranks), 0, ranks));
        return true;
    }

    // Gives each value its own place. The first chunk grows by doubling, so that a small collection stays small.
    private void Spread(int number, int place)
    {
        var words = UsedIn(number);
        int last = words.IsEmpty ? 0 : (64 * (words.Length - 1)) + BitOperations.Log2(words[^1]);
        int places =
            number > 0 ? 1 << shift : Math.Max(LeastPlaces, 2 << BitOperations.Log2((uint)Math.Max(place, last)));
        Replace(number, new Chunk(CopyOf(number, places * SizeBytes, null), places, null));
    }

    private AlignedBytes CopyOf(int number, int length, Ranks? ranks)
    {
        var copy = new AlignedBytes(length);
        var words = UsedIn(number);
        for (int place = 0; place < 64 * words.Length; place++)
        {
            if (Bitmap.Contains(words, place))
            {
                At((number << shift) + place).CopyTo(copy.Span[((ranks?.Of(place) ?? place) * SizeBytes)..]);
            }
        }

        return copy;
    }

    // A chunk's part of the bitmap, up to its last value.
    private ReadOnlySpan<ulong> UsedIn(int number)
    {
        var words = used.AsSpan(Math.Min(used.Length, number << (shift - 6)));
        return words[..Math.Min(words.Length, 1 << (shift - 6))].TrimEnd(0UL);
    }

    private void Replace(int number, Chunk chunk)
    {
        var copy = new Chunk[Math.Max(chunks.Length, number + 1)];
        chunks.CopyTo(copy, 0);
        HeldBytes += chunk.Bytes.HeldBytes - copy[number].Bytes.HeldBytes;
        copy[number] = chunk;
        Volatile.Write(ref chunks, copy);
    }

    /// <param name="DirectPlaces">So many values lie in their own places; none in a packed chunk.</param>
    private readonly record struct Chunk(AlignedBytes Bytes, int DirectPlaces, Ranks? Ranks);

    /// <summary>For each bit of a bitmap, how many are set before it.</summary>
    private sealed class Ranks
    {
        private readonly ulong[] words;
        private readonly int[] before;

        public Ranks(ulong[] words)
        {
            this.words = words;
            before = new int[words.Length];
            for (int word = 1; word < words.Length; word++)
            {
                before[word] = before[word - 1] + BitOperations.PopCount(words[word - 1]);
            }
        }

        public bool Has(int bit) => Bitmap.Contains(words, bit);

        public int Of(int bit) =>
            bit >> 6 < words.Length
                ? before[bit >> 6] + BitOperations.PopCount(words[bit >> 6] & ((1UL << bit) - 1))
                : 0;
    }
}
