using System.Runtime.InteropServices;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Node.Cache;

/// <summary>
/// Values in a log of the node's cache. A vector or a hash is its record. A set's record is two lengths, its prepared
/// form and its packed one.
/// </summary>
internal sealed class DiskValues(Space space, SegmentLog values) : ValueStore
{
    private const int SetHeaderBytes = 2 * sizeof(int);

    // Asking the system about a page costs as much as a few distances. So it is asked about a sample of the
    // candidates, and about all of them only for a while after one was missing.
    private const int SlotsPerSample = 64;
    private const int FetchesAfterMiss = 4_096;

    private readonly int fixedBytes = space.FixedSizeBytes;
    private readonly SlotArray<long> valuePlaces = new();

    // These only steer hints, so a lost update does no harm.
    private int fetchesToCheck;
    private int lastSlotRead;

    public override long MemoryBytes => valuePlaces.SizeBytes + values.UnwrittenBytes;

    public override void Put(int slot, ReadOnlySpan<byte> packed, ReadOnlySpan<byte> prepared) =>
        valuePlaces[slot] = fixedBytes > 0 ? AppendFixed(packed) : AppendSet(packed, prepared);

    public override ReadOnlySpan<byte> Value(int slot)
    {
        var record = values.From(valuePlaces[slot]);
        return fixedBytes > 0 ? record[..fixedBytes] : record.Slice(SetHeaderBytes, MemoryMarshal.Read<int>(record));
    }

    public override ReadOnlySpan<byte> Packed(int slot)
    {
        var record = values.From(valuePlaces[slot]);
        FetchUnlessInOrder(record, slot);
        if (fixedBytes > 0)
        {
            return record[..fixedBytes];
        }

        var lengths = MemoryMarshal.Cast<byte, int>(record[..SetHeaderBytes]);
        return record.Slice(SetHeaderBytes + lengths[0], lengths[1]);
    }

    public override ReadOnlySpan<byte> Fetch(int slot)
    {
        if (fetchesToCheck > 0 || slot % SlotsPerSample == 0)
        {
            // A set's length lies on its first page, so that page has to come before the others can be asked for.
            bool wasAbsent = fixedBytes == 0 && PageCache.FetchIfAbsent(values.From(valuePlaces[slot])[..1]);
            if (PageCache.FetchIfAbsent(Value(slot)) || wasAbsent)
            {
                fetchesToCheck = FetchesAfterMiss;
            }
            else if (fetchesToCheck > 0)
            {
                fetchesToCheck--;
            }
        }

        return Value(slot);
    }

    public override Action<BinaryWriter> Capture(PointView view) => values.Capture(view, valuePlaces);

    public override void Restore(BinaryReader reader) => values.Restore(reader, valuePlaces);

    /// <summary>
    /// A pass over all points gains from a fault that also reads the pages around it. A hit of a query does not.
    /// </summary>
    public void FetchUnlessInOrder(ReadOnlySpan<byte> record, int slot)
    {
        if (fetchesToCheck > 0)
        {
            if (Math.Abs(slot - lastSlotRead) > SlotsPerSample)
            {
                PageCache.FetchIfAbsent(record[..1]);
            }

            lastSlotRead = slot;
        }
    }

    private long AppendFixed(ReadOnlySpan<byte> packed)
    {
        packed.CopyTo(values.Append(packed.Length, out long place));
        return place;
    }

    // Padded, so that the next set's 64-bit hashes are aligned.
    private long AppendSet(ReadOnlySpan<byte> packed, ReadOnlySpan<byte> prepared)
    {
        var record = values.Append((SetHeaderBytes + prepared.Length + packed.Length + 7) & ~7, out long place);
        MemoryMarshal.Write(record, prepared.Length);
        MemoryMarshal.Write(record[sizeof(int)..], packed.Length);
        prepared.CopyTo(record[SetHeaderBytes..]);
        packed.CopyTo(record[(SetHeaderBytes + prepared.Length)..]);
        return place;
    }
}
