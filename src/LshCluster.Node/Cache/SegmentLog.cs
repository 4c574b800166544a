using System.Runtime.CompilerServices;
using LshCluster.Core.Points;

namespace LshCluster.Node.Cache;

/// <summary>
/// Records that are only ever appended, in a row of files. The newest wait in memory until they fill a block, and all
/// do while the disk is full. A record's place is its segment, counted from 1, and its offset there; so 0 is no place.
/// One thread appends; any may read.
/// </summary>
/// <param name="kind">The files' names begin with it.</param>
internal sealed class SegmentLog(ReplicaFolder folder, string kind)
{
    public const int FirstSegmentBytes = 1 << 20;
    public const int SegmentBytes = 64 << 20;

    // Below the size at which an array would outlive its use until a full collection.
    private const int BlockBytes = 64 << 10;

    private volatile Segment[] segments = [];
    private volatile Block[] unwritten = [];

    // In the last segment.
    private int usedBytes;

    public IReadOnlyList<Segment> Segments => segments;

    /// <summary>Of all records, whether or not anybody still wants them.</summary>
    public long SizeBytes { get; private set; }

    public long UnwrittenBytes { get; private set; }

    /// <summary><see cref="Append"/> throws if more than this waits for a full disk.</summary>
    public long MostUnwrittenBytes { get; set; }

    /// <summary>Why the last write failed; null if it did not.</summary>
    public string? Failure { get; private set; }

    /// <summary>The bytes from a record on. The caller knows where it ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> From(long place)
    {
        // Whoever has seen a place must see the block that it was given in.
        Volatile.ReadBarrier();
        var blocks = unwritten;
        return blocks.Length == 0 || place < blocks[0].Place
            ? segments[SegmentOf(place)].From((int)place)
            : FromBlocks(blocks, place);
    }

    /// <summary>
    /// Room for a record, to be filled before the next call and before its place is given to a reader.
    /// </summary>
    public Span<byte> Append(int length, out long place)
    {
        if (Failure is not null && UnwrittenBytes > MostUnwrittenBytes)
        {
            throw new CacheFullException(Failure);
        }

        if (unwritten is not [.., var last] || last.Length + length > last.Bytes.Length)
        {
            TryFlush();
            if (segments.Length == 0 || usedBytes + length > segments[^1].Capacity)
            {
                // Windows gives a file its whole capacity at once, so the files double from a small one.
                int capacity = (int)Math.Clamp(SizeBytes, FirstSegmentBytes, SegmentBytes);
                segments = [.. segments, new Segment($"{kind}-{Guid.NewGuid():N}", Math.Max(capacity, length))];
                usedBytes = 0;
            }

            int sizeBytes = Math.Clamp(BlockBytes, length, segments[^1].Capacity - usedBytes);
            last = new Block(((long)segments.Length << 32) | (uint)usedBytes, new byte[sizeBytes]);
            unwritten = [.. unwritten, last];
        }

        place = last.Place + last.Length;
        last.Length += length;
        usedBytes += length;
        SizeBytes += length;
        UnwrittenBytes += length;
        return last.Bytes.AsSpan(last.Length - length, length);
    }

    /// <summary>Writes what waits in memory. False if the disk does not take all of it.</summary>
    public bool TryFlush()
    {
        var blocks = unwritten;
        int written = 0;
        try
        {
            for (; written < blocks.Length; written++)
            {
                var block = blocks[written];
                int index = SegmentOf(block.Place);
                segments.ElementAtOrDefault(index - 1)?.Seal();
                segments[index].Append(block.Bytes.AsSpan(0, block.Length), folder);
                UnwrittenBytes -= block.Length;
            }

            Failure = null;
        }
        catch (Exception failure) when (CacheFolder.IsFileFailure(failure))
        {
            Failure = failure.Message;
        }

        unwritten = written == 0 ? blocks : blocks[written..];
        return Failure is null;
    }

    /// <summary>For the appending thread, after a flush. The result saves that state on any thread.</summary>
    /// <param name="places">Of the records of the view's slots.</param>
    public Action<BinaryWriter> Capture(PointView view, SlotArray<long> places)
    {
        var files = Array.ConvertAll(segments, segment => (segment.Name, segment.Length, segment.Checksum));
        return writer =>
        {
            writer.Write(files.Length);
            foreach (var (name, length, checksum) in files)
            {
                writer.Write(name);
                writer.Write(length);
                writer.Write(checksum);
            }

            writer.Write(view.SlotCount);
            for (int slot = 0; slot < view.SlotCount; slot++)
            {
                writer.Write(view.Contains(slot) ? places[slot] : 0);
            }
        };
    }

    /// <summary>
    /// Checks the files. New records go to a new one, as an earlier run may still read past their ends.
    /// </summary>
    public void Restore(BinaryReader reader, SlotArray<long> places)
    {
        var files = Enumerable
            .Range(0, reader.ReadInt32())
            .Select(_ => (Name: reader.ReadString(), Length: reader.ReadInt32(), Checksum: reader.ReadUInt64()))
            .ToArray();
        var opened = new Segment[files.Length];
        Parallel.For(0, files.Length, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, i =>
            opened[i] = Segment.Open(folder.Path, files[i].Name, files[i].Length, files[i].Checksum)
        );
        segments = opened;
        usedBytes = opened.LastOrDefault()?.Length ?? 0;
        SizeBytes = opened.Sum(segment => (long)segment.Length);
        for (int slot = 0, slotCount = reader.ReadInt32(); slot < slotCount; slot++)
        {
            places[slot] = reader.ReadInt64();
        }
    }

    private static int SegmentOf(long place) => (int)(place >> 32) - 1;

    private static ReadOnlySpan<byte> FromBlocks(Block[] blocks, long place)
    {
        int low = 0;
        for (int high = blocks.Length - 1; low < high; )
        {
            int middle = (low + high + 1) / 2;
            (low, high) = blocks[middle].Place <= place ? (middle, high) : (low, middle - 1);
        }

        return blocks[low].Bytes.AsSpan((int)(place - blocks[low].Place));
    }

    private sealed record Block(long Place, byte[] Bytes)
    {
        public int Length { get; set; }
    }
}
