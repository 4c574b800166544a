using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>The JSON of Qdrant's calls that read points by id or by filter.</summary>
internal static class ReadCalls
{
    public static async Task<Result> RetrieveAsync(QdrantCall call, Input body)
    {
        body.Only("ids", "with_payload", "with_vector", "with_vectors");
        var vector = await call.VectorAsync();
        var parts = PointJson.ReadParts(body, vector, payloadByDefault: true);
        var points = await ReadOperations.RetrieveAsync(call, PointJson.ReadIds(body["ids"]), parts);
        return PointJson.ResultOf(points, vector);
    }

    public static async Task<Result> GetAsync(QdrantCall call, Input id)
    {
        var vector = await call.VectorAsync();
        var point = await ReadOperations.GetAsync(call, vector, PointJson.ReadId(id));
        return RestCall.Small(json => PointJson.Write(json, point, vector));
    }

    public static async Task<Result> CountAsync(QdrantCall call, Input body)
    {
        var vector = await call.VectorAsync();
        var filter = FilterJson.Read(body.Only("filter", "exact")["filter"], vector);
        return RestCall.ResultOf(new { count = await ReadOperations.CountAsync(call, filter) });
    }

    public static async Task<Result> FacetAsync(QdrantCall call, Input body)
    {
        var filter = FilterJson.Read(body.Only("key", "filter", "limit", "exact")["filter"], await call.VectorAsync());
        var values = await FieldOperations.FacetAsync(
            call,
            body["key"].Text,
            filter,
            body["limit"].Whole(ReadOperations.DefaultLimit, 1)
        );
        return RestCall.ResultOf(new { hits = values.Select(each => new { value = each.Value, count = each.Count }) });
    }

    public static async Task<Result> ScrollAsync(QdrantCall call, Input body)
    {
        var vector = await call.VectorAsync();
        body.Only("filter", "limit", "offset", "with_payload", "with_vector", "with_vectors");
        var scroll = new Scroll(
            FilterJson.Read(body["filter"], vector),
            body["offset"].IsGiven ? PointJson.ReadId(body["offset"]) : null,
            body["limit"].Whole(ReadOperations.DefaultLimit, 1),
            PointJson.ReadParts(body, vector, payloadByDefault: true)
        );
        var page = await ReadOperations.ScrollAsync(call, scroll);
        return async answer =>
        {
            answer.Json.WriteStartObject();
            answer.Json.WritePropertyName("points");
            await PointJson.ResultOf(page.Points, vector)(answer);
            PointJson.WriteId(answer.Json, "next_page_offset", page.Next);
            answer.Json.WriteEndObject();
        };
    }
}
