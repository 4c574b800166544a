using LshCluster.Client;
using LshCluster.Core.Distances;

namespace LshCluster.Node.Plans;

/// <summary>
/// Maximal marginal relevance, with minus the distance as similarity. After the nearest candidate, each next hit is the
/// one with the least (1 − diversity) · distance to the query − diversity · distance to the nearest hit so far.
/// </summary>
internal static class MarginalRelevance
{
    /// <summary>Each hit is compared with every candidate, so the work grows as the square of k.</summary>
    public const int MostK = 250;

    public static int CandidatesFor(int k) => Math.Max(100, 4 * k);

    /// <param name="candidates">With their values, the nearest first.</param>
    public static List<Hit> Pick(
        List<Hit> candidates,
        int k,
        double diversity,
        Space space,
        CancellationToken cancellation
    )
    {
        var left = candidates.ConvertAll(hit => new Candidate(hit, space.Prepare(space.Pack(hit))));
        List<Hit> picked = [];
        while (picked.Count < k && left.Count > 0)
        {
            var next =
                picked.Count == 0
                    ? left[0]
                    : left.MinBy(other => ((1 - diversity) * other.Hit.Distance) - (diversity * other.Gap))!;
            left.Remove(next);
            picked.Add(next.Hit);
            foreach (var other in left)
            {
                cancellation.ThrowIfCancellationRequested();
                other.Gap = Math.Min(other.Gap, space.Distance(other.Value, next.Value));
            }
        }

        return picked;
    }

    private sealed class Candidate(Hit hit, byte[] value)
    {
        public Hit Hit => hit;

        public byte[] Value => value;

        /// <summary>To the nearest hit so far.</summary>
        public double Gap { get; set; } = double.PositiveInfinity;
    }
}
