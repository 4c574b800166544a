using System.Text.Json;
using Qdrant.Client;
using Qdrant.Client.Grpc;

namespace LshCluster.Tests.Qdrant;

/// <summary>Prefetches, fusion, recommendations, diverse hits, groups and facets, against results worked out by hand.</summary>
[Collection(QdrantPort.Shared)]
public sealed class StagedSearchTests(QdrantPort port)
{
    private const string Points =
        "{'id':1,'vector':[4,0],'payload':{'doc':'a','n':1}},{'id':2,'vector':[3,1],'payload':{'doc':'a','n':1.5}},"
        + "{'id':3,'vector':[2,2],'payload':{'doc':['b',7],'n':1.5}},{'id':4,'vector':[1,5],'payload':{'doc':7,'n':2}},"
        + "{'id':5,'vector':[0,3]}";

    // They find 1 2 3, and 4 5 3.
    private const string Both = "'prefetch':[{'query':[1,0],'limit':3},{'query':[0,1],'limit':3}]";

    [Theory]
    [InlineData("Dot", Both + ",'query':{'fusion':'rrf'},'offset':2", "4:0.5 2:0.333 5:0.333")]
    [InlineData("Dot", Both + ",'query':{'rrf':{'k':1,'weights':[1,2]}},'score_threshold':1", "4:2 1:1 3:1 5:1")]
    [InlineData("Dot", Both + ",'query':{'fusion':'dbsf'},'limit':3", "3:0.688 4:0.682 1:0.667")]
    [InlineData(
        "Dot",
        Both + ",'query':{'fusion':'rrf'},'limit':2,'filter':{'must_not':{'has_id':[1,4]}}",
        "2:0.75 5:0.75"
    )]
    [InlineData("Dot", "'prefetch':{'query':[1,0],'limit':2},'query':[0,1]", "2:1 1:0")]
    [InlineData("Dot", "'prefetch':{'query':1,'limit':2},'query':[1,0]", "2:3 3:2")]
    [InlineData("Dot", "'prefetch':{'query':[1,0],'score_threshold':9},'query':[1,0]", "")]
    [InlineData("Dot", "'query':{'recommend':{'positive':[1,[0,2]]}},'limit':2", "2:7 4:7")]
    [InlineData("Dot", "'query':{'recommend':{'positive':[2],'negative':[5]}}", "1:24 3:10 4:1")]
    [InlineData(
        "Euclid",
        "'query':{'nearest':[4,0],'mmr':{'diversity':0.9,'candidates_limit':4}},'limit':2",
        "1:0 5:5"
    )]
    [InlineData(
        "Euclid",
        "'query':{'nearest':[4,0],'mmr':{'diversity':0,'candidates_limit':4}},'limit':2",
        "1:0 2:1.414"
    )]
    public async Task A_query_has_Qdrants_hits_and_scores(string distance, string fields, string hits)
    {
        var found = await port.ResultAsync(
            "POST",
            await port.SharedAsync(distance, Points) + "/points/query",
            $"{{{fields}}}"
        );

        Assert.Equal(hits, Show(found.GetProperty("points")));
    }

    [Theory]
    [InlineData("'query':{'recommend':{'negative':[1]}}", 400, "positive")]
    [InlineData("'query':{'recommend':{'positive':[9]}}", 404, "9")]
    [InlineData("'query':{'recommend':{'positive':[[1]]}}", 400, "dimension 2")]
    [InlineData("'query':{'recommend':{'positive':[1],'strategy':'best_score'}}", 400, "best_score")]
    [InlineData("'query':{'nearest':1,'mmr':{'diversity':2}}", 400, "diversity")]
    [InlineData("'query':{'nearest':1,'mmr':{}},'offset':1", 400, "offset")]
    [InlineData(Both + ",'query':{'rrf':{'weights':[1]}}", 400, "one for each prefetch")]
    [InlineData(Both + ",'query':{'fusion':'dbsf'}", 400, "dbsf under Euclid")]
    [InlineData("'prefetch':{'query':1,'lookup_from':{}},'query':1", 400, "lookup_from")]
    public async Task What_cannot_be_answered_is_named(string fields, int status, string named)
    {
        var reply = await port.CallAsync(
            "POST",
            await port.SharedAsync("Euclid", Points) + "/points/query",
            $"{{{fields}}}"
        );

        Assert.Contains(named, reply.Is(status).Body, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Groups_and_facets_go_by_strings_and_integers()
    {
        string path = await port.SharedAsync("Dot", Points);

        var found = await port.ResultAsync(
            "POST",
            path + "/points/query/groups",
            "{'query':[1,0],'group_by':'doc','group_size':2}"
        );
        var counts = await port.ResultAsync("POST", path + "/facet", "{'key':'n','limit':2}");
        var fractions = await port.CallAsync("POST", path + "/points/query/groups", "{'query':[1,0],'group_by':'n'}");

        Assert.Equal(
            ["a = 1:4 2:3", "b = 3:2", "7 = 3:2 4:1"],
            found
                .GetProperty("groups")
                .EnumerateArray()
                .Select(group => $"{group.GetProperty("id")} = {Show(group.GetProperty("hits"))}")
        );
        Assert.Equal("""{"hits":[{"value":1,"count":1},{"value":2,"count":1}]}""", counts.GetRawText());
        Assert.Contains("no string or integer", fractions.Is(400).Body, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_dotnet_client_gets_the_same()
    {
        string name = (await port.SharedAsync("Dot", Points)).Split('/')[^1];
        using var client = new QdrantClient(port.GrpcUrl, QdrantPort.WriteKey);
        float[] east = [1, 0];
        float[] north = [0, 1];
        PrefetchQuery[] both = [new() { Query = east, Limit = 3 }, new() { Query = north, Limit = 3 }];

        var fused = await client.QueryAsync(name, Fusion.Dbsf, both, limit: 3);
        var liked = await client.QueryAsync(name, new RecommendInput { Positive = { 2 }, Negative = { 5 } });
        var diverse = await client.QueryAsync(
            name,
            new Query
            {
                NearestWithMmr = new()
                {
                    Nearest = east,
                    Mmr = new() { Diversity = 1, CandidatesLimit = 5 },
                },
            },
            limit: 2
        );
        var groups = await client.QueryGroupsAsync(name, "doc", east, groupSize: 2);
        var counts = await client.FacetAsync(name, "doc");

        Assert.Equal([3UL, 4, 1], fused.Select(hit => hit.Id.Num));
        Assert.Equal("a", fused[2].Payload["doc"].StringValue);
        Assert.Equal([24f, 10, 1], liked.Select(hit => hit.Score));
        Assert.Equal([1UL, 5], diverse.Select(hit => hit.Id.Num));
        Assert.Equal(
            [("a", 0UL, 2), ("b", 0, 1), ("", 7, 2)],
            groups.Select(group => (group.Id.StringValue, group.Id.UnsignedValue, group.Hits.Count))
        );
        Assert.Equal(
            [(7, "", 2UL), (0, "a", 2), (0, "b", 1)],
            counts.Hits.Select(hit => ((int)hit.Value.IntegerValue, hit.Value.StringValue, hit.Count))
        );
    }

    private static string Show(JsonElement hits) =>
        string.Join(
            ' ',
            hits.EnumerateArray()
                .Select(hit =>
                    FormattableString.Invariant($"{hit.GetProperty("id")}:{hit.GetProperty("score").GetDouble():0.###}")
                )
        );
}
