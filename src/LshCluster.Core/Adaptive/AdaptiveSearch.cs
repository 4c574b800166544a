using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// A search of the adaptive index. The tables decide by <see cref="Stopping"/> how many cells to read, and their
/// candidates are verified until their lower bounds rule the rest out, so one round nearly always does. Another follows
/// if the tables asked for more cells than they were given, or left out entries that could still be neighbours.
/// </summary>
internal sealed class AdaptiveSearch : QueryStrategy
{
    // A probe may read so many times the usual cells, and keep so many times 3·L·k. Few come near either.
    private const int Room = 8;
    private const int LeastCells = 3;

    // What each further round multiplies its cells or its candidates by.
    private const int Growth = 4;

    // So many equal bounds in a row are copies of one point. No bound rules them out, and more would change nothing.
    private const int ManyCopies = 64;

    // Earlier releases measured no rule of this kind. This level, for a recall of 0.9, is above any that the tests need.
    private const double PresumedLevel = 2.5;

    // A fit measures no filters. One may put the neighbours far from the query and all but tied, so until real queries
    // have shown better, its bounds allow the signs' whole error.
    private const double FilteredDeviations = 4.0 / 3;

    private readonly SearchGoal goal;
    private readonly AdaptiveFunctions functions;
    private readonly RecallCurve curve;
    private readonly AdaptiveCosts costs;
    private readonly SiblingsLeftOut leftOut;

    private ProbeRule rule;
    private ProbeSummary found;
    private int k;
    private int keep;
    private int mostCells;
    private float scoreOffset;
    private bool endsInCopies;

    /// <param name="leftOut">For calibration: the nearest hits, which do not count.</param>
    public AdaptiveSearch(
        SearchGoal goal,
        AdaptiveFunctions functions,
        RecallCurve curve,
        long points,
        SiblingsLeftOut leftOut = default
    )
    {
        this.goal = goal;
        this.functions = functions;
        this.curve = curve;
        this.leftOut = leftOut;
        costs = new AdaptiveCosts(functions, points);
        AnswerWithin = goal.Exact.Within;
        Begin(goal.Within is null ? goal.Exact.K : Math.Min(goal.Exact.K, SearchGoal.FirstWithinK));
    }

    /// <summary>The cells that its last probe read in each table.</summary>
    public int Cells => found.Cells;

    private bool ReadsEveryPoint => mostCells == functions.MaxProbes;

    private long Budget => (goal.Cutoff ?? long.MaxValue) - Distances;

    private long Passing => goal.Filtered ? Math.Min(costs.Points, found.Passing ?? costs.Points) : costs.Points;

    public override void Hashed(HashedQuery query)
    {
        scoreOffset = query.ScoreOffset;
        if (Remoteness is null && curve.Correction is var (watch, cautious) && !watch.Admits(query.Remoteness))
        {
            // The cautious curve may have ended where a scan is cheaper, but this round is under way.
            var stricter = RuleOf(cautious.At(k, goal.Recall), isCorrected: false);
            rule = rule with
            {
                Level = Math.Max(rule.Level, stricter.Level),
                Deviations = Math.Max(rule.Deviations, stricter.Deviations),
            };
        }

        Remoteness = query.Remoteness;
        rule = leftOut.Count > 0 ? rule with { IgnoredBelow = ToScore(leftOut.Farthest) } : rule;
        Current = Current!.Value with { Rule = rule };
    }

    // Estimates may all be too high alike, as where the projection drops much of both query and neighbours. So whatever
    // could be among the best by the estimates alone is verified, however near the hits turn out to be.
    public override void Choose(Span<Candidate> candidates)
    {
        endsInCopies =
            candidates.Length >= ManyCopies
            && candidates[^1].Score == candidates[^ManyCopies].Score
            && !functions.IsLostToRounding(candidates[^1].Score);

        // Nothing improves on k hits at distance zero.
        float least = functions.IsProduct ? float.NegativeInfinity : float.Epsilon;
        foreach (ref var candidate in candidates)
        {
            float floor = candidate.Score < found.KthEstimate ? least : ToDistance(candidate.Score);
            candidate = candidate with { Score = floor < least ? least : floor };
        }
    }

    protected override bool OnProbed(in ProbeSummary found)
    {
        this.found = found;
        if (found.Skipped)
        {
            // Other partitions may hold more than their share.
            ScanOr(Passing <= 2L * Current!.Value.FewPassing, mostCells);
        }
        else if (!ReadsEveryPoint && (found.WantsMore || found.Kept < k))
        {
            int wanted = Math.Min(functions.MaxProbes, Math.Max(found.Cells, Growth * rule.FirstCells));
            rule = rule with { FirstCells = wanted / 2 };
            bool readsAll = costs.IsReadingEveryPointCheaper(wanted, Passing);
            ScanOr(
                costs.IsScanCheaper(wanted, Cutoff(functions.SearchTables, k), Passing),
                readsAll ? functions.MaxProbes : Growth * wanted
            );
        }
        else
        {
            return true;
        }

        return false;
    }

    protected override void OnVerified(ReadOnlySpan<double> hits)
    {
        bool wasExact = Current!.Value.Effort is null;
        Current = null;
        if (wasExact)
        {
            return;
        }

        CutoffSoFar = goal.Within is null
            ? goal.Cutoff ?? (int)Math.Max(Cutoff(functions.SearchTables, k), Distances)
            : null;
        hits = leftOut.From(hits);
        if (hits.Length < k)
        {
            // Unless there are no more, candidates were deleted between probe and verification.
            if (found.Kept >= k && Passing <= Budget)
            {
                Scan();
            }
        }
        else if (k < goal.Exact.K && hits[3 * k / 4] <= AnswerWithin)
        {
            Begin((int)Math.Min(goal.Exact.K, (long)Growth * k));
        }
        else if (goal.Cutoff is null && !endsInCopies && (hits[k - 1] > 0 || functions.IsProduct))
        {
            KeepMoreUnless(ToScore(Math.Min(hits[k - 1], AnswerWithin)));
        }
    }

    private void Begin(int neighbours)
    {
        k = neighbours;
        if (
            curve.At(k, goal.Recall) is not { Effort: var usual } point
            || costs.IsScanCheaper(k, usual, isReal: curve.Correction is not null)
        )
        {
            Scan();
            return;
        }

        rule = RuleOf(point, isCorrected: curve.Correction is not null);
        keep = goal.Cutoff
            ?? (int)
                Math.Min(
                    int.MaxValue / 64,
                    ((long)Room * Cutoff(functions.SearchTables, Math.Max(k, 4))) + leftOut.Count
                );

        // Beyond a share of the cells it is quicker to read one table whole; and under a filter, often to scan.
        int cells = Math.Max(
            Room * Math.Max(usual.Probes, Room),
            goal.Filtered ? 0 : functions.MaxProbes / functions.TableCount
        );
        Probe(Math.Min(functions.MaxProbes - 1, cells));
        if (goal.Filtered)
        {
            Current = Current!.Value with { FewPassing = (int)Math.Min(Budget, costs.FewPassing(usual.Probes)) };
        }
    }

    private ProbeRule RuleOf(CurvePoint? point, bool isCorrected)
    {
        var (level, deviations) = point?.Rule
            ?? new StopRule(PresumedLevel, 0).Tightened(0.9, Math.Clamp(goal.Recall, 0.9, 0.999));
        if (goal.Recall > 0 && !isCorrected)
        {
            level = Math.Max(level, StopRule.LeastUntriedLevel(k, goal.Recall));
            deviations = goal.Filtered
                ? FilteredDeviations * Math.Max(deviations, StopRule.DeviationsFor(goal.Recall))
                : deviations;
        }

        return new ProbeRule(
            (float)Math.Exp(level),
            (float)deviations,
            k,
            Math.Max(LeastCells, (point?.Effort.Probes ?? 0) / 2)
        );
    }

    // Done, unless entries were left out whose bounds are under the k-th hit's score.
    private void KeepMoreUnless(float kth)
    {
        bool wasFull = found.Kept == keep || found.CompleteBelow < rule.KeptBelow;
        if (kth <= found.CompleteBelow || (float.IsFinite(rule.KeptBelow) && !wasFull))
        {
            return;
        }

        keep = wasFull ? (int)Math.Min((long)keep * Growth, int.MaxValue / 64) : keep;
        rule = rule with { KeptBelow = MathF.BitIncrement(kth) };
        ScanOr(wasFull && costs.IsScanCheaper(found.Cells, keep / 2, Passing), mostCells);
    }

    private void ScanOr(bool isScanCheaper, int cells)
    {
        if (isScanCheaper && Passing <= Budget)
        {
            Scan();
        }
        else
        {
            Probe(cells == functions.MaxProbes ? cells : Math.Min(cells, functions.MaxProbes - 1));
        }
    }

    private void Probe(int cells)
    {
        mostCells = Math.Max(1, cells);
        Current = new Round(
            k + leftOut.Count,
            double.PositiveInfinity,
            functions.SearchTables,
            new Effort(mostCells, keep)
        )
        {
            Rule = rule,
        };
    }

    private void Scan()
    {
        Current = goal.Exact with { K = goal.K + leftOut.Count ?? AllHits };
        CutoffSoFar = null;
    }

    private float ToScore(double distance) =>
        (float)(
            functions.Metric switch
            {
                Metric.L2 => distance * distance,
                Metric.Cosine => 2 * distance,
                Metric.Angular => 2 - (2 * Math.Cos(distance)),
                _ => distance - scoreOffset,
            }
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float ToDistance(float score) =>
        functions.Metric switch
        {
            Metric.L2 => MathF.Sqrt(float.MaxNative(0, score)),
            Metric.Cosine => score / 2,
            Metric.Angular => MathF.Acos(Math.Clamp(1 - (score / 2), -1, 1)),
            _ => score + scoreOffset,
        };
}
