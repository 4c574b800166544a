using System.Runtime.CompilerServices;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Points;

/// <summary>Values in the process's own memory.</summary>
public sealed class MemoryValues(Space space) : ValueStore
{
    private readonly int fixedBytes = space.FixedSizeBytes;
    private readonly FixedValues fixedValues = new(space);
    private readonly SlotBytes packedSets = new();
    private readonly SlotBytes preparedSets = new();

    public override long MemoryBytes => fixedValues.MemoryBytes + packedSets.SizeBytes + preparedSets.SizeBytes;

    public override long SpareBytes => fixedValues.SpareBytes;

    /// <summary>See <see cref="FixedValues.Bytes"/>.</summary>
    internal ValueArena? ByteVectors => fixedValues.Bytes;

    public override void Put(int slot, ReadOnlySpan<byte> packed, ReadOnlySpan<byte> prepared)
    {
        if (fixedBytes > 0)
        {
            fixedValues.Put(slot, packed);
        }
        else
        {
            packedSets.Set(slot, packed);
            preparedSets.Set(slot, prepared);
        }
    }

    public override void Release(int slot)
    {
        fixedValues.Release(slot);
        packedSets.Set(slot, []);
        preparedSets.Set(slot, []);
    }

    public override bool TryPack()
    {
        packedSets.Trim();
        preparedSets.Trim();
        return fixedValues.TryPack();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override ReadOnlySpan<byte> Value(int slot) => fixedBytes > 0 ? fixedValues.At(slot) : preparedSets[slot];

    /// <summary>
    /// Values of a fixed size that lie side by side, from a slot on; there may be none. Those of dead slots mean nothing.
    /// </summary>
    internal ReadOnlySpan<byte> ValuesFrom(int slot) => fixedValues.From(slot);

    public override ReadOnlySpan<byte> Packed(int slot) => fixedBytes > 0 ? fixedValues.At(slot) : packedSets[slot];

    public override Action<BinaryWriter> Capture(PointView view) =>
        writer =>
        {
            var buffer = new byte[fixedBytes];
            writer.Write(view.Count);
            foreach (int slot in view.Slots())
            {
                writer.Write(slot);
                if (fixedBytes > 0)
                {
                    writer.Write(fixedValues.At(slot, buffer));
                }
                else
                {
                    SlotBytes.Write(writer, packedSets[slot]);
                    SlotBytes.Write(writer, preparedSets[slot]);
                }
            }
        };

    public override void Restore(BinaryReader reader)
    {
        // A vector passes through this, as only its numbers tell whether it is kept as bytes.
        var buffer = new byte[fixedBytes];
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            int slot = reader.ReadInt32();
            if (fixedBytes > 0)
            {
                reader.ReadExactly(buffer);
                fixedValues.Put(slot, buffer);
            }
            else
            {
                packedSets.Read(slot, reader);
                preparedSets.Read(slot, reader);
            }
        }
    }
}
