using System.Text.Json;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>The <c>query</c> of a search in Qdrant's JSON.</summary>
internal static class RankingJson
{
    public static Ranking Read(Input query)
    {
        if (query.Kind != JsonValueKind.Object)
        {
            return new Ranking.Nearest(ReadExample(query));
        }

        if (query["recommend"].IsGiven)
        {
            return ReadRecommendation(query.Only("recommend")["recommend"]);
        }

        if (query["fusion"].IsGiven)
        {
            return query.Only("fusion")["fusion"].Text switch
            {
                "rrf" => new Ranking.RankFusion(Ranking.RankFusion.DefaultK, []),
                "dbsf" => new Ranking.ScoreFusion(),
                _ => throw query["fusion"].MustBe("rrf or dbsf"),
            };
        }

        if (query["rrf"].IsGiven)
        {
            var rrf = query.Only("rrf")["rrf"].Only("k", "weights");
            return new Ranking.RankFusion(
                rrf["k"].Whole(Ranking.RankFusion.DefaultK, 1),
                [.. ItemsOf(rrf["weights"]).Select(weight => (float)weight.Number)]
            );
        }

        var example = ReadExample(query.Only("nearest", "mmr")["nearest"]);
        if (!query["mmr"].IsGiven)
        {
            return new Ranking.Nearest(example);
        }

        var mmr = query["mmr"].Only("diversity", "candidates_limit");
        return new Ranking.Diverse(
            example,
            mmr["diversity"].IsGiven ? mmr["diversity"].Number : Ranking.Diverse.DefaultDiversity,
            mmr["candidates_limit"].IsGiven ? mmr["candidates_limit"].Whole(null, 1) : null
        );
    }

    private static Ranking.Average ReadRecommendation(Input given)
    {
        var strategy = given.Only("positive", "negative", "strategy")["strategy"];
        return strategy.IsGiven && strategy.Text != "average_vector"
            ? throw strategy.Unsupported(strategy.Text)
            : new(
                [.. ItemsOf(given["positive"]).Select(ReadExample)],
                [.. ItemsOf(given["negative"]).Select(ReadExample)]
            );
    }

    private static IEnumerable<Input> ItemsOf(Input list) => list.IsGiven ? list.Items : [];

    private static Example ReadExample(Input given) =>
        given.Kind is JsonValueKind.Number or JsonValueKind.String
            ? new(null, PointJson.ReadId(given))
            : new(VectorJson.Read(given), null);
}
