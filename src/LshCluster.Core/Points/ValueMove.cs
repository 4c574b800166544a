namespace LshCluster.Core.Points;

/// <summary>
/// Gives a <see cref="PointTable"/> another store while it is read and written. Slots stay as they are, so no index
/// changes. Begin and finish it on the owner's thread.
/// </summary>
public sealed class ValueMove
{
    private readonly PointTable points;
    private readonly ValueStore source;
    private readonly ValueStore target;
    private readonly ulong[] unused;
    private PutMark copied;

    public ValueMove(PointTable points, ValueStore target)
    {
        this.points = points;
        this.target = target;
        source = points.Store;
        unused = points.UnusedSlots();
        copied = points.Mark;
    }

    /// <summary>
    /// The long part, for another thread. A slot that is filled while it is read is copied again later.
    /// </summary>
    public void Copy(CancellationToken cancellation)
    {
        for (int slot = 0; slot < copied.SlotCount; slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!Bitmap.Contains(unused, slot))
            {
                Copy(slot);
            }
        }

        target.Reserve(copied.SlotCount);
        CatchUp();
    }

    public void Finish()
    {
        CatchUp();
        source.Successor = target;
        points.Store = target;
    }

    private void CatchUp()
    {
        var now = points.Mark;
        points.FilledBetween(copied, now).ForEach(Copy);
        copied = now;
    }

    private void Copy(int slot) => target.Put(slot, source.Packed(slot), source.Value(slot), source.Metadata(slot));
}
