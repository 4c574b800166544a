using System.Runtime.InteropServices;
using LshCluster.Core.Points;

namespace LshCluster.Node.Cache;

/// <summary>Metadata in a log of the node's cache. A record is a length and the JSON.</summary>
/// <param name="values">They know whether the page cache has lately lacked pages.</param>
internal sealed class DiskMetadata(SegmentLog json, DiskValues values) : MetadataStore
{
    private readonly SlotArray<long> places = new();

    public override long MemoryBytes => places.SizeBytes + json.UnwrittenBytes;

    public override byte[]? Read(int slot)
    {
        if (places[slot] is not (not 0 and var place))
        {
            return null;
        }

        var record = json.From(place);
        values.FetchUnlessInOrder(record, slot);
        byte[] copy = record.Slice(sizeof(int), MemoryMarshal.Read<int>(record)).ToArray();

        // Filters read metadata without a view.
        GC.KeepAlive(this);
        return copy;
    }

    public override void Put(int slot, ReadOnlySpan<byte> metadata)
    {
        long place = 0;
        if (!metadata.IsEmpty)
        {
            var record = json.Append(sizeof(int) + metadata.Length, out place);
            MemoryMarshal.Write(record, metadata.Length);
            metadata.CopyTo(record[sizeof(int)..]);
        }

        places[slot] = place;
    }

    public override void Trim() => places.Trim();

    // Edits change the places of slots that the view holds.
    public override Action<BinaryWriter> Capture(PointView view) => json.Capture(view, places.Copy());

    public override void Restore(BinaryReader reader) => json.Restore(reader, places);
}
