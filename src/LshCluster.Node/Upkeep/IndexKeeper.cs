using Akka.Actor;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Upkeep;

/// <summary>
/// Decides when each collection's index is fitted or measured. Every step ends in an event, so a crash loses only the
/// step under way.
/// </summary>
internal sealed class IndexKeeper(
    IndexKeeper.StepsFactory createSteps,
    CatalogCache catalog,
    ClusterMap map,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopping
) : UntypedActor, IWithTimers
{
    // A fit in the middle of an import would soon be outdated, so it waits for a pause in the writes, though not for
    // ever. Both waits grow with the points, as the fit does: an import of 20,000 points a second is never interrupted.
    private const int LeastPauseMs = 300;
    private const int MostPauseMs = 5_000;
    private const int PointsPerPauseMs = 2_000;
    private const int LeastPatienceMs = 30_000;
    private const int PointsPerPatienceMs = 20;
    private const int RetryMs = 2_000;

    // While nothing needs work, it looks less often, so that an idle node is idle.
    private const int BusyReviewMs = 50;
    private const int IdleReviewMs = 250;

    // Under steady writes, upkeep gets about a tenth of the time; a third while searches are slow for want of it.
    private const int RestPerWork = 10;
    private const int UrgentRestPerWork = 2;

    private readonly Dictionary<string, Progress> progressById = [];

    public delegate IndexSteps StepsFactory(Collection collection, CancellationToken cancellation);

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Self.Tell(Tick.Instance);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Tick:
                Review();
                bool isBusy = progressById.Values.Any(progress => progress.NeededSinceMs is not null);
                Timers.StartSingleTimer(
                    Tick.Instance,
                    Tick.Instance,
                    TimeSpan.FromMilliseconds(isBusy ? BusyReviewMs : IdleReviewMs)
                );
                break;
            case ActorCallback callback:
                callback.Run();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    protected override void PostStop()
    {
        foreach (var progress in progressById.Values)
        {
            progress.Work?.Cancel();
        }
    }

    private static long PauseMs(Totals totals) =>
        Math.Clamp(totals.Points / PointsPerPauseMs, LeastPauseMs, MostPauseMs);

    private static long PatienceMs(Totals totals) => Math.Max(LeastPatienceMs, totals.Points / PointsPerPatienceMs);

    private bool IsDue(Collection collection, Totals totals, IndexNeed need, Progress progress)
    {
        long now = time.NowMs();
        long rested = now - progress.EndedMs;
        bool wasAskedFor =
            (need == IndexNeed.Measure && !IndexNeeds.IsOutgrown(collection.Pending!, totals))
            || IndexNeeds.IsReindexing(collection);
        bool isUrgent = IndexNeeds.IsUrgent(collection, totals);
        return now >= progress.NotBeforeMs
            && (
                wasAskedFor
                || totals.ChangeCount == 0
                || now - progress.ChangedMs >= PauseMs(totals)
                || (totals.IsQueried && rested >= (isUrgent ? UrgentRestPerWork : RestPerWork) * progress.WorkedMs)
                || now - progress.NeededSinceMs >= Math.Max(PatienceMs(totals), RestPerWork * progress.WorkedMs)
            );
    }

    private void Review()
    {
        var state = catalog.State;
        var view = map.View;
        foreach (var (id, progress) in progressById.Where(pair => state.Find(pair.Key) is null))
        {
            progress.Work?.Cancel();
            progressById.Remove(id);
        }

        foreach (var collection in state.All.Where(collection => collection.IsHashed))
        {
            var progress = progressById.TryGetValue(collection.Id, out var known)
                ? known
                : progressById[collection.Id] = new Progress();
            var totals = view.Totals(collection);
            var need = totals.IsComplete && catalog.Outage is null ? IndexNeeds.Of(collection, totals) : IndexNeed.None;
            if (totals.ChangeCount != progress.ChangeCount)
            {
                progress.ChangeCount = totals.ChangeCount;
                progress.ChangedMs = time.NowMs();
            }

            // A fit that an import has overtaken is not worth measuring once the next can be made in peace.
            if (
                need == IndexNeed.Measure
                && time.NowMs() - progress.ChangedMs >= PauseMs(totals)
                && IndexNeeds.IsOutgrown(collection.Pending!, totals)
            )
            {
                need = IndexNeed.Fit;
            }

            progress.NeededSinceMs = need == IndexNeed.None ? null : progress.NeededSinceMs ?? time.NowMs();
            if (
                need != IndexNeed.None
                && progress.Work is null
                && !stopping.IsCancellationRequested
                && IsDue(collection, totals, need, progress)
                && progressById.Values.Count(other => other.Work is not null) < Environment.ProcessorCount
            )
            {
                Start(collection, need, progress);
            }
        }
    }

    private void Start(Collection collection, IndexNeed need, Progress progress)
    {
        var work = progress.Work = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        var steps = createSteps(collection, work.Token);
        long started = time.NowMs();
        var task = Task.Run(() =>
            need == IndexNeed.Fit
                ? steps.FitAsync()
                : steps.MeasureAsync(need == IndexNeed.Measure ? collection.Pending! : collection.Active!)
        );
        ActorCallback.OnCompletion(task, Self, () =>
        {
            work.Dispose();
            long tookMs = time.NowMs() - started;
            progress.Work = null;
            progress.NeededSinceMs = null;
            progress.EndedMs = time.NowMs();
            progress.WorkedMs = tookMs + (need == IndexNeed.Measure ? progress.WorkedMs : 0);
            string step = need.ToString();
            logger.IndexStep(collection.Name, step, tookMs);
            if (
                task.Exception?.GetBaseException() is { } failure
                && !stopping.IsCancellationRequested
                && catalog.State.Find(collection.Id) is not null
            )
            {
                progress.NotBeforeMs = time.NowMs() + Math.Max(RetryMs, tookMs);
                logger.WillRetry($"Indexing '{collection.Name}'", Log.CauseOf(failure));
            }

            Review();
        });
    }

    private sealed class Progress
    {
        public CancellationTokenSource? Work { get; set; }

        public long ChangeCount { get; set; }

        public long ChangedMs { get; set; }

        public long? NeededSinceMs { get; set; }

        public long EndedMs { get; set; }

        public long WorkedMs { get; set; }

        public long NotBeforeMs { get; set; }
    }
}
