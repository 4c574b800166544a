using System.Numerics;
using System.Runtime.CompilerServices;

namespace LshCluster.Core.Points;

/// <summary>Values of one size, side by side in chunks that never move, so that readers need no lock while it grows.</summary>
internal sealed class ValueArena(int sizeBytes)
{
    private const int ChunkBytes = 4 << 20;

    private readonly int shift = BitOperations.Log2((uint)(ChunkBytes / Math.Max(sizeBytes, 1)));
    private AlignedBytes[] chunks = [];

    public int SizeBytes { get; } = sizeBytes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Read(int slot) => chunks[slot >> shift].Span.Slice((slot & ((1 << shift) - 1)) * SizeBytes, SizeBytes);

    public void Write(int slot, ReadOnlySpan<byte> value)
    {
        if (slot >> shift == chunks.Length)
        {
            chunks = [.. chunks, new AlignedBytes(SizeBytes << shift)];
        }

        value.CopyTo(Read(slot));
    }
}
