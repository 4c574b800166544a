using Google.Protobuf;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Cache;
using LshCluster.Node.Catalog;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>A generation's shards as a checkpoint had them.</summary>
internal sealed record RestoredTables(Generation Generation, TableShard[] Shards);

/// <summary>
/// A replica at one position of its journal, in the node's cache: its ids, its values or their places, and the tables
/// of each generation, in a file each. The head, which names them, is replaced last.
/// </summary>
internal sealed class CheckpointFiles(ReplicaFolder folder)
{
    private const string HeadName = "checkpoint";

    // The files hold the tables as they lie in memory, which any change of the code may alter.
    private static readonly string Build =
        $"{typeof(PointTable).Module.ModuleVersionId}{typeof(CheckpointFiles).Module.ModuleVersionId}";

    public bool Exist => folder.IsKept && File.Exists(folder.PathOf(HeadName));

    public static IEnumerable<string> NamesOf(Checkpoint? head) =>
        head is null
            ? []
            :
            [
                HeadName,
                IdsName(head),
                PointsName(head),
                .. head.Generations.Select(saved => TablesName(head, saved.Generation)),
            ];

    /// <exception cref="InvalidDataException">It is damaged, or not this replica's.</exception>
    public Checkpoint ReadHead(CancellationToken cancellation)
    {
        var head = new Checkpoint();
        Read(HeadName, reader => head.MergeFrom(reader.ReadBytes(reader.ReadInt32())), cancellation);
        return head.Build == Build ? head : throw new InvalidDataException("another release wrote it");
    }

    /// <summary>
    /// Fills an empty state, and returns the tables of those generations that the collection still has.
    /// </summary>
    public async Task<RestoredTables[]> RestoreAsync(
        Checkpoint head,
        Collection collection,
        PartitionState state,
        CancellationToken cancellation
    )
    {
        var points = state.Points;
        RestoredTables[] tables =
        [
            .. from generation in new[] { collection.Active, collection.Pending }.OfType<Generation>()
            where generation.Functions is not null && head.Generations.Contains(Describe(generation))
            select new RestoredTables(generation, generation.Functions!.CreateShards()),
        ];
        await Task.WhenAll([
            ReadAsync(PointsName(head), points.Storage.Restore),
            ReadAsync(IdsName(head), points.RestoreIds),
            .. tables.Select(set =>
                ReadAsync(TablesName(head, set.Generation.Number), reader =>
                    Array.ForEach(set.Shards, shard => shard.Restore(reader, points))
                )
            ),
        ]);

        // The dead points were not saved, so no table may name them.
        if (points.TakeUnswept() is { Count: > 0 } dead)
        {
            Parallel.ForEach(tables.SelectMany(set => set.Shards), shard => shard.Sweep(points));
            points.Recycle(dead);
        }

        state.Restore(head.State);
        state.Position = new JournalPosition(head.Sequence, head.Stamp);
        state.StoredBytes = head.StoredBytes;
        return tables;

        Task ReadAsync(string name, Action<BinaryReader> read) =>
            Task.Run(() => Read(name, read, cancellation), cancellation);
    }

    /// <summary>Takes the replica as it is now, on the store's thread, and writes it on others.</summary>
    public async Task<Checkpoint> SaveAsync(
        PartitionState state,
        ReplicaIndexes indexes,
        CancellationToken cancellation
    )
    {
        var sets = indexes.Built.ToList();
        var head = new Checkpoint
        {
            Build = Build,
            Name = Guid.NewGuid().ToString("N")[..16],
            Sequence = state.Sequence,
            Stamp = state.Position.Stamp,
            OnDisk = state.Points.Storage is DiskStorage,
            StoredBytes = state.StoredBytes,
            State = state.WithoutPoints(),
            Generations = { sets.Select(set => Describe(set.Generation)) },
        };
        Directory.CreateDirectory(folder.Path);
        using var view = state.Points.OpenView();
        var writeIds = state.Points.CaptureIds(view);
        var writePoints = state.Points.Storage.Capture(view);

        // Writes wait for the tables' turn, so those have the disk to themselves.
        await Task.WhenAll(
                sets.Select(set =>
                    set.ReadShardsAsync(shards =>
                        Write(TablesName(head, set.Generation.Number), writer =>
                            Array.ForEach(shards, shard => shard.Save(writer))
                        )
                    )
                )
            )
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        Write(IdsName(head), writeIds);
        Write(PointsName(head), writePoints);
        Write(HeadName, writer =>
        {
            writer.Write(head.CalculateSize());
            writer.Write(head.ToByteArray());
        });
        return head;

        void Write(string name, Action<BinaryWriter> write) =>
            ChecksummedFile.Write(folder.PathOf(name), write, cancellation);
    }

    public static SavedGeneration Describe(Generation generation) =>
        new() { Generation = generation.Number, Blob = generation.Fitted.Blob };

    private static string IdsName(Checkpoint head) => $"ids-{head.Name}";

    private static string PointsName(Checkpoint head) => $"points-{head.Name}";

    private static string TablesName(Checkpoint head, int generation) => $"tables-{head.Name}-{generation}";

    private void Read(string name, Action<BinaryReader> read, CancellationToken cancellation) =>
        ChecksummedFile.Read(folder.PathOf(name), read, cancellation);
}
