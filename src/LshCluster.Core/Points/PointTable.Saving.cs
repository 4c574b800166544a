using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

// The table's own part of a checkpoint. Its storage saves the values and the metadata.
public sealed partial class PointTable
{
    /// <summary>
    /// For the owner, with a view that it has just opened. The result saves that state on any thread.
    /// </summary>
    public Action<BinaryWriter> CaptureIds(PointView view)
    {
        long[] totals = [ContentBytes, PayloadBytes];
        return writer =>
        {
            Array.ForEach(totals, writer.Write);
            writer.Write(view.Count);
            writer.Write(view.SlotCount);
            for (int slot = 0; slot < view.SlotCount; slot++)
            {
                var id = view.Contains(slot) ? ids[slot] : [];
                writer.Write((ushort)id.Length);
                writer.Write(id);
            }
        };
    }

    /// <summary>Fills an empty table. Each point has its old slot, and the other slots are dead and unswept.</summary>
    public void RestoreIds(BinaryReader reader)
    {
        ContentBytes = reader.ReadInt64();
        PayloadBytes = reader.ReadInt64();
        ids.Reserve(reader.ReadInt32());
        SlotCount = reader.ReadInt32();
        liveBits = Bitmap.Empty(SlotCount);
        version = 1;
        Span<byte> buffer = stackalloc byte[Limits.IdBytes];
        for (int slot = 0; slot < SlotCount; slot++)
        {
            var id = buffer[..reader.ReadUInt16()];
            if (id.IsEmpty)
            {
                died[slot] = version;
                unswept.Add(slot);
            }
            else
            {
                reader.ReadExactly(id);
                ids.Add(slot, id);
                Bitmap.Set(liveBits, slot);
            }
        }

        puts.StartAfter(SlotCount, version);
        descriptions.StartAfter(SlotCount, version);
    }
}
