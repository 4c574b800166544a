using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Node.Cache;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Replicas;

/// <summary>When replicas write checkpoints.</summary>
/// <param name="LeastBytes">
/// A collection in memory gets them from this size on, as they hold a second copy of its points. One on disk always
/// does.
/// </param>
/// <param name="FirstLasting">The first of a collection's generations that is not about to be replaced.</param>
internal sealed record CheckpointPolicy(bool IsOn, long LeastBytes, Func<Collection, int> FirstLasting)
{
    public bool AwaitsGeneration(Collection collection) => FirstLasting(collection) > (collection.Active?.Number ?? 0);
}

/// <summary>
/// One replica's work on the node's cache, a piece at a time: moving its values when the setting has changed or dead
/// ones take too much room, and writing checkpoints. For the store's own thread.
/// </summary>
internal sealed class CacheUpkeep(
    PartitionKey key,
    PartitionState state,
    Checkpoint? restored,
    ReplicaIndexes indexes,
    IActorRef store,
    LocalReplicas replicas,
    CheckpointPolicy policy,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopped
)
{
    // Points stored or deleted since the last checkpoint, as a share of all, from which the next is due.
    private const double ChangeAtStop = 0.01;
    private const double ChangeAtRest = 0.05;
    private const double ChangeUnderWrites = 0.5;

    // Bytes in the files for each live byte, above which they are rewritten. Each restart can add a file.
    private const double MostGrowth = 1.5;
    private const int LeastWasteBytes = 1 << 20;
    private const int MostSmallFiles = 256;
    private const int RecordOverheadBytes = 20;

    private const int PauseAfterFailureMs = 10_000;

    // Under steady writes, checkpoints get at most about a tenth of the time.
    private const int RestPerWork = 10;
    private const int LeastRestMs = 5_000;

    private readonly ReplicaFolder folder = replicas.Cache.Of(key);
    private Checkpoint? saved = restored;
    private long unusedBytesAfterMove;
    private long notBeforeMs;
    private long restedAtMs = time.NowMs() + LeastRestMs;
    private Task running = Task.CompletedTask;
    private bool wasFull;

    private DiskStorage? Disk => state.Points.Storage as DiskStorage;

    /// <summary>Writes what a full disk had refused, makes room in memory, and starts a move if one is due.</summary>
    public void Review(Collection collection)
    {
        bool isFull = Disk is { Failure: not null } disk && !disk.TryFlush();
        if (isFull && !wasFull)
        {
            logger.CacheFull(replicas.Cache.Path, collection.Name, Disk!.Failure!);
        }

        wasFull = isFull;

        // The next generation is as large again, and fitting it takes memory too.
        if (Disk is not null && policy.AwaitsGeneration(collection) && 2 * replicas.UsedBytes > replicas.BudgetBytes)
        {
            indexes.SpillBefore(policy.FirstLasting(collection), folder.Spill);
        }

        bool wantsDisk = collection.Settings.Storage == StorageKind.Disk;
        if (MayStart() && (wantsDisk != Disk is not null || IsWasteful()))
        {
            Move(wantsDisk, collection);
        }
    }

    public void SaveIfDue(Collection collection, bool isAtRest)
    {
        if (time.NowMs() >= restedAtMs && !policy.AwaitsGeneration(collection))
        {
            SaveIfChanged(collection, isAtRest ? ChangeAtRest : ChangeUnderWrites);
        }
    }

    /// <summary>For a node that stops: ends what is under way or due, and writes a last checkpoint.</summary>
    public void FinishThen(Collection collection, Action next)
    {
        Review(collection);
        var before = running;
        SaveIfChanged(collection, ChangeAtStop);
        if (running != before)
        {
            ActorCallback.OnCompletion(running, store, next);
        }
        else if (!running.IsCompleted || indexes.IsSweeping)
        {
            ActorCallback.OnCompletion(Task.WhenAll(running, indexes.Settled), store, () =>
                FinishThen(collection, next)
            );
        }
        else
        {
            next();
        }
    }

    private void SaveIfChanged(Collection collection, double change)
    {
        long sizeBytes = state.Points.ContentBytes * collection.Partitions;
        if (
            policy.IsOn
            && folder.IsKept
            && (Disk is not null || saved is not null || sizeBytes >= policy.LeastBytes)
            && IsOutdated(change)
            && MayStart()
            && Disk?.TryFlush() != false
        )
        {
            Save(collection);
        }
    }

    // A sweep drops what is dead when it runs, which a checkpoint from before that moment must still have.
    private bool MayStart() => running.IsCompleted && time.NowMs() >= notBeforeMs && !indexes.IsSweeping;

    private bool IsWasteful() =>
        Disk is { Failure: null } disk
        && (
            disk.SizeBytes - unusedBytesAfterMove > LeastWasteBytes + (MostGrowth * LiveBytes())
            || disk.Files.Count() > MostSmallFiles + (2 * disk.SizeBytes / SegmentLog.SegmentBytes)
        );

    private long LiveBytes() => state.Points.ContentBytes + ((long)RecordOverheadBytes * state.Points.Count);

    // Edits of metadata show only in the stored size.
    // That size falls when a snapshot has replaced the events from which the checkpoint would go on.
    private bool IsOutdated(double change) =>
        saved is null
            ? state.Sequence > 0
            : state.ChangeCount - saved.State.ChangeCount > change * state.Points.Count
                || state.StoredBytes - saved.StoredBytes > LeastWasteBytes + (change * state.LiveBytes)
                || state.StoredBytes < saved.StoredBytes
                || indexes.Built.Any(set => !saved.Generations.Contains(CheckpointFiles.Describe(set.Generation)));

    private void Save(Collection collection)
    {
        string work = $"A checkpoint of partition {key.Partition} of {collection.Name}";
        long startedMs = time.NowMs();
        Run(work, SaveIfItFitsAsync(), head =>
        {
            saved = head;
            restedAtMs = time.NowMs() + Math.Max(LeastRestMs, RestPerWork * (time.NowMs() - startedMs));
            logger.CacheStep(work, time.NowMs() - startedMs);
        });

        async Task<Checkpoint> SaveIfItFitsAsync()
        {
            CheckRoom(state.Points.MemoryBytes + indexes.SizeBytes);
            return await new CheckpointFiles(folder).SaveAsync(state, indexes, stopped).ConfigureAwait(false);
        }
    }

    private void Move(bool toDisk, Collection collection)
    {
        var points = state.Points;
        var source = points.Storage;
        var disk = toDisk ? DiskStorage.In(folder, points.Space, mostUnwrittenBytes: 0) : null;
        var target = disk ?? PointStorage.InMemory(points.Space);
        var move = new ValueMove(points, target);
        long liveBytes = LiveBytes();
        var copied = Task.Run(() =>
        {
            CheckRoom(toDisk ? liveBytes : 0);
            move.Copy(stopped);
            return move;
        });
        _ = copied.ContinueWith(
            _ => replicas.Retired.Add(target, copied),
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnFaulted,
            TaskScheduler.Default
        );
        Run($"Moving partition {key.Partition} of {collection.Name}", copied, _ =>
        {
            disk?.KeepAllWrites();
            move.Finish();

            // Dead points that a table or a view still holds came along, and are no reason to move again.
            unusedBytesAfterMove = Math.Max(0, (disk?.SizeBytes ?? 0) - liveBytes);
            saved = null;
            restedAtMs = 0;
            replicas.Retired.Add(source, indexes.Settled);
        });
    }

    // The database may be on the same disk, and matters more.
    private void CheckRoom(long bytes)
    {
        long freeBytes = replicas.Cache.FreeBytes;
        if (freeBytes < bytes + (bytes / 4))
        {
            throw new CacheFullException(
                $"it needs {bytes * 1.25 / 1e6:N1} MB, and {freeBytes / 1e6:N1} MB are free in {replicas.Cache.Path}"
            );
        }
    }

    private void Run<T>(string work, Task<T> task, Action<T> succeeded)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        running = done.Task;
        ActorCallback.OnCompletion(task, store, () =>
        {
            if (task.IsCompletedSuccessfully)
            {
                succeeded(task.Result);
            }
            else if (task.Exception?.GetBaseException() is { } failure)
            {
                notBeforeMs = time.NowMs() + PauseAfterFailureMs;
                logger.WillRetry(work, Log.CauseOf(failure));
            }

            _ = folder
                .DeleteAllButAsync([.. CheckpointFiles.NamesOf(saved), .. Disk?.Files ?? []])
                .ContinueWith(_ => done.SetResult(), TaskScheduler.Default);
        });
    }
}
