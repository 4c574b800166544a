using System.Text.Json;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>The JSON of Qdrant's <c>query</c>, its older <c>search</c>, and their batches.</summary>
internal static class SearchCalls
{
    /// <summary>The fields that a query and a search both take.</summary>
    private static readonly string[] SharedFields =
    [
        "filter",
        "params",
        "limit",
        "offset",
        "score_threshold",
        "with_payload",
        "with_vector",
        "with_vectors",
    ];

    private static readonly string[] PrefetchFields =
    [
        "prefetch",
        "query",
        "using",
        "filter",
        "params",
        "limit",
        "score_threshold",
    ];

    public static async Task<Result> QueryAsync(QdrantCall call, Input body) =>
        AsQuery((await RunAsync(call, [body], ReadQuery))[0]);

    public static async Task<Result> QueryBatchAsync(QdrantCall call, Input body) =>
        AsArray((await RunAsync(call, Batch(body), ReadQuery)).Select(AsQuery));

    public static async Task<Result> SearchAsync(QdrantCall call, Input body) =>
        (await RunAsync(call, [body], ReadSearch))[0];

    public static async Task<Result> SearchBatchAsync(QdrantCall call, Input body) =>
        AsArray(await RunAsync(call, Batch(body), ReadSearch));

    public static async Task<Result> QueryGroupsAsync(QdrantCall call, Input body)
    {
        var vector = await call.VectorAsync();
        body.Only(["query", "using", "group_by", "group_size", .. SharedFields.Except(["offset"])]);
        int size = body["group_size"].Whole(FieldOperations.DefaultGroupSize, 1);
        var groups = await FieldOperations.GroupAsync(call, ReadStage(body, vector), body["group_by"].Text, size);
        return async answer =>
        {
            answer.Json.WriteStartObject();
            answer.Json.WritePropertyName("groups");
            await answer.WriteNestedAsync(groups, async (_, group) =>
            {
                answer.Json.WriteStartObject();
                answer.Json.WritePropertyName("id");
                group.Id.WriteTo(answer.Json);
                answer.Json.WritePropertyName("hits");
                await PointJson.ResultOf(group.Hits, vector)(answer);
                answer.Json.WriteEndObject();
            });
            answer.Json.WriteEndObject();
        };
    }

    private static IEnumerable<Input> Batch(Input body) => body.Only("searches")["searches"].Items;

    private static Search ReadQuery(Input body, VectorField vector) =>
        ReadStage(body.Only(["prefetch", "query", "using", .. SharedFields]), vector);

    private static Search ReadStage(Input body, VectorField vector)
    {
        var ranking = body["query"].IsGiven ? RankingJson.Read(body["query"]) : null;
        if (ranking?.Examples.Any() == true)
        {
            vector.CheckName(body["using"].IsGiven ? body["using"].Text : "", body["using"].Place);
        }

        var given = body["prefetch"];
        var prefetch =
            !given.IsGiven ? []
            : given.Kind == JsonValueKind.Object ? [given]
            : given.Items;
        return ReadShared(body, vector) with
        {
            Ranking = ranking,
            Prefetch =
            [
                .. prefetch
                    .Take(StagedSearch.MostStages)
                    .Select(inner => ReadStage(inner.Only(PrefetchFields), vector)),
            ],
        };
    }

    private static Search ReadSearch(Input body, VectorField vector)
    {
        var given = body.Only(["vector", .. SharedFields])["vector"];
        bool isNamed = given.Kind == JsonValueKind.Object && given["name"].IsGiven;
        float[] numbers = VectorJson.Read(isNamed ? given["vector"] : given);
        vector.CheckName(isNamed ? given["name"].Text : "", given.Place);
        return ReadShared(body, vector) with { Ranking = new Ranking.Nearest(new(numbers, null)) };
    }

    private static Search ReadShared(Input body, VectorField vector) =>
        new(PointJson.ReadParts(body, vector, payloadByDefault: false))
        {
            Limit = body["limit"].Whole(ReadOperations.DefaultLimit, 1),
            Offset = body["offset"].Whole(0, 0),
            Exact = body["params"]["exact"].Flag(false),
            Filter = FilterJson.Read(body["filter"], vector),
            Threshold = body["score_threshold"].IsGiven ? (float)body["score_threshold"].Number : null,
        };

    private static async Task<Result[]> RunAsync(
        QdrantCall call,
        IEnumerable<Input> bodies,
        Func<Input, VectorField, Search> read
    )
    {
        var vector = await call.VectorAsync();
        var results = await SearchOperations.RunAsync(call, bodies.Select(body => read(body, vector)));
        return Array.ConvertAll(results, hits => PointJson.ResultOf(hits, vector));
    }

    private static Result AsQuery(Result points) =>
        async answer =>
        {
            answer.Json.WriteStartObject();
            answer.Json.WritePropertyName("points");
            await points(answer);
            answer.Json.WriteEndObject();
        };

    private static Result AsArray(IEnumerable<Result> items) =>
        answer => answer.WriteNestedAsync(items, (_, item) => item(answer));
}
