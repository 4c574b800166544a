using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>One table of the adaptive index in one partition.</summary>
/// <param name="cellCount">It has one bucket more, which every query reads: see <see cref="Filing.LongResidual"/>.</param>
internal sealed class SketchShard(int table, int cellCount, int bits) : TableShard
{
    private volatile FilteredCopies current = new(new Buckets(cellCount + 1, bits / 8));

    public override long SizeBytes => Buckets.SizeBytes + current.SizeBytes;

    public Buckets Buckets => current.Buckets;

    /// <summary>Buckets with all the entries that pass a filter, and perhaps with only those.</summary>
    public Buckets BucketsFor(SlotSet passing) => current.Of(passing);

    public override void Add(IReadOnlyList<HashedPoints> blocks) =>
        current = new(SketchedPoints.AddTo(Buckets, [.. blocks.Cast<SketchedPoints>()], new TableRange(table, 1)));

    public override void Sweep(PointTable points) => current = new(Buckets.Swept(points));

    public override void Spill(SpillBytes spill) => current = new(Buckets.Spilled(spill));

    public override void Save(BinaryWriter writer) => Buckets.Write(writer);

    public override void Restore(BinaryReader reader, PointTable points) =>
        current = new(Buckets.Read(reader, cellCount + 1, bits / 8));
}
