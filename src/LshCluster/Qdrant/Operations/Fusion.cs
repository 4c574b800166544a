using MathNet.Numerics.Statistics;

namespace LshCluster.Qdrant.Operations;

/// <summary>Qdrant's two ways to make one ranking of several.</summary>
internal static class Fusion
{
    public static void Check(Search search)
    {
        if (search.Prefetch is [])
        {
            throw Refusals.MustBe("prefetch", "given for a fusion");
        }

        if (
            search.Ranking is Ranking.RankFusion { Weights.Length: > 0 and var count }
            && count != search.Prefetch.Length
        )
        {
            throw Refusals.MustBe("query.rrf.weights", "one for each prefetch");
        }

        if (search.Ranking is Ranking.ScoreFusion && !search.Parts.Field.IsSimilarity)
        {
            throw Refusals.Unsupported("query.fusion", $"dbsf under {search.Parts.Field.Distance}");
        }
    }

    /// <summary>Each point with the sum of its scores, the greatest first.</summary>
    public static IEnumerable<(string Id, float Score)> Rank(Ranking how, List<ShownPoint[]> rankings) =>
        rankings
            .SelectMany(
                (hits, at) =>
                    hits.Zip(
                        how is Ranking.RankFusion byRank ? ByRank(hits, byRank, at) : ByScore(hits),
                        (hit, score) => (hit.Id, Score: score)
                    )
            )
            .GroupBy(pair => pair.Id, (id, pairs) => (Id: id, Score: (float)pairs.Sum(pair => pair.Score)))
            .OrderByDescending(hit => hit.Score);

    private static IEnumerable<double> ByRank(ShownPoint[] hits, Ranking.RankFusion how, int prefetch)
    {
        double weight = how.Weights is [] ? 1 : how.Weights[prefetch];
        return Enumerable.Range(1, hits.Length).Select(rank => weight > 0 ? 1 / ((rank / weight) + how.K - 1) : 0);
    }

    // Three standard deviations on either side of the mean become 0 and 1.
    private static IEnumerable<double> ByScore(ShownPoint[] hits)
    {
        double[] scores = Array.ConvertAll(hits, hit => (double)hit.Score.GetValueOrDefault());
        var (mean, deviation) = scores.MeanStandardDeviation();
        return scores.Select(score => deviation > 0 ? 0.5 + ((score - mean) / (6 * deviation)) : 0.5);
    }
}
