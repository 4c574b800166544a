using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>
/// Gives a <see cref="PointTable"/> another storage while it is read and written. Slots stay as they are, so no index
/// changes. Begin and finish it on the owner's thread.
/// </summary>
public sealed class ValueMove
{
    private readonly PointTable points;
    private readonly PointStorage source;
    private readonly PointStorage target;
    private readonly ulong[] unused;
    private PutMark copiedValues;
    private PutMark copiedMetadata;

    public ValueMove(PointTable points, PointStorage target)
    {
        this.points = points;
        this.target = target;
        source = points.Storage;
        unused = points.UnusedSlots();
        copiedValues = points.Mark;
        copiedMetadata = points.MetadataMark;
    }

    /// <summary>
    /// The long part, for another thread. A slot that changes while it is read is copied again later.
    /// </summary>
    public void Copy(CancellationToken cancellation)
    {
        for (int slot = 0; slot < copiedValues.SlotCount; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!Bitmap.Contains(unused, slot))
            {
                CopyValue(slot);
                CopyMetadata(slot);
            }
        }

        CatchUp();
    }

    public void Finish()
    {
        CatchUp();
        source.Successor = target;
        points.MoveTo(target);
    }

    private void CatchUp()
    {
        var (values, metadata) = (points.Mark, points.MetadataMark);
        points.FilledBetween(copiedValues, values).ForEach(CopyValue);
        points.DescribedBetween(copiedMetadata, metadata).ForEach(CopyMetadata);
        (copiedValues, copiedMetadata) = (values, metadata);
    }

    private void CopyValue(int slot) => target.Values.Put(slot, source.Values.Packed(slot), source.Values.Value(slot));

    private void CopyMetadata(int slot) => target.Metadata.Put(slot, source.Metadata.Read(slot));
}
