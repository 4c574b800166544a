using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Classic;

/// <summary>
/// The sketch of each slot of one replica, kept once for all its tables. Threads may write different slots at once.
/// </summary>
internal sealed class SketchStore
{
    private const int Shift = 10;
    private const int ChunkSlots = 1 << Shift;

    private readonly Lock growing = new();
    private volatile AlignedBytes[] chunks = [];
    private int chunkCount;

    public long SizeBytes => (long)chunkCount * ChunkSlots * BitSketch.SizeBytes;

    public ref BitSketch this[int slot]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref MemoryMarshal.Cast<byte, BitSketch>(chunks[slot >> Shift].Span)[slot & (ChunkSlots - 1)];
    }

    public void Reserve(int highestSlot)
    {
        lock (growing)
        {
            for (; chunkCount <= highestSlot >> Shift; chunkCount++)
            {
                if (chunkCount == chunks.Length)
                {
                    chunks = [.. chunks, .. new AlignedBytes[chunkCount + 1]];
                }

                chunks[chunkCount] = new AlignedBytes(ChunkSlots * BitSketch.SizeBytes);
            }
        }
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(chunkCount);
        for (int chunk = 0; chunk < chunkCount; chunk++)
        {
            writer.Write(chunks[chunk].Span);
        }
    }

    public void Restore(BinaryReader reader)
    {
        Reserve((reader.ReadInt32() * ChunkSlots) - 1);
        for (int chunk = 0; chunk < chunkCount; chunk++)
        {
            reader.ReadExactly(chunks[chunk].Span);
        }
    }
}
