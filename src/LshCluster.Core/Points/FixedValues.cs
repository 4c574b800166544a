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

    /// <summary>For values that are not vectors: those that lie side by side, from a slot on.</summary>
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

    public void Reserve(int slotCount)
    {
        if (slotCount > count)
        {
            (bytes ?? full).Reserve(slotCount - 1);
            count = slotCount;
        }
    }

    private void WidenAll(ValueArena narrow)
    {
        for (int slot = 0; slot < count; slot++)
        {
            ByteVector.Widen(narrow.At(slot), full.Reserve(slot));
        }

        bytes = null;
    }
}
