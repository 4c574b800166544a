using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Tuning;

/// <summary>
/// Measures an index against the exact scan. For each k it walks from little effort to much, at each step raising
/// whichever of probes and candidates lately bought the most recall for its cost.
/// </summary>
/// <param name="distanceNanos">Roughly what one exact distance costs in a scan.</param>
public sealed class RecallTuner(HashFunctions functions, long points, double distanceNanos)
{
    /// <summary>The stored points to hold out as queries.</summary>
    public const int Queries = 1_000;

    private const double Growth = 1.5;
    private const double HighestAssured = 0.995;

    // Room for the luck of our sample and for that of a user who checks on as many queries: 2.5 × √2.
    private const double StandardErrors = 3.5;

    // More neighbours for each query make up for fewer queries.
    private static readonly (int K, int Queries)[] Rounds = [(1, Queries), (10, Queries), (100, Queries / 4)];

    public static double DistanceNanos(int fixedSizeBytes, double meanSizeBytes) => 5 + (meanSizeBytes * (fixedSizeBytes > 0 ? 0.03 : 0.4));

    public async Task<RecallCurve> MeasureAsync(ITuningTarget target)
    {
        List<CurvePoint> curve = [];
        double[][] truth = (await target.SearchAsync(target.QueryCount, Rounds[^1].K, null)).Distances;
        foreach (var (k, queries) in Rounds)
        {
            double[][] some = truth[..Math.Min(queries, truth.Length)];
            if (some.Length > 1 && Array.TrueForAll(some, nearest => nearest.Length >= k))
            {
                await WalkAsync(target, k, some, curve);
            }
        }

        return new RecallCurve(curve) { MeasuredOn = points };
    }

    // A hit as near as the true k-th counts as right. The constant term keeps a run with no miss from assuring everything.
    private static CurvePoint Judge(int k, Effort effort, double[][] found, double[][] truth)
    {
        double[] recalls = [.. found.Select((hits, query) => (double)hits.Count(distance => distance <= truth[query][k - 1]) / k)];
        double mean = recalls.Average(), variance = recalls.Sum(recall => (recall - mean) * (recall - mean)) / (recalls.Length - 1);
        return new CurvePoint(k, effort, mean, mean - (StandardErrors * Math.Sqrt(variance / recalls.Length)) - (2.5 / (recalls.Length * k)));
    }

    private static int Grow(int value) => Math.Max(value + 1, (int)(value * Growth));

    private async Task WalkAsync(ITuningTarget target, int k, double[][] truth, List<CurvePoint> curve)
    {
        int cutoff = QueryCourse.Cutoff(functions.SearchTables, k);
        var effort = new Effort(1, Math.Min(cutoff, (3 * k / 2) + 3));
        Step probes = new(), candidates = new();
        Step? taken = null;
        (CurvePoint Point, Cost Cost) last = default;
        while (true)
        {
            var trial = await target.SearchAsync(truth.Length, k, effort);
            var point = Judge(k, effort, trial.Distances, truth);
            var cost = new Cost(functions.ProbeCost(effort.Probes, (double)trial.Entries / truth.Length), (50 + (1.5 * distanceNanos)) * trial.Verified / truth.Length);
            if (cost.Probing + cost.Verifying > points * distanceNanos)
            {
                return;
            }

            curve.Add(point);
            if (point.Assured >= HighestAssured || point.Recall == 1)
            {
                return;
            }

            taken?.Learn((point.Recall - last.Point.Recall) / (1 - last.Point.Recall));
            last = (point, cost);
            bool canProbe = effort.Probes < functions.MaxProbes;

            // The cutoff is passed only once more probes have stopped helping.
            bool canKeep = effort.Candidates < points && (effort.Candidates < cutoff || probes.HasStalled || !canProbe);
            if (!canProbe && !canKeep)
            {
                return;
            }

            double moreProbes = functions.ProbeCost(Grow(effort.Probes), Growth * trial.Entries / truth.Length) - cost.Probing;
            bool probe = canProbe && (!canKeep || probes.Promise * cost.Verifying * (Growth - 1) > candidates.Promise * moreProbes);
            (taken, var other) = probe ? (probes, candidates) : (candidates, probes);
            other.Wait();
            effort = probe
                ? effort with { Probes = Math.Min(functions.MaxProbes, Grow(effort.Probes)) }
                : effort with { Candidates = Math.Min(effort.Candidates < cutoff ? cutoff : int.MaxValue, Grow(effort.Candidates)) };
        }
    }

    private readonly record struct Cost(double Probing, double Verifying);

    /// <summary>One way to spend more, and the share of the remaining misses that it is expected to remove.</summary>
    private sealed class Step
    {
        private int taken;

        public double Promise { get; private set; } = 0.3;

        public bool HasStalled { get; private set; }

        public void Learn(double removed)
        {
            Promise = Math.Max(removed, 0.02);
            HasStalled = ++taken > 1 && removed < 0.12;
        }

        // While the other way removes its misses, those that only this way can remove become a larger share.
        public void Wait() => Promise = Math.Min(0.6, Promise * 1.5);
    }
}
