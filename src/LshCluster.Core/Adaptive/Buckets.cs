using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// The entries of each cell, in one run of memory: <see cref="SketchStrip"/>s, and after them their slots. One thread
/// adds; any may read meanwhile. So a run that outgrows its place moves, and that place is never used again.  Packing makes
/// new buckets.
/// </summary>
internal sealed unsafe class Buckets
{
    private const int Entries = SketchStrip.Entries;
    private const int SlotsBytes = Entries * sizeof(int);

    // A run is one word, so that it is read whole: its address in cache lines, above the number of its strips.
    private const int StripBits = 22;
    private const int LineShift = 6;

    private const int LeastBlockBytes = 16 << 10;
    private const int MostBlockBytes = 16 << 20;

    // The places that runs have left, a long run's room to grow, and the holes of sweeps are each at most one part in so many.
    private const int WasteOneIn = 4;
    private const int RoomOneIn = 8;
    private const int HolesOneIn = 16;

    private readonly ulong[] runs;
    private readonly int[] sizes;
    private readonly List<AlignedBytes> blocks = [];
    private int freeBytes;
    private long runBytes;
    private long leftBytes;

    public Buckets(int cellCount, int codeBytes)
    {
        runs = new ulong[cellCount];
        sizes = new int[cellCount];
        CodeBytes = codeBytes;
        StripBytes = SketchStrip.SizeBytes(codeBytes);
    }

    public int CodeBytes { get; }

    public int StripBytes { get; }

    /// <summary>The entries of all cells.</summary>
    public int Count { get; private set; }

    /// <summary>Of the process's own memory.</summary>
    public long SizeBytes { get; private set; }

    public static Buckets Read(BinaryReader reader, int cellCount, int codeBytes)
    {
        int[] sizes = reader.ReadArray<int>();
        var buckets = new Buckets(cellCount, codeBytes);
        buckets.Lay(sizes);
        for (int cell = 0; cell < cellCount; cell++)
        {
            buckets.sizes[cell] = sizes[cell];
            buckets.Count += sizes[cell];
            reader.ReadExactly(buckets.CodesOf(cell));
            reader.ReadExactly(buckets.SlotsOf(cell));
        }

        return buckets;
    }

    /// <summary>A cell's first strip, and the number of its strips.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* RunOf(int cell, out int strips)
    {
        ulong run = Volatile.Read(ref runs[cell]);
        strips = (int)(run & ((1 << StripBits) - 1));
        return (byte*)(run >> StripBits << LineShift);
    }

    /// <summary>Asks the cache for where a cell's run lies.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchPlace(int cell) => Prefetch.Line(Unsafe.AsPointer(ref runs[cell]));

    /// <summary>These buckets, or packed ones in their place, with room for an entry in each of these cells.</summary>
    public Buckets WithRoomFor(int[] cells)
    {
        Array.Sort(cells);
        List<(int Cell, int Size)> moving = [];
        long leaving = 0;
        for (int first = 0, end = 0; first < cells.Length; first = end)
        {
            int cell = cells[first];
            end = cells.AsSpan(first).IndexOfAnyExcept(cell) is >= 0 and var length ? first + length : cells.Length;
            RunOf(cell, out int strips);
            if (sizes[cell] + end - first > strips * Entries)
            {
                moving.Add((cell, sizes[cell] + end - first));
                leaving += BytesOf(strips);
            }
        }

        if (Count == 0 || leftBytes + leaving > LeastBlockBytes + (runBytes / WasteOneIn))
        {
            int[] wanted = [.. sizes];
            Array.ForEach(cells, cell => wanted[cell]++);
            return Packed(wanted);
        }

        foreach (var (cell, size) in moving)
        {
            int strips = StripsOf(size) + (StripsOf(size) / RoomOneIn);
            CopyRun(cell, this, Allocate(strips, runBytes / RoomOneIn), strips);
        }

        leftBytes += leaving;
        runBytes -= leaving;
        return this;
    }

    /// <summary>There must be room.</summary>
    public void Add(SketchEntry entry, ReadOnlySpan<byte> code, int slot)
    {
        byte* strip = Append(entry.Cell, slot, out int lane);
        SketchStrip.Write(strip, lane, code, entry.Bias, entry.Scale);
    }

    /// <summary>Empties the entries of dead slots. Once the holes are many, it returns packed buckets instead.</summary>
    public Buckets Swept(PointTable points)
    {
        int holes = 0;
        for (int cell = 0; cell < runs.Length; cell++)
        {
            byte* run = RunOf(cell, out _);
            var slots = MemoryMarshal.Cast<byte, int>(SlotsOf(cell));
            for (int place = 0; place < slots.Length; place++)
            {
                uint* factors =
                    SketchStrip.Factors(run + ((long)(place / Entries) * StripBytes), CodeBytes) + (place % Entries);
                if (*factors == uint.MaxValue || !points.IsLive(slots[place]))
                {
                    *factors = uint.MaxValue;
                    holes++;
                }
            }
        }

        bool isSpilled = blocks.Exists(block => block.HeldBytes == 0);
        return holes > Count / HolesOneIn && !isSpilled ? Where(_ => true) : this;
    }

    /// <summary>Packed buckets of the entries whose slots pass a test. Entries may be added meanwhile.</summary>
    public Buckets Where(Func<int, bool> passes)
    {
        int[] wanted = new int[runs.Length];
        var found = new Queue<ulong>();
        ulong[] read = [.. runs];
        for (int cell = 0; cell < read.Length; cell++)
        {
            byte* run = RunOf(cell, out int strips);
            read[cell] = Word(run, strips);
            int* slots = (int*)(run + ((long)strips * StripBytes));
            for (int strip = 0; strip < strips; strip++)
            {
                uint* factors = SketchStrip.Factors(run + ((long)strip * StripBytes), CodeBytes);
                ulong lanes = 0;
                for (int lane = 0; lane < Entries; lane++)
                {
                    bool isKept =
                        Volatile.Read(ref factors[lane]) != uint.MaxValue && passes(slots[(strip * Entries) + lane]);
                    lanes |= (isKept ? 1UL : 0) << lane;
                }

                found.Enqueue(lanes);
                wanted[cell] += BitOperations.PopCount(lanes);
            }
        }

        var kept = new Buckets(runs.Length, CodeBytes);
        kept.Lay(wanted);
        for (int cell = 0; cell < read.Length; cell++)
        {
            byte* run = (byte*)(read[cell] >> StripBits << LineShift);
            int strips = (int)(read[cell] & ((1 << StripBits) - 1));
            int* slots = (int*)(run + ((long)strips * StripBytes));
            for (int strip = 0; strip < strips; strip++)
            {
                for (ulong lanes = found.Dequeue(); lanes != 0; lanes &= lanes - 1)
                {
                    int from = BitOperations.TrailingZeroCount(lanes);
                    byte* target = kept.Append(cell, slots[(strip * Entries) + from], out int to);
                    SketchStrip.Copy(run + ((long)strip * StripBytes), from, target, to, CodeBytes);
                }
            }
        }

        GC.KeepAlive(this);
        return kept;
    }

    /// <summary>The same with one more block in a file, but not the last, which is still filled.</summary>
    public Buckets Spilled(SpillBytes spill)
    {
        int number = blocks.FindIndex(block => block.HeldBytes > 0);
        if (number < 0 || number == blocks.Count - 1 || spill(blocks[number].Span) is not { } mapped)
        {
            return this;
        }

        var (before, after) = (blocks[number], new AlignedBytes(mapped, blocks[number].Length));
        var moved = new Buckets(runs.Length, CodeBytes)
        {
            Count = Count,
            SizeBytes = SizeBytes - before.Length,
            freeBytes = freeBytes,
            runBytes = runBytes,
            leftBytes = leftBytes,
        };
        moved.blocks.AddRange(blocks);
        moved.blocks[number] = after;
        sizes.CopyTo(moved.sizes, 0);
        for (int cell = 0; cell < runs.Length; cell++)
        {
            byte* run = RunOf(cell, out int strips);
            bool isInside = (ulong)(run - before.Pointer) < (ulong)before.Length;
            moved.runs[cell] = Word(isInside ? after.Pointer + (run - before.Pointer) : run, strips);
        }

        return moved;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray(sizes);
        for (int cell = 0; cell < runs.Length; cell++)
        {
            writer.Write(CodesOf(cell));
            writer.Write(SlotsOf(cell));
        }
    }

    private static int StripsOf(int entries) => (entries + Entries - 1) / Entries;

    private static ulong Word(byte* run, int strips) => ((ulong)run >> LineShift << StripBits) | (uint)strips;

    private long BytesOf(int strips) => (long)strips * (StripBytes + SlotsBytes);

    // Of the strips that have entries.
    private Span<byte> CodesOf(int cell) => new(RunOf(cell, out _), StripsOf(sizes[cell]) * StripBytes);

    private Span<byte> SlotsOf(int cell) =>
        new(RunOf(cell, out int strips) + ((long)strips * StripBytes), sizes[cell] * sizeof(int));

    // Takes the cell's next place for a slot, and returns its strip.
    private byte* Append(int cell, int slot, out int lane)
    {
        byte* run = RunOf(cell, out int strips);
        int place = sizes[cell]++;
        ((int*)(run + ((long)strips * StripBytes)))[place] = slot;
        Count++;
        lane = place % Entries;
        return run + ((long)(place / Entries) * StripBytes);
    }

    private Buckets Packed(int[] wanted)
    {
        var packed = new Buckets(runs.Length, CodeBytes) { Count = Count };
        packed.Lay(wanted);
        sizes.CopyTo(packed.sizes, 0);
        for (int cell = 0; cell < runs.Length; cell++)
        {
            CopyRun(cell, packed, packed.RunOf(cell, out int strips), strips);
        }

        return packed;
    }

    // Gives empty buckets runs of just these sizes, side by side.
    private void Lay(int[] wanted)
    {
        long totalBytes = wanted.Sum(size => BytesOf(StripsOf(size)));
        for (int cell = 0; cell < runs.Length; cell++)
        {
            int strips = StripsOf(wanted[cell]);
            runs[cell] = strips == 0 ? 0 : Word(Allocate(strips, totalBytes - runBytes), strips);
        }
    }

    private void CopyRun(int cell, Buckets owner, byte* target, int strips)
    {
        CodesOf(cell).CopyTo(new Span<byte>(target, strips * StripBytes));
        SlotsOf(cell).CopyTo(new Span<byte>(target + ((long)strips * StripBytes), strips * SlotsBytes));
        Volatile.Write(ref owner.runs[cell], Word(target, strips));
    }

    /// <param name="expectedBytes">What a new block should hold, if one is needed.</param>
    private byte* Allocate(int strips, long expectedBytes)
    {
        int bytes = checked((int)BytesOf(strips));
        if (bytes > freeBytes)
        {
            freeBytes = Math.Max(bytes, (int)Math.Min(expectedBytes, MostBlockBytes));
            blocks.Add(new AlignedBytes(freeBytes));
            SizeBytes += freeBytes;
        }

        byte* run = blocks[^1].Pointer + (blocks[^1].Length - freeBytes);
        new Span<byte>(run, bytes).Fill(SketchStrip.Empty);
        freeBytes -= bytes;
        runBytes += bytes;
        return run;
    }
}
