namespace LshCluster.Core.Querying;

/// <summary>
/// Maximal marginal relevance, with minus the distance as similarity. After the nearest candidate, each next hit is the
/// one with the least (1 − diversity) · distance to the query − diversity · distance to the nearest hit so far.
/// </summary>
public static class MarginalRelevance
{
    /// <summary>Each hit is compared with every candidate, so the work grows as the square of k.</summary>
    public const int MostK = 250;

    public static int CandidatesFor(int k) => Math.Max(100, 4 * k);

    /// <summary>The numbers of the candidates that are picked, in their order.</summary>
    /// <param name="distances">Of the candidates to the query, rising.</param>
    /// <param name="between">The distance between two candidates.</param>
    public static List<int> Pick(
        double[] distances,
        Func<int, int, double> between,
        int k,
        double diversity,
        CancellationToken cancellation
    )
    {
        List<int> left = [.. Enumerable.Range(0, distances.Length)];
        double[] gaps = Array.ConvertAll(distances, _ => double.PositiveInfinity);
        List<int> picked = [];
        while (picked.Count < k && left.Count > 0)
        {
            int next =
                picked.Count == 0
                    ? 0
                    : left.MinBy(other => ((1 - diversity) * distances[other]) - (diversity * gaps[other]));
            left.Remove(next);
            picked.Add(next);
            foreach (int other in left)
            {
                cancellation.ThrowIfCancellationRequested();
                gaps[other] = Math.Min(gaps[other], between(other, next));
            }
        }

        return picked;
    }
}
