using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Classic;

/// <summary>
/// Measures which <see cref="Effort"/> gives which recall on a classic index. It walks from little effort to
/// much, at each step raising whichever of probes and candidates lately bought the most recall for its cost, and ends
/// where the scan is cheaper. Stored points are asked without their copies and siblings, which any effort finds.
/// </summary>
internal sealed class EffortCalibration(
    HashFunctions functions,
    long points,
    double distanceNanos,
    ITuningTarget target
) : ICalibration
{
    // The curve is smooth enough for wide steps, but near the scan's cost one could pass over the last that pays.
    private const double WideGrowth = 2;
    private const double NarrowGrowth = 1.4;
    private const double WideBelowShareOfScan = 0.2;
    private const double UsualRecall = 0.95;

    // A step that removes a smaller share of the misses has hardly helped.
    private const double LeastRemoved = 0.1;

    // Where the margin is dearest, and for the k that is asked for most.
    private const double SharpenedRecall = 0.99;
    private const double DearMargin = 1.3;
    private const int SharpenedK = 10;

    public async Task<RecallCurve> MeasureAsync(TuningQuery[] stored)
    {
        double[][] truth = await target.TruthAsync(RecallTuner.First(stored, points), RecallTuner.Depth);
        int siblings = Stratum.UsualSiblings(truth);
        List<CurvePoint> curve = [];
        List<CurvePoint> amongSiblings = [];
        foreach (int k in RecallTuner.Ks)
        {
            double[][] some = truth[..RecallTuner.EnoughFor(k, truth.Length)];
            curve.AddRange(await MeasureAsync(stored, some, k));

            // Copies lie at no distance at all, and under dot a distance depends on the query's length.
            if (
                k <= siblings
                && k < RecallTuner.MostK
                && Stratum.AmongSiblings(stored, some, k) is (var stratum, > 0 and var within)
            )
            {
                amongSiblings.AddRange((await WalkAsync(stratum, k)).Select(point => point with { Within = within }));
            }
        }

        return new RecallCurve(curve) { MeasuredOn = points, AmongSiblings = new RecallCurve(amongSiblings) };
    }

    public async Task<List<CurvePoint>> WalkAsync(Stratum stratum, int k) =>
        PointsOf(await ClimbAsync(stratum, k), stratum, k);

    private static int Grow(int value, double growth) => Math.Max(value + 1, (int)(value * growth));

    private static CurvePoint Judge(Measurement measured, Stratum stratum, int k) =>
        new(k, measured.Effort, measured.Recalls.Average(), stratum.Assured(k, measured.Recalls));

    private static List<CurvePoint> PointsOf(List<Measurement> path, Stratum stratum, int k)
    {
        double within = stratum.UsualDistance(k);
        return path.ConvertAll(measured => Judge(measured, stratum, k) with { Within = within });
    }

    private async Task<List<CurvePoint>> MeasureAsync(TuningQuery[] stored, double[][] truth, int k)
    {
        var stratum = Stratum.WithoutSiblings(stored, truth);
        if (!stratum.CanMeasure(k))
        {
            return [];
        }

        var path = await ClimbAsync(stratum, k);
        if (k == SharpenedK && stored.Length >= 2 * RecallTuner.Queries)
        {
            await SharpenAsync(path, stratum, stored[RecallTuner.Queries..]);
        }

        return PointsOf(path, stratum, k);
    }

    private async Task<Measurement> MeasureAsync(Stratum stratum, int k, Effort effort)
    {
        var (strategies, recalls) = await stratum.RunAsync(target, k, siblings =>
            QueryStrategy.Once(
                new Round(
                    k + siblings.Count,
                    double.PositiveInfinity,
                    functions.SearchTables,
                    effort with
                    {
                        Candidates = effort.Candidates + siblings.Count,
                    }
                )
            )
        );
        double entries = strategies.Average(strategy => strategy.Entries);
        double verified = strategies.Average(strategy => Math.Min(strategy.Distances, effort.Candidates));
        return new Measurement(
            effort,
            recalls,
            entries,
            verified,
            functions.ProbeCost(effort.Probes, entries),
            verified * CostModel.VerifyNanos(distanceNanos)
        );
    }

    // Where a few hard queries make up the last misses, the margin can double the effort. More queries narrow it.
    private async Task SharpenAsync(List<Measurement> path, Stratum first, TuningQuery[] more)
    {
        const int k = SharpenedK;
        int reaches = path.FindIndex(measured => measured.Recalls.Average() >= SharpenedRecall);
        int assures = path.FindIndex(measured => Judge(measured, first, k).Assured >= SharpenedRecall);

        if (reaches < 1 || assures < 0 || path[assures].Nanos < DearMargin * path[reaches].Nanos)
        {
            return;
        }

        var stratum = Stratum.WithoutSiblings(more, await target.TruthAsync(more, RecallTuner.Depth));
        for (int i = reaches - 1; i <= assures && stratum.CanMeasure(k); i++)
        {
            var added = await MeasureAsync(stratum, k, path[i].Effort);
            path[i] = path[i] with { Recalls = [.. path[i].Recalls, .. added.Recalls] };
        }
    }

    private async Task<List<Measurement>> ClimbAsync(Stratum stratum, int k)
    {
        int cutoff = QueryStrategy.Cutoff(functions.SearchTables, k);
        var effort = new Effort(1, Math.Min(cutoff, (3 * k / 2) + 3));
        var probes = new Step();
        var candidates = new Step();
        Step? taken = null;
        List<Measurement> path = [];
        double lastRecall = 0;
        while (await MeasureAsync(stratum, k, effort) is var measured && measured.Nanos <= points * distanceNanos)
        {
            path.Add(measured);
            var point = Judge(measured, stratum, k);
            if (RecallTuner.IsLast(point) || point.Recall == 1)
            {
                break;
            }

            taken?.Learn((point.Recall - lastRecall) / (1 - lastRecall));
            lastRecall = point.Recall;

            // The cutoff is passed only once more probes have stopped helping. Near the top they help a little for
            // ever.
            bool canProbe = effort.Probes < functions.MaxProbes;
            bool stalled = probes.LastRemoved < (point.Assured < UsualRecall ? 0.12 : 0.3);
            bool canKeep = effort.Candidates < points && (effort.Candidates < cutoff || stalled || !canProbe);
            // The last misses lie in no bucket that is read, and the steps that would show it are the dearest of all.
            bool isExhausted =
                taken == candidates
                && candidates.LastRemoved < LeastRemoved
                && (point.Assured >= UsualRecall || measured.Verified < effort.Candidates / WideGrowth);
            if (!canProbe && (!canKeep || isExhausted))
            {
                break;
            }

            double growth = measured.Nanos < WideBelowShareOfScan * points * distanceNanos ? WideGrowth : NarrowGrowth;
            double probesNanos =
                functions.ProbeCost(Grow(effort.Probes, growth), growth * measured.Entries) - measured.ProbeNanos;
            double candidatesNanos = (growth - 1) * measured.VerifyNanos;
            if (canProbe && (!canKeep || probes.Promise * candidatesNanos > candidates.Promise * probesNanos))
            {
                taken = probes;
                candidates.Wait();
                effort = effort with { Probes = Math.Min(functions.MaxProbes, Grow(effort.Probes, growth)) };
            }
            else
            {
                taken = candidates;
                probes.Wait();
                int most = effort.Candidates < cutoff ? cutoff : int.MaxValue;
                effort = effort with { Candidates = Math.Min(most, Grow(effort.Candidates, growth)) };
            }
        }

        return path;
    }

    /// <summary>An effort, each query's recall at it, and its mean work.</summary>
    private sealed record Measurement(
        Effort Effort,
        double[] Recalls,
        double Entries,
        double Verified,
        double ProbeNanos,
        double VerifyNanos
    )
    {
        public double Nanos => ProbeNanos + VerifyNanos;
    }

    /// <summary>One way to spend more, and the share of the remaining misses that it is expected to remove.</summary>
    private sealed class Step
    {
        private int taken;

        public double Promise { get; private set; } = 0.3;

        /// <summary>The first step starts from too little to tell anything.</summary>
        public double LastRemoved { get; private set; } = 1;

        public void Learn(double removed)
        {
            Promise = Math.Max(removed, 0.02);
            LastRemoved = ++taken > 1 ? removed : 1;
        }

        // While the other way removes its misses, those that only this way can remove become a larger share.
        public void Wait() => Promise = Math.Min(0.6, Promise * 1.5);
    }
}
