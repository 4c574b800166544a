using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>
/// A search with the effort that was measured for its k and recall. It spends more when a round shows that it must, and
/// ends in the exact scan at worst.
/// </summary>
internal sealed class FixedEffortSearch : QueryStrategy
{
    // A candidate or a filtered entry is read at random, which costs about what this many points of a scan do.
    private const int ScannedPerCandidate = 2;

    // The first round of a filtered search is wide enough for a filter that passes two fifths of the neighbourhood.
    private const double FirstDilution = 2.5;

    // Nothing is known of a query whose neighbours are so many times farther than those of 99 in 100 that were measured.
    private const double UnmeasuredDistance = 1.15;

    private readonly SearchGoal goal;
    private readonly HashFunctions functions;

    private readonly long points;
    private RecallCurve curve;
    private int k;

    // Where one point in `dilution` passes the filter, its k nearest lie among the k·dilution nearest of all.
    private double dilution;

    // The current effort was measured for neighbours this near. Hashing finds farther ones less often.
    private double effortHoldsWithin = double.PositiveInfinity;
    private bool isFirstTry;

    public FixedEffortSearch(SearchGoal goal, HashFunctions functions, RecallCurve curve, long points)
    {
        this.goal = goal;
        this.functions = functions;
        this.curve = curve;
        this.points = points;
        k = goal.K ?? SearchGoal.FirstWithinK;
        dilution = goal.Filtered ? FirstDilution : 1;
        if (curve.FirstTry(goal, k) is { } firstTry)
        {
            isFirstTry = true;
            Spend(firstTry.Effort, firstTry.Within);
        }
        else
        {
            Plan();
        }
    }

    protected override bool OnProbed(in ProbeSummary found)
    {
        var (kept, offered, rejectedWithRepeats, _, passing) = found;
        long rejected = offered == 0 ? rejectedWithRepeats : rejectedWithRepeats * kept / offered;
        if (goal.Filtered && passing <= ScannedPerCandidate * Current!.Value.Effort!.Value.Candidates * dilution)
        {
            Scan();
            return false;
        }

        double seen = goal.Filtered ? (kept + rejected) / Math.Max(kept, 0.5) : 1;
        if (kept >= k && seen <= dilution)
        {
            return true;
        }

        dilution = Math.Max(2 * dilution, 1.5 * seen);
        Plan();
        return false;
    }

    protected override void OnVerified(ReadOnlySpan<double> hits)
    {
        if (Current?.Effort is null)
        {
            Current = null;
        }
        else if (goal.K is null && hits.Length > 3 * k / 4)
        {
            k *= 4;
            Plan();
        }
        else if (goal.Within is null && hits.Length < k)
        {
            // Candidates were deleted between probe and verification.
            Scan();
        }
        else if (goal.Within is null && IsUnlikeTheSample(hits[k - 1]))
        {
            curve = curve.Correction!.Cautious;
            Plan();
        }
        else if (goal.Within is null && hits[k - 1] > effortHoldsWithin)
        {
            TryHarder(hits[k - 1]);
        }
        else
        {
            Current = null;
        }
    }

    // Its first hits tell how far a query lies from the points.
    private bool IsUnlikeTheSample(double kth)
    {
        bool isFirst = Remoteness is null;
        Remoteness ??= (float)kth;
        return isFirst && curve.Correction?.Watch.Admits((float)kth) == false;
    }

    private void TryHarder(double kth)
    {
        if (isFirstTry)
        {
            Plan();
        }
        else if (curve.MostEffort(k) is var most && Spent(most) > Spent(Current!.Value.Effort!.Value))
        {
            Spend(most, effortHoldsWithin);
        }
        else if (kth > UnmeasuredDistance * effortHoldsWithin)
        {
            Scan();
        }
        else
        {
            Current = null;
        }

        static long Spent(Effort effort) => effort.Probes * (long)effort.Candidates;
    }

    private void Plan()
    {
        isFirstTry = false;

        // Deletions since the curve was measured put the neighbours farther out, just as a filter does.
        double thinning = Math.Max(1, curve.MeasuredOn / Math.Max(1.0, points));

        if (
            curve.At(k, goal.Recall) is not { Effort: var own, Within: var within }
            || curve.At(k * dilution * thinning, goal.Recall) is not { Effort: var wide }
            || Math.Max(own.Candidates, wide.Candidates) > points / ScannedPerCandidate
            || wide.Probes > functions.MaxProbes
        )
        {
            Scan();
            return;
        }

        // A filtered search keeps more: its hits lie farther out, where distances are closer together.
        int cutoff = goal.Cutoff ?? Math.Max(Cutoff(functions.SearchTables, k), own.Candidates);
        int candidates = goal.Cutoff ?? (goal.Filtered ? Math.Min(cutoff, 5 * own.Candidates / 4) : own.Candidates);
        bool mayTryHarder = goal is { Cutoff: null, Filtered: false };
        Spend(
            new Effort(Math.Max(own.Probes, wide.Probes), candidates),
            mayTryHarder ? within : double.PositiveInfinity
        );
    }

    private void Spend(Effort effort, double holdsWithin)
    {
        int cutoff = Math.Max(Cutoff(functions.SearchTables, k), effort.Candidates);
        effortHoldsWithin = holdsWithin;
        CutoffSoFar = goal.Within is null ? goal.Cutoff ?? (int)Distances + cutoff : null;
        Current = goal.Exact with { K = k, Tables = functions.SearchTables, Effort = effort };
    }

    private void Scan()
    {
        Current = goal.Exact;
        CutoffSoFar = null;
    }
}
