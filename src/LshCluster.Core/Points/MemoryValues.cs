using System.Runtime.CompilerServices;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Points;

/// <summary>Values and metadata in the process's own memory.</summary>
public sealed class MemoryValues(Space space) : ValueStore
{
    // An array's header and the reference to it.
    private const int ArrayOverheadBytes = 36;

    private readonly int fixedBytes = space.FixedSizeBytes;
    private readonly FixedValues fixedValues = new(space);
    private readonly SlotArray<byte[]> packedSets = new();
    private readonly SlotArray<byte[]> preparedSets = new();
    private readonly SlotArray<byte[]> json = new();

    /// <summary>See <see cref="FixedValues.Bytes"/>.</summary>
    internal ValueArena? ByteVectors => fixedValues.Bytes;

    /// <summary>Vectors that are kept as bytes count in full, since any write may widen them.</summary>
    public override long MemoryBytes(int points, long contentBytes) =>
        contentBytes + ((long)points * ArrayOverheadBytes * ((json.IsEmpty ? 0 : 1) + (packedSets.IsEmpty ? 0 : 2)));

    public override void Put(
        int slot,
        ReadOnlySpan<byte> packed,
        ReadOnlySpan<byte> prepared,
        ReadOnlySpan<byte> metadata
    )
    {
        json[slot] = metadata.IsEmpty ? null : metadata.ToArray();
        if (fixedBytes > 0)
        {
            fixedValues.Put(slot, packed);
        }
        else
        {
            packedSets[slot] = packed.ToArray();
            preparedSets[slot] = prepared.ToArray();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override ReadOnlySpan<byte> Value(int slot) => fixedBytes > 0 ? fixedValues.At(slot) : preparedSets[slot];

    /// <summary>
    /// Values of a fixed size that lie side by side, from a slot on. Those of dead slots mean nothing.
    /// </summary>
    internal ReadOnlySpan<byte> ValuesFrom(int slot) => fixedValues.From(slot);

    public override ReadOnlySpan<byte> Packed(int slot) => fixedBytes > 0 ? fixedValues.At(slot) : packedSets[slot];

    public override void Reserve(int slotCount)
    {
        if (fixedBytes > 0)
        {
            fixedValues.Reserve(slotCount);
        }
    }

    public override byte[]? Metadata(int slot) => json[slot];

    public override Action<BinaryWriter> Capture(PointView view) =>
        writer =>
        {
            var buffer = new byte[fixedBytes];
            writer.Write(view.SlotCount);
            writer.Write(view.Count);
            foreach (int slot in view.Slots())
            {
                writer.Write(slot);
                WriteSized(writer, json[slot]);
                if (fixedBytes > 0)
                {
                    writer.Write(fixedValues.At(slot, buffer));
                }
                else
                {
                    WriteSized(writer, packedSets[slot]);
                    WriteSized(writer, preparedSets[slot]);
                }
            }
        };

    public override void Restore(BinaryReader reader)
    {
        var buffer = new byte[fixedBytes];
        int slotCount = reader.ReadInt32();
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            int slot = reader.ReadInt32();
            json[slot] = ReadSized(reader) is [_, ..] metadata ? metadata : null;
            if (fixedBytes > 0)
            {
                reader.ReadExactly(buffer);
                fixedValues.Put(slot, buffer);
            }
            else
            {
                packedSets[slot] = ReadSized(reader);
                preparedSets[slot] = ReadSized(reader);
            }
        }

        Reserve(slotCount);
    }

    private static void WriteSized(BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write(bytes.Length);
        writer.Write(bytes);
    }

    private static byte[] ReadSized(BinaryReader reader) => reader.ReadBytes(reader.ReadInt32());
}
