using Akka.Actor;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Replicas;

/// <summary>
/// Replaces a partition's history by a snapshot, so that disk and restart time follow the live points. For the store's
/// own thread.
/// </summary>
internal sealed class Compaction(
    PartitionKey key,
    PartitionState state,
    IActorRef store,
    PartitionStorage storage,
    CatalogCache catalog,
    ClusterMap map,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopping
)
{
    // Stored bytes for each live byte. A snapshot rewrites every live byte, so steady writes may waste more.
    public const double GrowthAtRest = 1.2;
    public const double GrowthUnderWrites = 2;

    private const int LeastWasteBytes = 64 << 10;
    private const int PauseAfterFailureMs = 10_000;
    private const int PauseAfterRepairMs = 2_000;

    private long notBeforeMs;

    public Task Running { get; private set; } = Task.CompletedTask;

    /// <summary>Starts one if it is due and this is the partition's first ready replica.</summary>
    /// <param name="allowedGrowth">The stored bytes for each live byte above which one is due.</param>
    public void StartIfDue(double allowedGrowth)
    {
        var held = map.View.ReplicasOf(key);
        bool wasteful = state.StoredBytes > LeastWasteBytes + (state.LiveBytes * allowedGrowth);
        bool damaged = held.Any(placed =>
            placed.Replica is { Fault.Length: > 0, CacheFull: false, OutOfMemory: false }
        );

        // A replica that is loading would have to start again.
        bool due = damaged || (wasteful && held.All(placed => placed.Replica.Ready));
        if (
            !due
            || !Running.IsCompleted
            || time.NowMs() < notBeforeMs
            || catalog.Outage is not null
            || held.FirstOrDefault(placed => placed.Serves).Node is not { } first
        )
        {
            return;
        }

        if (first.Address != map.Self)
        {
            // The other replica counts alike and compacts now. Keeping the count would repeat its work once it has
            // gone.
            state.StoredBytes = state.LiveBytes;
            return;
        }

        Start(pauseAfterMs: damaged ? PauseAfterRepairMs : 0);
    }

    private void Start(int pauseAfterMs)
    {
        var view = state.Points.OpenView();
        var chunks = state.Snapshot(view);
        var position = state.Position;
        long wasteBytes = state.StoredBytes - state.LiveBytes;
        var written = Task.Run(() => storage.WriteSnapshotAsync(key, position, chunks, stopping));
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Running = done.Task;
        ActorCallback.OnCompletion(written, store, () =>
        {
            view.Dispose();
            done.SetResult();
            if (written.Exception is { } failure)
            {
                notBeforeMs = time.NowMs() + PauseAfterFailureMs;
                string name = catalog.State.Find(key.Collection)?.Name ?? key.Collection;
                logger.WillRetry($"A snapshot of partition {key.Partition} of {name}", Log.CauseOf(failure));
                return;
            }

            state.StoredBytes -= wasteBytes;
            notBeforeMs = time.NowMs() + pauseAfterMs;
        });
    }
}
