using Google.Protobuf;
using LshCluster.Core.Distances;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>An event of a partition's journal.</summary>
internal readonly record struct PartitionEvent(JournalPosition Position, PointsChanged Changed);

/// <summary>
/// What a partition's snapshot and events add up to. The same events give the same state on every node.
/// </summary>
internal sealed class PartitionState(Space space, PointStorage? storage = null)
{
    /// <summary>A write that comes again within this many others is not applied again.</summary>
    public const int RememberedWrites = 16_384;

    // What the database spends on a row, and Protobuf on a point.
    private const int EventOverheadBytes = 200;
    private const int PointOverheadBytes = 10;

    // Editing even the shortest metadata takes as long as loading this much.
    private const int EditOverheadBytes = 100;

    private readonly Dictionary<ulong, int> affectedByWrite = [];
    private readonly Queue<ulong> recentWrites = new();

    public PointTable Points { get; } = new(space, storage);

    /// <summary>The last event applied.</summary>
    public JournalPosition Position { get; set; }

    public long Sequence => Position.Sequence;

    /// <summary>The points ever stored or deleted: the measure of drift.</summary>
    public long ChangeCount { get; private set; }

    /// <summary>What a load has to read: the snapshot, the events after it, and the metadata that these rewrite.</summary>
    public long StoredBytes { get; set; }

    /// <summary>About the size of a new snapshot.</summary>
    public long LiveBytes => Points.PayloadBytes + (PointOverheadBytes * ((long)Points.Count + recentWrites.Count));

    public bool HasApplied(ulong writeId) => affectedByWrite.ContainsKey(writeId);

    public WriteResult ResultOf(ulong writeId) =>
        new() { WriteId = writeId, Affected = affectedByWrite.GetValueOrDefault(writeId) };

    /// <summary>Applies the next event, and adds the slots that it filled to <paramref name="filled"/>.</summary>
    public void Apply(PartitionEvent happened, ICollection<int>? filled)
    {
        var changed = happened.Changed;
        Position = happened.Position;
        StoredBytes += EventOverheadBytes + changed.CalculateSize();
        foreach (var change in changed.Changes.Where(change => !affectedByWrite.ContainsKey(change.WriteId)))
        {
            foreach (var point in change.Upserts)
            {
                int slot = Points.Put(point.Id, point.Value.Span, point.Metadata.Span);
                filled?.Add(slot);
            }

            var condition = change.Condition.IsEmpty ? null : Filter.Parse(change.Condition.Span);
            int deleted = change.Deletes.Count(id => TryFind(id, condition, out _) && Points.Remove(id));
            int edited = change.Edit is null ? 0 : Edit(change, condition);
            ChangeCount += change.Upserts.Count + deleted;
            Remember(change.WriteId, deleted + edited);
        }
    }

    public void Restore(SnapshotChunk chunk)
    {
        ChangeCount += chunk.ChangeCount;
        foreach (var write in chunk.RecentWrites)
        {
            Remember(write.WriteId, write.Affected);
        }

        foreach (var point in chunk.Points)
        {
            Points.Put(point.Id, point.Value.Span, point.Metadata.Span);
        }

        StoredBytes = LiveBytes;
    }

    public SnapshotChunk WithoutPoints() =>
        new() { ChangeCount = ChangeCount, RecentWrites = { recentWrites.Select(ResultOf) } };

    /// <summary>The state as it is now, in chunks that another thread may take its time over.</summary>
    public IEnumerable<byte[]> Snapshot(PointView view)
    {
        return ChunksFrom(WithoutPoints());

        IEnumerable<byte[]> ChunksFrom(SnapshotChunk chunk)
        {
            int sizeBytes = 0;
            foreach (int slot in view.Slots())
            {
                if (sizeBytes >= Chunks.ChunkBytes)
                {
                    yield return chunk.ToByteArray();
                    chunk = new SnapshotChunk();
                    sizeBytes = 0;
                }

                chunk.Points.Add(PartitionReads.ToStoredPoint(view, slot));
                sizeBytes += chunk.Points[^1].CalculateSize();
            }

            yield return chunk.ToByteArray();
        }
    }

    private bool TryFind(string id, Filter? condition, out int slot) =>
        Points.TryFind(id, out slot) && condition?.Passes(Points, slot) != false;

    // A point that has grown too large since the gateway looked stays as it is.
    private int Edit(Change change, Filter? condition)
    {
        var edit = change.Edit.ToEdit();
        int edited = 0;
        foreach (string id in change.Edited)
        {
            if (
                TryFind(id, condition, out int slot)
                && Points.Metadata(slot) is var before
                && edit.Apply(before) is { } after
            )
            {
                edited++;
                StoredBytes += EditOverheadBytes + Math.Max(before?.Length ?? 0, after.Length);
                if (!after.AsSpan().SequenceEqual(before))
                {
                    Points.Edit(slot, after);
                }
            }
        }

        return edited;
    }

    private void Remember(ulong writeId, int deleted)
    {
        affectedByWrite[writeId] = deleted;
        recentWrites.Enqueue(writeId);
        if (recentWrites.Count > RememberedWrites)
        {
            affectedByWrite.Remove(recentWrites.Dequeue());
        }
    }
}
