using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Gateway;

namespace LshCluster.Qdrant;

/// <summary>Qdrant's <c>query</c>, its older <c>search</c>, and their batches.</summary>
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

    private const int DefaultLimit = 10;

    public static async Task<Result> QueryAsync(QdrantCall call) =>
        AsQuery((await RunAsync(call, [call.Body], ReadQuery))[0]);

    public static async Task<Result> QueryBatchAsync(QdrantCall call) =>
        AsArray((await RunAsync(call, Batch(call), ReadQuery)).Select(AsQuery));

    public static async Task<Result> SearchAsync(QdrantCall call) => (await RunAsync(call, [call.Body], ReadSearch))[0];

    public static async Task<Result> SearchBatchAsync(QdrantCall call) =>
        AsArray(await RunAsync(call, Batch(call), ReadSearch));

    private static Input[] Batch(QdrantCall call) =>
        call.Body.Only("searches")["searches"].Items.Take(Limits.QueriesPerBatch + 1).ToArray()
            is { Length: <= Limits.QueriesPerBatch } all
            ? all
            : throw RefusalException.TooLarge(
                $"A batch holds at most {Limits.QueriesPerBatch:N0} queries; split this one."
            );

    private static SearchRequest ReadQuery(Input body, VectorField vector)
    {
        body.Only(["query", "using", .. SharedFields]);
        var query =
            body["query"].Kind == JsonValueKind.Object ? body["query"].Only("nearest")["nearest"] : body["query"];
        if (body["query"].IsGiven)
        {
            vector.CheckName(body["using"].IsGiven ? body["using"].Text : "", body["using"]);
        }

        return !body["query"].IsGiven ? new SearchRequest()
            : query.Kind is JsonValueKind.Number or JsonValueKind.String
                ? new SearchRequest { Id = PointIds.Read(query) }
            : new SearchRequest { Vector = VectorField.ReadNumbers(query) };
    }

    private static SearchRequest ReadSearch(Input body, VectorField vector)
    {
        body.Only(["vector", .. SharedFields]);
        var given = body["vector"];
        bool isNamed = given.Kind == JsonValueKind.Object && given["name"].IsGiven;
        float[] numbers = VectorField.ReadNumbers(isNamed ? given["vector"] : given);
        vector.CheckName(isNamed ? given["name"].Text : "", given);
        return new SearchRequest { Vector = numbers };
    }

    private static async Task<Result[]> RunAsync(
        QdrantCall call,
        Input[] bodies,
        Func<Input, VectorField, SearchRequest> read
    )
    {
        var vector = await call.VectorAsync();
        var searches = Array.ConvertAll(bodies, body => Search.Of(body, read(body, vector), vector));
        SearchRequest[] near = [.. searches.Where(search => !search.IsListing).Select(search => search.Request)];
        var answers = new Queue<SearchResult>(await call.Reads.SearchAsync(call.Name, near, call.Aborted));
        var results = new Result[searches.Length];
        foreach (var (index, search) in searches.Index())
        {
            var hits = search.IsListing ? await ListAsync(call, search.Request) : answers.Dequeue().Hits;
            results[index] = answer => search.WriteAsync(answer, hits, vector);
        }

        return results;
    }

    // With no query, Qdrant gives the points in the order of their ids.
    private static async Task<IEnumerable<Hit>> ListAsync(QdrantCall call, SearchRequest request)
    {
        if (call.Request.Lease.KeptBytes > Limits.AnswerBytes)
        {
            throw RefusalException.TooLarge(
                $"The answer would pass the limit of {Limits.AnswerBytes >> 20} MiB; split this batch."
            );
        }

        int offset = request.Offset.GetValueOrDefault();
        long wanted = (long)offset + request.K.GetValueOrDefault();
        var listing = new ListPointsRequest { Filter = request.Filter, Include = request.Include };
        var (points, count, next) = await ReadCalls.PageAsync(call, listing, (int)Math.Min(wanted, Limits.K));
        return count < wanted && next is not null
            ? throw RefusalException.TooLarge("'offset' and 'limit' ask for more than one answer may hold; use scroll.")
            : points
                .Skip(offset)
                .Select(point => new Hit
                {
                    Id = point.Id,
                    Metadata = point.Metadata,
                    Vector = point.Vector,
                });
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

    private sealed record Search(SearchRequest Request, PointParts Parts, float? Threshold)
    {
        public bool IsListing => Request is { Id: null, Vector: null };

        /// <summary>Of <c>params</c>, all but <c>exact</c> only tune Qdrant's own index.</summary>
        public static Search Of(Input body, SearchRequest query, VectorField vector)
        {
            var parts = PointParts.Of(vector, body, payloadByDefault: false);
            var request = query with
            {
                K = body["limit"].Whole(DefaultLimit, 1),
                Offset = body["offset"].Whole(0, 0),
                Exact = body["params"]["exact"].Flag(false),
                Filter = new FilterTranslator(vector).Translate(body["filter"]),
                Include = parts.Include,
            };
            return new Search(
                request,
                parts,
                body["score_threshold"].IsGiven ? (float)body["score_threshold"].Number : null
            );
        }

        public ValueTask WriteAsync(JsonAnswer answer, IEnumerable<Hit> hits, VectorField vector) =>
            answer.WriteArrayAsync(
                hits.Where(hit => IsListing || Threshold is not { } threshold || vector.Meets(hit.Distance, threshold)),
                (json, hit) =>
                    Parts.Write(json, hit.Id, hit.Metadata, hit.Vector, IsListing ? 0 : vector.Score(hit.Distance))
            );
    }
}
