using System.Diagnostics;
using LshCluster.Core;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Querying;
using LshCluster.Node.Runtime;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Upkeep;

/// <summary>
/// Answers the sampled queries exactly, reports the recall that they had got, and measures on them which effort gives
/// which recall. It works while no user's queries come, and else within its share of the time.
/// </summary>
internal sealed class Auditor(
    Audits audits,
    CoordinatorPool coordinators,
    CatalogCache catalog,
    ClusterMap map,
    TimeProvider time,
    ILogger logger
)
{
    // A node is idle after so long without a query. Queries gather for as long, since a scan for many costs less for each.
    private const int IdleAfterMs = 200;
    private const int PollMs = 50;

    // True neighbours are sought anew once this share of the points has changed.
    private const double MostChanges = 0.02;

    public async Task RunAsync(CancellationToken stopping)
    {
        while (audits.Share > 0 && !stopping.IsCancellationRequested)
        {
            try
            {
                await audits.WaitForQueriesAsync(stopping).ConfigureAwait(false);
                await Task.Delay(TimeSpan.FromMilliseconds(IdleAfterMs), time, stopping).ConfigureAwait(false);
                for (bool hasWorked = true; hasWorked; )
                {
                    hasWorked = false;
                    audits.KeepResultsOf(id => catalog.State.Find(id) is not null);
                    foreach (var sample in audits.Samples)
                    {
                        hasWorked |= await StepAsync(sample, stopping);
                    }
                }
            }
            catch (Exception failure) when (failure is RefusalException or OperationCanceledException)
            {
                // A replica or the collection has gone, or this node stops. The next queries bring it back.
            }
            catch (Exception failure)
            {
                logger.WillRetry("The audit of recall", Log.CauseOf(failure));
            }
        }
    }

    private static double RecallOf(double[] hits, double[] truth) =>
        truth.Length == 0
            ? 1
            : (double)Math.Min(truth.Length, hits.Count(distance => distance <= truth[^1])) / truth.Length;

    // False if no query waited.
    private async Task<bool> StepAsync(QuerySample sample, CancellationToken stopping)
    {
        if (
            catalog.State.Find(sample.Kind.Collection) is not { Active: { } generation } collection
            || generation.Number != sample.Kind.Generation
        )
        {
            audits.Drop(sample);
            return false;
        }

        var totals = map.View.Totals(collection);
        bool hasChanged = sample.Corrected is { Correction.Watch.HasChanged: true };
        if (
            hasChanged
            || sample.Checked.Count == 0
            || totals.ChangeCount - sample.CheckedAtChange > MostChanges * totals.Points
        )
        {
            sample.Checked.Clear();
            sample.Unmeasured = 0;
            sample.CheckedAtChange = totals.ChangeCount;
        }

        if (hasChanged)
        {
            // Those that wait may be from before the change.
            sample.Corrected = null;
            sample.Take(sample.Capacity);
            audits.Note(collection, null);
        }

        var target = new PacedTarget(
            this,
            new ClusterTuningTarget(coordinators, collection, generation, stopping),
            stopping
        );
        var taken = sample.Take(Batch.ExactQueries);
        if (taken.Count > 0)
        {
            await CheckAsync(sample, taken, collection, target);
        }

        // Each measurement waits for as many new queries as the last had, or for a pause in the traffic.
        int due = Math.Max(QuerySample.LeastToMeasure, taken.Count == 0 ? 0 : sample.Checked.Count / 2);
        if (sample.Unmeasured >= due)
        {
            sample.IsMeasuring = true;
            await MeasureAsync(sample, collection, generation, totals.Points, target);
            sample.IsMeasuring = false;
        }

        return taken.Count > 0;
    }

    private async Task CheckAsync(
        QuerySample sample,
        List<SampledQuery> taken,
        Collection collection,
        ITuningTarget target
    )
    {
        double[][] truth = await target.TruthAsync(taken.ConvertAll(query => query.Query), sample.Kind.K);
        audits.Record(
            collection,
            taken.Zip(truth, (query, nearest) => (query.Asked, RecallOf(query.Distances, nearest)))
        );
        foreach (var (query, nearest) in taken.Zip(truth).Where(pair => pair.Item2.Length == sample.Kind.K))
        {
            sample.Checked.Enqueue(query with { Distances = nearest });
            sample.Unmeasured++;
            if (sample.Checked.Count > sample.Capacity)
            {
                sample.Checked.Dequeue();
            }
        }
    }

    private async Task MeasureAsync(
        QuerySample sample,
        Collection collection,
        Generation generation,
        long points,
        ITuningTarget target
    )
    {
        sample.Unmeasured = 0;
        SampledQuery[] real = [.. sample.Checked];
        float[] remoteness = [.. real.Select(query => query.Remoteness).OfType<float>()];
        if (remoteness.Length < real.Length / 2)
        {
            // They scan, so there is nothing to tell later queries from them by.
            return;
        }

        double nanos = CostModel.ScanNanos(collection.Settings.Space, real.Average(query => query.Query.Value.Length));
        var path = await generation.Functions!.MeasureAsync(
            points,
            nanos,
            target,
            [.. real.Select(query => query.Query)],
            [.. real.Select(query => query.Distances)],
            sample.Kind.K
        );
        var curve = new RecallCurve(path)
        {
            MeasuredOn = points,
            Correction = new Correction(new TrafficWatch(remoteness), generation.Curve),
        };
        sample.Corrected = sample.Corrected is { Correction.Watch.HasChanged: true } before ? before : curve;

        double asked = real[^1].Asked;
        string? note = sample.FallsShort(curve, asked)
            ? FormattableString.Invariant(
                $"Searches for {sample.Kind.K} at recall {asked} scan: on recent queries the index reached at most {path.Select(point => point.Recall).DefaultIfEmpty().Max():F2} in less time."
            )
            : null;
        if (audits.Note(collection, note))
        {
            logger.RecallOutOfReach(collection.Name, note!);
        }
    }

    // After work that took so long, waits until it was within the share, or until the node is idle.
    private async Task RestAsync(TimeSpan worked, CancellationToken stopping)
    {
        long endMs = time.NowMs() + (long)(worked.TotalMilliseconds * ((1 / audits.Share) - 1));
        while (time.NowMs() is var now && now < endMs && now - audits.QueriedMs < IdleAfterMs)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(Math.Min(PollMs, endMs - now)), time, stopping);
        }
    }

    /// <summary>Runs one batch at a time, and rests after each.</summary>
    private sealed class PacedTarget(Auditor auditor, ITuningTarget inner, CancellationToken stopping) : ITuningTarget
    {
        public async Task<double[][]> SearchAsync(
            IReadOnlyList<TuningQuery> queries,
            IReadOnlyList<QueryStrategy> strategies
        )
        {
            List<double[]> found = [];
            int size = strategies is [{ Current.Effort: null }, ..] ? Batch.ExactQueries : Batch.HashedQueries;
            foreach (var (some, theirs) in queries.Chunk(size).Zip(strategies.Chunk(size)))
            {
                long started = Stopwatch.GetTimestamp();
                found.AddRange(await inner.SearchAsync(some, theirs));
                await auditor.RestAsync(Stopwatch.GetElapsedTime(started), stopping);
            }

            return [.. found];
        }
    }
}
