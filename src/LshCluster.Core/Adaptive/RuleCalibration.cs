using LshCluster.Core.Querying;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// Measures which <see cref="StopRule"/> gives which recall, by running the very searches that are served at rising
/// levels. At a fit its queries are stored points, as they are and made hard in several ways, and the worst kind counts.
/// </summary>
internal sealed class RuleCalibration(AdaptiveFunctions functions, long points, ITuningTarget target) : ICalibration
{
    // Near the usual recalls a step removes about a third of the misses. Far below them, steps are twice as long.
    private const double FirstLevel = -1.5;
    private const double LevelStep = 0.35;
    private const double LongStepsBelow = 0.8;
    private const double MissesLeftByStep = 0.65;
    private const double LeastDeviationsStep = 0.08;
    private const int MostSteps = 24;

    // Made queries are only a guess at real ones, so they get no margin for luck, and fewer of them do.
    private const int MadeQueries = 400;

    public async Task<RecallCurve> MeasureAsync(TuningQuery[] stored)
    {
        var plain = RecallTuner.First(stored, points);
        double[][] truth = await target.TruthAsync(plain, RecallTuner.Depth);
        List<(TuningQuery[] Queries, double[][] Truth)> made = [];
        foreach (
            var queries in new[] { HardQueries.Means(stored, MadeQueries), HardQueries.Masked(stored, MadeQueries) }
        )
        {
            made.Add((queries, await target.TruthAsync(queries, RecallTuner.Depth)));
        }

        List<CurvePoint> curve = [];
        foreach (int k in RecallTuner.Ks)
        {
            double[][] Some(double[][] all) => all[..RecallTuner.EnoughFor(k, all.Length)];
            double[][] half = Some(truth[..(truth.Length / 2)]);
            var usual = Stratum.WithoutSiblings(plain, Some(truth));
            List<Stratum> hard =
            [
                Stratum.WithoutSiblings(plain, half, RecallTuner.UnlikeDepth),
                .. made.Select(kind => Stratum.WithoutSiblings(kind.Queries, Some(kind.Truth))),
                .. Stratum.UsualSiblings(truth) > 0 ? [new Stratum(plain, half, _ => 0)] : Array.Empty<Stratum>(),
            ];
            curve.AddRange(await WalkAsync(usual, hard.FindAll(stratum => stratum.CanMeasure(k)), k));
        }

        return new RecallCurve(curve) { MeasuredOn = points };
    }

    public Task<List<CurvePoint>> WalkAsync(Stratum stratum, int k) => WalkAsync(stratum, [], k);

    private async Task<List<CurvePoint>> WalkAsync(Stratum usual, List<Stratum> hard, int k)
    {
        List<CurvePoint> path = [];
        var point = new CurvePoint(k, new Effort(1, k), 0, 0, new StopRule(FirstLevel, StopRule.DeviationsFor(0)));
        while (usual.CanMeasure(k) && !IsComplete(path, usual.IsReal))
        {
            var (searches, recalls) = await RunAsync(usual, point);
            double assured = usual.Assured(k, recalls);
            foreach (var stratum in hard)
            {
                assured = Math.Min(assured, Stratum.Assured(k, (await RunAsync(stratum, point)).Recalls, errors: 1));
            }

            var effort = new Effort(
                (int)Math.Ceiling(searches.Average(search => Math.Max(1, search.Cells))),
                (int)Math.Ceiling(searches.Average(search => Math.Max(1, search.Distances)))
            );
            path.Add(point with { Effort = effort, Recall = recalls.Average(), Assured = assured });

            var (level, deviations) = point.Rule!.Value;
            var next = new StopRule(
                level + (assured < LongStepsBelow ? 2 * LevelStep : LevelStep),
                Math.Max(
                    deviations + LeastDeviationsStep,
                    StopRule.DeviationsFor(1 - (MissesLeftByStep * (1 - assured)))
                )
            );
            point = point with { Effort = effort, Rule = next };
        }

        return path;
    }

    // Whether a scan is cheaper depends on the size of the collection when a query comes, so none is chosen here.
    private Task<(AdaptiveSearch[] Searches, double[] Recalls)> RunAsync(Stratum stratum, CurvePoint point)
    {
        var tried = new RecallCurve([point]);
        var goal = new SearchGoal(point.K, Recall: 0, Filtered: stratum.IsFiltered);
        return stratum.RunAsync(target, point.K, siblings => new AdaptiveSearch(
            goal,
            functions,
            tried,
            stratum.IsReal ? points : int.MaxValue,
            siblings
        ));
    }

    // Where points are deleted meanwhile, some true neighbours are gone, and no effort finds them.
    private bool IsComplete(List<CurvePoint> path, bool isReal) =>
        path is [.., { Effort: var effort } last]
        && (
            path.Count == MostSteps
            || RecallTuner.IsLast(last)
            || effort.Probes > functions.MaxProbes / 2
            || new AdaptiveCosts(functions, points).IsScanCheaper(last.K, effort, isReal)
        );
}
