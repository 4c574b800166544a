using LshCluster.Core.Adaptive;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Querying;

/// <summary>
/// A search of the adaptive index that decides from its own results how far to look. After each round the distance of
/// its k-th hit says, through the <see cref="MissModel"/>, whether more cells must be probed; and, against the error
/// bound of the estimates, whether candidates were left out that could still be neighbours.
/// </summary>
internal sealed partial class AdaptiveSearch : QueryStrategy
{
    // A round has a cost of its own, so one is not begun for a few more cells.
    private const double WorthARound = 1.4;

    // Until its neighbours are found a query overrates their distance, so it does not probe all that this suggests.
    private const int ProbeGrowth = 4;
    private const int KeepGrowth = 4;

    // So many equal estimates in a row are copies of one point. No bound rules them out, and more would change nothing.
    private const int ManyCopies = 64;

    private readonly SearchGoal goal;
    private readonly AdaptiveFunctions functions;
    private readonly RecallCurve curve;
    private readonly AdaptiveCosts costs;
    private readonly SiblingsLeftOut leftOut;

    private LocatedQuery? located;
    private QueryGeometry? geometry;
    private QueryRule rule;
    private int k;
    private int keep;
    private int usualProbes;

    // The rule in use holds only if the k-th hit is this near, and the cells fit the query.
    private double ruleHoldsWithin;

    // The current round probes the cells of these ranks. An end of 0 is still to be chosen.
    private int firstRank;
    private int endRank;
    private FilterSpread filter = FilterSpread.None;
    private long selected;

    // The squared distance of the k-th hit so far; and the least estimate of a candidate that was not verified.
    private double kth = double.PositiveInfinity;
    private double unverified = double.PositiveInfinity;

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
        int first = goal.Within is null ? goal.Exact.K : Math.Min(goal.Exact.K, SearchGoal.FirstWithinK);
        Begin(first, curve.FirstTry(goal, first));
    }

    /// <summary>The cells probed in each table.</summary>
    public int Probes => endRank;

    /// <summary>Whether the first round kept too few candidates.</summary>
    public bool KeptMore { get; private set; }

    /// <summary>The k-th hit's squared distance, as a multiple of that to the near centres.</summary>
    public double Reach => kth / geometry!.ToNearCentres;

    private bool ReadsEveryPoint => endRank == functions.MaxProbes;

    private CandidateBound Bound => new(geometry!, rule, ReadsEveryPoint ? 1 : functions.TableCount);

    private long Budget => (goal.Cutoff ?? long.MaxValue) - Distances;

    public override int Choose(Span<Candidate> candidates, List<float> floors)
    {
        Candidate.SortByScore(candidates);
        int wanted = k + leftOut.Count;
        bool guesses = double.IsPositiveInfinity(kth) && candidates.Length >= wanted;
        int count = Bound.CountWithin(
            candidates[..(int)Math.Clamp(Budget, 0, candidates.Length)],
            guesses ? Bound.KthFrom(candidates[wanted - 1].Score) : kth,
            floors
        );

        bool endsInCopies = count > ManyCopies && candidates[count - 1].Score == candidates[count - ManyCopies].Score;
        if (count < candidates.Length || (count == Current!.Value.Effort!.Value.Candidates && !endsInCopies))
        {
            unverified = Math.Min(
                unverified,
                geometry!.OfScore(candidates[Math.Min(count, candidates.Length - 1)].Score)
            );
        }

        selected += count;
        CutoffSoFar = goal.Within is null
            ? goal.Cutoff ?? (int)Math.Max(Cutoff(functions.SearchTables, k), selected)
            : null;
        return count;
    }

    protected override void OnVerified(ReadOnlySpan<double> hits)
    {
        Decide(hits);
        if (Current is null)
        {
            located?.Release();
        }
    }

    private void Decide(ReadOnlySpan<double> hits)
    {
        if (Current?.Effort is null)
        {
            Current = null;
            return;
        }

        hits = leftOut.From(hits);
        if (hits.Length < k)
        {
            SeekEnough();
            return;
        }

        kth = geometry!.OfDistance(hits[k - 1]);
        if (hits[k - 1] > ruleHoldsWithin || (double.IsFinite(ruleHoldsWithin) && QueryRule.IsUnusual(geometry)))
        {
            Begin(k);
        }
        else if (k < goal.Exact.K && hits[3 * k / 4] <= AnswerWithin)
        {
            Begin((int)Math.Min(goal.Exact.K, 4L * k));
        }
        else if (Budget <= 0 || (hits[k - 1] <= 0 && !geometry.IsLifted))
        {
            Current = null;
        }
        else
        {
            GoOnIfInDoubt(hits[k - 1]);
        }
    }

    private void Begin(int neighbours, CurvePoint? firstTry = null)
    {
        k = neighbours;
        kth = double.PositiveInfinity;

        if (
            (firstTry ?? curve.At(k, goal.Recall)) is not { Rule: { } measured, Effort: var effort }
            || costs.IsScanCheaper(effort.Probes, effort.Candidates, costs.Points)
        )
        {
            Scan();
            return;
        }

        rule = new QueryRule(measured, goal);
        usualProbes = effort.Probes;
        ruleHoldsWithin = firstTry?.Within ?? double.PositiveInfinity;
        keep = Math.Min(effort.Candidates + leftOut.Count, goal.Cutoff ?? int.MaxValue);
        ProbeFromTheStart(endRank == 0 ? 0 : Math.Max(endRank, effort.Probes));
    }

    // Too few points were found to know how far the k-th is.
    private void SeekEnough()
    {
        if (double.IsFinite(unverified) && keep < costs.Points / KeepGrowth && Budget >= k)
        {
            // Candidates were deleted between probe and verification.
            keep *= KeepGrowth;
            ProbeFromTheStart(endRank);
        }
        else if (ReadsEveryPoint || Budget < k)
        {
            Current = null;
        }
        else
        {
            ProbeFurther(ProbeGrowth * (endRank + 1), double.PositiveInfinity);
        }
    }

    private void GoOnIfInDoubt(double kthDistance)
    {
        int needed = Math.Min(functions.MaxProbes, rule.Probes(geometry!, kth, filter.ExtraLevel));
        needed = needed > WorthARound * endRank ? Math.Min(needed, ProbeGrowth * (endRank + 1)) : endRank;

        if (Bound.IsWellInside(unverified, kth) && goal.Cutoff is null)
        {
            KeptMore = true;
            keep = (int)Math.Min((long)keep * KeepGrowth, int.MaxValue / 4);

            // The bound will rule out about half of those.
            if (costs.IsScanCheaper(needed, keep / 2, filter.PassingOr(costs.Points)))
            {
                Scan();
                return;
            }

            firstRank = 0;
            unverified = double.PositiveInfinity;
            Probe(needed, kthDistance);
        }
        else if (needed > endRank)
        {
            ProbeFurther(needed, kthDistance);
        }
        else
        {
            Current = null;
        }
    }
}
