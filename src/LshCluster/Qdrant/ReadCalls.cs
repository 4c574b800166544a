using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Qdrant;

/// <summary>Qdrant's calls that read points by id or by filter.</summary>
internal static class ReadCalls
{
    private const int DefaultPage = 10;

    // A page of the node's holds a quarter of what an answer may.
    private const int MostPages = 4;

    public static async Task<Result> RetrieveAsync(QdrantCall call)
    {
        var body = call.Body.Only("ids", "with_payload", "with_vector", "with_vectors");
        var parts = PointParts.Of(await call.VectorAsync(), body, payloadByDefault: true);
        var request = new GetPointsRequest
        {
            Ids = [.. PointIds.ReadAll(body["ids"]).Distinct()],
            Include = parts.Include,
        };
        var points = await call.Reads.GetPointsAsync(call.Name, request, call.Aborted);
        return answer => answer.WriteArrayAsync(points, parts.Write);
    }

    public static async Task<Result> GetAsync(QdrantCall call)
    {
        var yes = new Input(JsonSerializer.SerializeToElement(true));
        var parts = new PointParts(await call.VectorAsync(), yes, yes, payloadByDefault: true);
        var point = await call.Reads.GetAsync(call.Name, PointIds.Canonical(call.Request.Id), call.Aborted);
        return QdrantCall.Small(json => parts.Write(json, point));
    }

    public static async Task<Result> CountAsync(QdrantCall call)
    {
        var filter = new FilterTranslator(await call.VectorAsync()).Translate(
            call.Body.Only("filter", "exact")["filter"]
        );
        return QdrantCall.ResultOf(new { count = await call.Collections.CountAsync(call.Name, filter, call.Aborted) });
    }

    public static async Task<Result> ScrollAsync(QdrantCall call)
    {
        var vector = await call.VectorAsync();
        var body = call.Body.Only("filter", "limit", "offset", "with_payload", "with_vector", "with_vectors");
        var parts = PointParts.Of(vector, body, payloadByDefault: true);
        var request = new ListPointsRequest
        {
            Filter = new FilterTranslator(vector).Translate(body["filter"]),
            After = body["offset"].IsGiven ? PointIds.Read(body["offset"]) : null,
            Include = parts.Include,
        };
        var (points, _, next) = await PageAsync(call, request, body["limit"].Whole(DefaultPage, 1));
        return async answer =>
        {
            var json = answer.Json;
            json.WriteStartObject();
            json.WritePropertyName("points");
            await answer.WriteArrayAsync(points, parts.Write);
            if (next is null)
            {
                json.WriteNull("next_page_offset");
            }
            else
            {
                PointIds.Write(json, "next_page_offset", next);
            }

            json.WriteEndObject();
        };
    }

    /// <summary>
    /// Up to so many points, and the id of the one that follows them. A very large page comes back shorter.
    /// </summary>
    public static async Task<(IEnumerable<Point> Points, int Count, string? Next)> PageAsync(
        QdrantCall call,
        ListPointsRequest request,
        int limit
    )
    {
        // The pages are chained and not copied, since a point takes far more memory once it has been read from one.
        IEnumerable<Point> points = [];
        int count = 0;
        string? last = request.After;
        for (int page = 0; count <= limit && (page < MostPages || count < 2); page++)
        {
            request = request with { Limit = (int)Math.Min(Limits.PointsPerPage, limit + 1L - count), After = last };
            var found = await call.ScrollAsync(request, inclusive: page == 0);
            points = points.Concat(found.Points);
            count += found.Points.Count;
            if (found.Next is null && count <= limit)
            {
                return (points, count, null);
            }

            last = found.Points[^1].Id;
        }

        return (points.Take(count - 1), count - 1, last);
    }
}
