using System.Runtime.CompilerServices;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Points;

/// <summary>
/// Numbered values of one size in memory. Pixels and descriptors are whole numbers from 0 to 255, so vectors are kept as
/// bytes until the first comes that is not such. One thread writes; any may read.
/// </summary>
internal sealed class FixedValues(Space space)
{
    private readonly ValueArena full = new(space.FixedSizeBytes);
    private volatile ValueArena? bytes = space is SummedSpace { Dim: >= ByteVector.LeastDim } ? new(space.Dim) : null;
    private int count;

    /// <summary>
    /// The vectors as bytes; null where they are kept in full. For the slots of an open view it stays valid even after
    /// they were widened.
    /// </summary>
    public ValueArena? Bytes => bytes;

    /// <summary>Vectors that are kept as bytes count in full, since any write may widen them.</summary>
    public long MemoryBytes =>
        bytes is { } narrow ? Math.Max(narrow.HeldBytes, (long)narrow.Count * full.SizeBytes) : full.HeldBytes;

    public long SpareBytes => bytes is null ? full.SpareBytes : 0;

    /// <summary>Of vectors kept as bytes, a new array each time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> At(int slot) => bytes is null ? full.At(slot) : At(slot, new byte[full.SizeBytes]);

    /// <param name="buffer">As long as a value, which may be written to it.</param>
    public ReadOnlySpan<byte> At(int slot, Span<byte> buffer)
    {
        if (bytes is not { } narrow)
        {
            return full.At(slot);
        }

        ByteVector.Widen(narrow.At(slot), buffer);
        return buffer;
    }

    /// <summary>For values that are not vectors: those that lie side by side, from a slot on, if any.</summary>
    public ReadOnlySpan<byte> From(int slot) => full.From(slot);

    public void Put(int slot, ReadOnlySpan<byte> value)
    {
        if (bytes is { } narrow && !ByteVector.TryNarrow(value, narrow.Reserve(slot)))
        {
            WidenAll(narrow);
        }

        if (bytes is null)
        {
            value.CopyTo(full.Reserve(slot));
        }

        count = Math.Max(count, slot + 1);
    }

    public void Release(int slot) => (bytes ?? full).Release(slot);

    public bool TryPack() => (bytes ?? full).TryPack();

    private void WidenAll(ValueArena narrow)
    {
        for (int slot = 0; slot < count; slot++)
        {
            if (narrow.Holds(slot))
            {
                ByteVector.Widen(narrow.At(slot), full.Reserve(slot));
            }
        }

        bytes = null;
    }
}
