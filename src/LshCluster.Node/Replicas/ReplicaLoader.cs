using LshCluster.Client;
using LshCluster.Node.Cache;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Replicas;

/// <summary>A replica that has read its journal to the end.</summary>
/// <param name="Checkpoint">What it started from; null if that was the database alone.</param>
/// <param name="Tables">Those of the checkpoint.</param>
/// <param name="Filled">The slots that those tables lack.</param>
internal sealed record LoadedReplica(
    PartitionState State,
    Checkpoint? Checkpoint,
    RestoredTables[] Tables,
    int[] Filled
);

/// <summary>Loads a replica from its checkpoint if the journal bears that out, and else from the database.</summary>
internal sealed class ReplicaLoader(PartitionStorage storage, LocalReplicas replicas, ILogger logger)
{
    /// <exception cref="InvalidDataException">What the database holds is damaged.</exception>
    /// <exception cref="CacheFullException">The values fit neither on the disk nor in memory.</exception>
    public async Task<LoadedReplica> LoadAsync(PartitionKey key, Collection collection, CancellationToken cancellation)
    {
        var folder = replicas.Cache.Of(key);
        var loaded = await ResumeAsync(key, collection, cancellation);
        if (loaded is null)
        {
            loaded = new LoadedReplica(await RebuildAsync(key, collection, cancellation), null, [], []);
        }

        while (loaded.State.Points.GiveBack(isAtRest: true))
        {
            cancellation.ThrowIfCancellationRequested();
        }

        // From here on writes are refused at the gateway, and one that was acknowledged has to be kept.
        var disk = loaded.State.Points.Storage as DiskStorage;
        disk?.KeepAllWrites();
        await folder.DeleteAllButAsync([.. CheckpointFiles.NamesOf(loaded.Checkpoint), .. disk?.Files ?? []]);
        return loaded;
    }

    private async Task<PartitionState> RebuildAsync(
        PartitionKey key,
        Collection collection,
        CancellationToken cancellation
    )
    {
        var folder = replicas.Cache.Of(key);
        await folder.DeleteAllButAsync([]);
        PartitionState? state = null;
        try
        {
            return await storage.LoadAsync(key, () => state = NewState(key, collection), cancellation);
        }
        catch (CacheFullException)
        {
            // The database may be on the same disk.
            await folder.DeleteAllButAsync([]);
            replicas.Retired.Add(state!.Points.Storage, Task.CompletedTask);
            throw;
        }
    }

    private PartitionState NewState(PartitionKey key, Collection collection)
    {
        var space = collection.Settings.Space;
        long mostUnwrittenBytes = replicas.BudgetBytes / 2 / collection.Partitions;
        bool isOnDisk = collection.Settings.Storage == StorageKind.Disk;
        return new PartitionState(
            space,
            isOnDisk ? DiskStorage.In(replicas.Cache.Of(key), space, mostUnwrittenBytes) : null
        );
    }

    private async Task<LoadedReplica?> ResumeAsync(
        PartitionKey key,
        Collection collection,
        CancellationToken cancellation
    )
    {
        var files = new CheckpointFiles(replicas.Cache.Of(key));
        if (!files.Exist)
        {
            bool expectsOne = collection is { Settings.Storage: StorageKind.Disk, Active: not null };
            return expectsOne && replicas.Cache.Of(key).IsKept ? Rebuild("there is none", LogLevel.Information) : null;
        }

        if (await OrRebuildAsync(() => Task.FromResult(files.ReadHead(cancellation))) is not { } head)
        {
            return null;
        }

        if (head.OnDisk != (collection.Settings.Storage == StorageKind.Disk))
        {
            return Rebuild("the collection's storage has changed", LogLevel.Information);
        }

        // Asked first, so that a useless checkpoint is not read through.
        var continuity = await storage.ContinuityAsync(key, new(head.Sequence, head.Stamp), cancellation);
        if (continuity == Continuity.Lost)
        {
            return Rebuild($"the database lacks its event {head.Sequence}", LogLevel.Warning);
        }

        var state = NewState(key, collection);
        HashSet<int> filled = [];
        if (continuity == Continuity.Continues)
        {
            var tables = await OrRebuildAsync(() => files.RestoreAsync(head, collection, state, cancellation));
            if (tables is null)
            {
                return null;
            }

            if (await storage.ReplayAsync(key, state, [.. tables.SelectMany(set => set.Shards)], filled, cancellation))
            {
                logger.ResumedFromCache(collection.Name, key.Partition, state.Sequence - head.Sequence);
                return new LoadedReplica(state, head, tables, [.. filled.Where(state.Points.IsLive)]);
            }
        }

        return Rebuild("the events after it were compacted away", LogLevel.Information);

        LoadedReplica? Rebuild(string cause, LogLevel level)
        {
            logger.CacheNotUsed(level, collection.Name, key.Partition, cause);
            return null;
        }

        async Task<T?> OrRebuildAsync<T>(Func<Task<T>> read)
            where T : class
        {
            try
            {
                return await read();
            }
            catch (Exception failure)
                when (failure.GetBaseException() is var cause
                    && (cause is InvalidDataException or AggregateException || CacheFolder.IsFileFailure(cause))
                )
            {
                Rebuild(cause.Message, LogLevel.Warning);
                return null;
            }
        }
    }
}
