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

    public static async Task<Result> QueryAsync(QdrantCall call, Input body) =>
        AsQuery((await RunAsync(call, [body], ReadQuery))[0]);

    public static async Task<Result> QueryBatchAsync(QdrantCall call, Input body) =>
        AsArray((await RunAsync(call, Batch(body), ReadQuery)).Select(AsQuery));

    public static async Task<Result> SearchAsync(QdrantCall call, Input body) =>
        (await RunAsync(call, [body], ReadSearch))[0];

    public static async Task<Result> SearchBatchAsync(QdrantCall call, Input body) =>
        AsArray(await RunAsync(call, Batch(body), ReadSearch));

    private static IEnumerable<Input> Batch(Input body) => body.Only("searches")["searches"].Items;

    private static Search ReadQuery(Input body, VectorField vector)
    {
        var given = body.Only(["query", "using", .. SharedFields])["query"];
        if (!given.IsGiven)
        {
            return ReadShared(body, vector);
        }

        var query = given.Kind == JsonValueKind.Object ? given.Only("nearest")["nearest"] : given;
        vector.CheckName(body["using"].IsGiven ? body["using"].Text : "", body["using"].Place);
        var search = ReadShared(body, vector);
        return query.Kind is JsonValueKind.Number or JsonValueKind.String
            ? search with
            {
                Id = PointJson.ReadId(query),
            }
            : search with
            {
                Vector = VectorJson.Read(query),
            };
    }

    private static Search ReadSearch(Input body, VectorField vector)
    {
        var given = body.Only(["vector", .. SharedFields])["vector"];
        bool isNamed = given.Kind == JsonValueKind.Object && given["name"].IsGiven;
        float[] numbers = VectorJson.Read(isNamed ? given["vector"] : given);
        vector.CheckName(isNamed ? given["name"].Text : "", given.Place);
        return ReadShared(body, vector) with { Vector = numbers };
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
