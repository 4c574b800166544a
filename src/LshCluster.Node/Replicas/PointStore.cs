using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Node.Cache;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Replicas;

/// <summary>
/// The points of one replica: a sharded entity. It loads them, builds its tables, catches up with the writer, and only
/// then serves. On any failure it stops, and the placement keeper starts a fresh one.
/// </summary>
/// <param name="writers">The shard region of the partition writers.</param>
internal sealed class PointStore(
    IActorRef writers,
    PartitionStorage storage,
    CheckpointPolicy checkpoints,
    PartitionReads reads,
    LocalReplicas replicas,
    CatalogCache catalog,
    ClusterMap map,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopping
) : UntypedActor, IWithTimers, IDisposable
{
    private const int RetryLoadMs = 1_000;
    private const int RetryWithoutRoomMs = 10_000;
    private const int RetireAfterMs = 600;
    private const int RestAfterMs = 1_000;
    private const int QueriedForMs = 3_000;
    private const int RecallLoanAfterMs = 10_000;

    // A node may hold thousands of replicas, so one that nothing has happened to looks at its deadlines less often.
    private const int BusyTickMs = 250;
    private const int IdleTickMs = 2_000;
    private const int IdleAfterMs = 4_000;

    private readonly ulong incarnation = (ulong)Random.Shared.NextInt64();
    private readonly CancellationTokenSource stopped = CancellationTokenSource.CreateLinkedTokenSource(stopping);
    private readonly Queue<(Loan.PointsRequest Request, long AtMs)> lent = new();
    private Collection? collection;
    private PartitionKey key;
    private Loaded? loaded;
    private string fault = "";
    private long? loadAtMs;
    private long? retireAtMs;
    private long changedMs;
    private long queriedMs = long.MinValue / 2;
    private long activeMs;
    private int tickMs;
    private bool ready;
    private Exception? loadFailure;

    public ITimerScheduler Timers { get; set; } = null!;

    private DiskStorage? Disk => loaded?.State.Points.Storage as DiskStorage;

    private long DiskBytes => Disk is null ? 0 : loaded!.State.Points.ContentBytes;

    public void Dispose() => stopped.Dispose();

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Loan.PointsRequest request:
                Lend(request);
                break;
            case ReadRequest read when ready:
                reads.Answer(read, Sender, loaded!.Indexes.Partition, loaded.Work);
                break;
            case ReadRequest:
                Sender.Tell(new ReadReply { Failure = Failure.ReplicaNotReady });
                break;
            case Announce announce:
                if (loaded is null || !loaded.Follower.TryAccept(announce, Sender))
                {
                    Sender.Tell(new Applied { Absent = true, Epoch = announce.Epoch });
                }

                break;
            case Following following:
                loaded?.Follower.OnFollowing(following);
                break;
            case ActorCallback callback:
                callback.Run();
                break;
            case StartReplica start:
                // The order may come twice.
                if (collection is null)
                {
                    Start(start);
                }

                break;
            case RetireReplica:
                retireAtMs ??= time.NowMs() + RetireAfterMs;
                Publish();
                break;
            case Compact compact:
                CompactThen(compact.Done);
                break;
            case Save save:
                loaded!.Cache.FinishThen(collection!, save.Done.SetResult);
                break;
            case JournalAudit.Mismatch mismatch:
                loaded?.Follower.OnMismatch(mismatch.Position);
                break;
            case CatalogState state:
                if (!ReferenceEquals(state.Find(key.Collection), collection))
                {
                    activeMs = time.NowMs();
                    Review();
                }

                break;
            case Tick:
                Review();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    protected override void PreRestart(Exception reason, object message)
    {
        if (collection is not null)
        {
            logger.WorkFailed($"Partition {key.Partition}", collection.Name, Log.CauseOf(reason));
        }

        base.PreRestart(reason, message);
    }

    protected override void PostRestart(Exception reason) => Context.Stop(Self);

    protected override void PostStop()
    {
        if (collection is not null)
        {
            stopped.Cancel();
            loaded?.Indexes.Close();
            if (Disk is { } disk)
            {
                replicas.Retired.Add(disk, Task.CompletedTask);
            }

            replicas.Remove(key);
            AnnounceChange();
        }
    }

    private void Start(StartReplica start)
    {
        key = start.Partition;
        collection = start.NodeUid == map.SelfUid ? catalog.State.Find(key.Collection) : null;
        if (collection is null)
        {
            Context.Stop(Self);
            return;
        }

        Context.System.EventStream.Subscribe(Self, typeof(CatalogState));
        Load();
        Publish();
    }

    private void Load()
    {
        var current = collection!;
        var cancellation = stopped.Token;
        var load = Task.Run(() => new ReplicaLoader(storage, replicas, logger).LoadAsync(key, current, cancellation));
        loadAtMs = null;
        ActorCallback.OnCompletion(load, Self, () => OnLoadEnded(load));
    }

    private void OnLoadEnded(Task<LoadedReplica> load)
    {
        var failure = load.Exception?.GetBaseException();
        loadFailure = failure;
        if (failure is InvalidDataException or CacheFullException or OutOfMemoryException)
        {
            if (fault.Length == 0)
            {
                logger.ReplicaFaulted(collection!.Name, key.Partition, Log.CauseOf(failure));
            }

            fault =
                $"Partition {key.Partition} of '{collection!.Name}' cannot be loaded: {Log.CauseOf(failure)}."
                + failure switch
                {
                    CacheFullException =>
                        " The disk of the node's cache is full. Free some space, or give the node a larger --cache.",
                    InvalidDataException =>
                        " A backup of the database would bring it back whole; dropping the collection also ends this.",
                    _ => "",
                };
        }
        else if (!load.IsCanceled && (failure is null || !DatabaseFailure.IsOutage(failure)))
        {
            // Any other failure is thrown here, and stops the store.
            var replica = load.GetAwaiter().GetResult();
            var state = replica.State;
            var work = new ReplicaWork(collection!.Name, replicas, time, logger, stopped.Token);
            var indexes = new ReplicaIndexes(
                new Partition(state.Points, replicas.RoomToIndex),
                Context.Parent,
                Self,
                time,
                Review
            );
            indexes.Adopt(replica);
            loaded = new Loaded(
                state,
                indexes,
                work,
                new JournalFollower(key, state, indexes, Self, OnApplied, writers, storage, time, stopping),
                new Compaction(key, state, Self, storage, catalog, map, time, logger, stopping),
                new CacheUpkeep(
                    key,
                    state,
                    replica.Checkpoint,
                    indexes,
                    Self,
                    replicas,
                    checkpoints,
                    time,
                    logger,
                    stopped.Token
                )
            );
            fault = "";
        }

        loadAtMs = loaded is null
            ? time.NowMs() + (failure is CacheFullException or OutOfMemoryException ? RetryWithoutRoomMs : RetryLoadMs)
            : null;
        Review();
    }

    private void Lend(Loan.PointsRequest request)
    {
        if (!request.Loan.IsTuning)
        {
            queriedMs = time.NowMs();
        }

        ForgetLoans();
        lent.Enqueue((request, time.NowMs()));
        request.Answer(ready ? new LentPoints(loaded!.Indexes.Partition.Open(), loaded.Work, incarnation) : null);
    }

    // A view that stayed open would keep dead points in memory for ever.
    private void ForgetLoans()
    {
        while (
            lent.TryPeek(out var oldest)
            && (!oldest.Request.Loan.IsAwaited || time.NowMs() - oldest.AtMs > RecallLoanAfterMs)
        )
        {
            if (lent.Dequeue().Request is { Loan.IsAwaited: true } request)
            {
                request.Loan.Recall(request.Place);
            }
        }
    }

    private void OnApplied()
    {
        changedMs = time.NowMs();
        activeMs = changedMs;
        ready = loaded!.Follower.Status == FollowerStatus.Current;
        Publish();
    }

    private void Review()
    {
        // Should its siblings have gone since the order, it stays.
        if (retireAtMs <= time.NowMs() && !map.View.HasStableSibling(key, map.Self))
        {
            retireAtMs = null;
        }

        if (loaded is { Follower.Status: FollowerStatus.AheadOfDatabase })
        {
            logger.DatabaseWentBack($"partition {key.Partition} of '{collection!.Name}'", loaded.State.Sequence);
        }

        if (
            catalog.State.Find(key.Collection) is not { } current
            || !current.ContinuesFrom(collection!)
            || retireAtMs <= time.NowMs()
            || loaded is { Follower.Status: FollowerStatus.LeftBehind or FollowerStatus.AheadOfDatabase }
        )
        {
            Context.Stop(Self);
            return;
        }

        collection = current;
        ForgetLoans();
        if (loadAtMs <= time.NowMs())
        {
            Load();
        }

        loaded?.Indexes.Reconcile(current);
        if (loaded is not null && (ready || loaded.Indexes.CanServe(current)))
        {
            loaded.Follower.Follow();
        }

        if (ready)
        {
            bool isAtRest = time.NowMs() - changedMs > RestAfterMs;

            // Writes that wait for memory must not have to wait for a pause as well.
            loaded!.Indexes.GiveBack(isAtRest || (loaded.State.Points.IsReleasing && replicas.IsNearlyFull));
            loaded.Compaction.StartIfDue(isAtRest ? Compaction.GrowthAtRest : Compaction.GrowthUnderWrites);
            loaded.Cache.Review(current);
            if (loaded.Compaction.Running.IsCompleted)
            {
                loaded.Cache.SaveIfDue(current, isAtRest);
            }
        }

        Publish();
    }

    private void CompactThen(TaskCompletionSource done)
    {
        // One that is under way began before the last writes.
        if (loaded?.Compaction.Running is { IsCompleted: false } running)
        {
            ActorCallback.OnCompletion(running, Self, () => CompactThen(done));
            return;
        }

        loaded?.Compaction.StartIfDue(Compaction.GrowthAtRest);
        _ = (loaded?.Compaction.Running ?? Task.CompletedTask).ContinueWith(
            _ => done.SetResult(),
            TaskScheduler.Default
        );
    }

    private void Publish()
    {
        var tables = loaded?.Indexes.Tables ?? [];
        var exact = loaded?.Indexes.Partition.Value.Exact.Kind ?? IndexKind.Scan;
        var report = new ReplicaReport
        {
            Partition = key,
            Ready = ready,
            Retiring = retireAtMs is not null,
            Points = loaded?.State.Points.Count ?? 0,
            ChangeCount = loaded?.State.ChangeCount ?? 0,
            Generations = { tables.Keys },
            Tables = tables.GetValueOrDefault(collection!.Active?.Number ?? 0)?.Tables.Length ?? 0,
            MemoryBytes = loaded is null ? 0 : loaded.State.Points.MemoryBytes + loaded.Indexes.SizeBytes,
            Lag = loaded?.Follower.Lag ?? 0,
            HasTree = exact != IndexKind.Scan,
            InvertedBehind = loaded?.Indexes.Exact.IsBehind == true,
            TreeKind = (int)exact,
            Queried = time.NowMs() - queriedMs < QueriedForMs,
            Fault = fault,
            OnDisk = Disk is not null,
            DiskBytes = DiskBytes,
            OutOfMemory = loadFailure is OutOfMemoryException,
            SpareBytes = loaded?.State.Points.Store.SpareBytes ?? 0,
            Releasing = loaded is not null && (loaded.Indexes.IsSweeping || loaded.State.Points.IsReleasing),
            CacheFull = loadFailure is CacheFullException || Disk?.Failure is not null,
        };
        var before = replicas.Find(key);
        replicas.Publish(
            new Replica(Self, incarnation, report, tables) { Position = loaded?.State.Position ?? default }
        );
        SetTick(report);
        if (
            before is null
            || before.Tables != tables
            || (before.Report.Ready, before.Report.Retiring, before.Report.TreeKind)
                != (report.Ready, report.Retiring, report.TreeKind)
        )
        {
            AnnounceChange();
        }
    }

    private void SetTick(ReplicaReport report)
    {
        bool isIdle =
            report is { Ready: true, Retiring: false, Queried: false, Releasing: false }
            && time.NowMs() - activeMs > IdleAfterMs;
        int wantedMs = isIdle ? IdleTickMs : BusyTickMs;
        if (tickMs != wantedMs)
        {
            tickMs = wantedMs;
            Tick.Every(Timers, tickMs);
        }
    }

    private static void AnnounceChange() => Context.System.EventStream.Publish(new ReplicaChanged());

    /// <summary>Work that a node asks of its replicas before it stops.</summary>
    public abstract class Request : INoSerializationVerificationNeeded
    {
        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    /// <summary>Asks for the compaction that is due, without waiting for a rest.</summary>
    public sealed class Compact : Request;

    /// <summary>Asks a replica that is ready for a last checkpoint.</summary>
    public sealed class Save : Request;

    private sealed record Loaded(
        PartitionState State,
        ReplicaIndexes Indexes,
        ReplicaWork Work,
        JournalFollower Follower,
        Compaction Compaction,
        CacheUpkeep Cache
    );
}
