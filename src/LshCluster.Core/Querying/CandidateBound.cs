using LshCluster.Core.Adaptive;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Querying;

/// <summary>
/// Says which estimates of one round could still belong to neighbours. All distances are squared, on the scale of
/// <see cref="QueryGeometry"/>.
/// </summary>
/// <param name="Tables">How many tables were probed for the estimates.</param>
internal readonly record struct CandidateBound(QueryGeometry Query, QueryRule Rule, int Tables)
{
    // The k-th estimate is among the luckiest, and lies about so many standard deviations below the k-th distance.
    private const double EstimateOptimism = 1.5;

    // Keeping more means probing again, which is done only for a candidate that is well inside the bound.
    private const double WorthKeepingMore = 0.3;

    /// <summary>Where the k-th hit is taken to lie while only its estimate is known.</summary>
    public double KthFrom(float score)
    {
        double estimate = Query.OfScore(score);
        return estimate + Margin(estimate, EstimateOptimism) - Margin(estimate, 0);
    }

    /// <summary>How many of the candidates, the best first, could be nearer than the k-th hit.</summary>
    /// <param name="floors">Gets their floors for <see cref="Verification"/>.</param>
    public int CountWithin(ReadOnlySpan<Candidate> candidates, double kth, List<float> floors)
    {
        double margin = double.IsFinite(kth) ? Margin(kth, Rule.Bound(Query, kth)) : 0;
        int count = 0;
        for (; count < candidates.Length; count++)
        {
            double floor = Query.OfScore(candidates[count].Score) - margin;
            if (floor > kth)
            {
                break;
            }

            floors.Add((float)Query.ToDistance(floor));
        }

        return count;
    }

    /// <summary>Above this score an estimate would not be verified.</summary>
    public float ScoreLimit(double kth) => MathF.BitIncrement(Query.ToScore(kth + Margin(kth, Rule.Bound(Query, kth))));

    /// <summary>Whether a candidate with this estimate is worth probing again for.</summary>
    public bool IsWellInside(double estimate, double kth) =>
        estimate - Margin(kth, Rule.Bound(Query, kth) - WorthKeepingMore) < kth;

    private double Margin(double squared, double deviations) => Query.Margin(squared, deviations, Tables);
}
