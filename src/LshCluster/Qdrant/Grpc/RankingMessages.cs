using LshCluster.Qdrant.Operations;
using Q = Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>The <c>query</c> of a search in Qdrant's messages.</summary>
internal static class RankingMessages
{
    /// <param name="vectorName">The request's <c>using</c>.</param>
    public static Ranking? Read(Q.Query? query, string vectorName, VectorField vector)
    {
        Ranking? ranking = query switch
        {
            null => null,
            { Recommend: { Strategy: not Q.RecommendStrategy.AverageVector } other } => throw Refusals.Unsupported(
                "query.recommend.strategy",
                $"{other.Strategy}"
            ),
            { Recommend: { } examples } => new Ranking.Average(
                [.. examples.Positive.Select(ReadExample)],
                [.. examples.Negative.Select(ReadExample)]
            ),
            { HasFusion: true, Fusion: Q.Fusion.Rrf } => new Ranking.RankFusion(Ranking.RankFusion.DefaultK, []),
            { HasFusion: true, Fusion: Q.Fusion.Dbsf } => new Ranking.ScoreFusion(),
            { Rrf: { } rrf } => new Ranking.RankFusion(
                rrf.HasK ? AtLeastOne(rrf.K, "query.rrf.k") : Ranking.RankFusion.DefaultK,
                [.. rrf.Weights]
            ),
            { NearestWithMmr: { } diverse } => new Ranking.Diverse(
                ReadExample(diverse.Nearest),
                diverse.Mmr is { HasDiversity: true } ? diverse.Mmr.Diversity : Ranking.Diverse.DefaultDiversity,
                diverse.Mmr is { HasCandidatesLimit: true }
                    ? AtLeastOne(diverse.Mmr.CandidatesLimit, "query.mmr.candidates_limit")
                    : null
            ),
            _ => new Ranking.Nearest(ReadExample(query.Nearest)),
        };
        if (ranking?.Examples.Any() == true)
        {
            vector.CheckName(vectorName, "using");
        }

        return ranking;
    }

    public static int AtLeastOne(ulong number, string place) =>
        number > 0 ? int.CreateSaturating(number) : throw Refusals.MustBe(place, "at least 1");

    private static Example ReadExample(Q.VectorInput? given) =>
        given switch
        {
            { Dense: { } dense } => new(PointMessages.ReadNumbers(dense.Data, "query"), null),
            { Id: { } id } => new(null, PointMessages.ReadId(id, "query")),
            _ => throw Refusals.MustBe("query", "a vector or an id"),
        };
}
