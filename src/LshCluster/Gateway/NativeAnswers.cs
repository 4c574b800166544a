using System.Text.Json;
using LshCluster.Client;
using LshCluster.Client.Json;

namespace LshCluster.Gateway;

/// <summary>The answers under <c>/v1</c> that can be large, written item by item.</summary>
internal static class NativeAnswers
{
    private static LshJson Types => LshJson.Answers;

    public static async ValueTask WriteResultAsync(JsonAnswer answer, SearchResult result)
    {
        SearchResultConverter.WriteBeforeHits(answer.Json);
        await answer.WriteArrayAsync(result.Hits, (json, hit) =>
            SearchResultConverter.WriteHit(json, hit, Types.Options)
        );
        SearchResultConverter.WriteAfterHits(answer.Json, result, Types.Options);
    }

    public static async ValueTask WriteResultsAsync(JsonAnswer answer, IReadOnlyList<SearchResult> results)
    {
        answer.Json.WriteStartObject();
        answer.Json.WritePropertyName("results");
        await answer.WriteNestedAsync(results, WriteResultAsync);
        answer.Json.WriteEndObject();
    }

    public static ValueTask WritePointAsync(JsonAnswer answer, Point point)
    {
        WritePoint(answer.Json, point);
        return default;
    }

    public static async ValueTask WritePointsAsync(JsonAnswer answer, IReadOnlyList<Point> points)
    {
        answer.Json.WriteStartObject();
        answer.Json.WritePropertyName("points");
        await answer.WriteArrayAsync(points, WritePoint);
        answer.Json.WriteEndObject();
    }

    public static async ValueTask WritePageAsync(JsonAnswer answer, PointPage page)
    {
        answer.Json.WriteStartObject();
        answer.Json.WritePropertyName("points");
        await answer.WriteArrayAsync(page.Points, WritePoint);
        answer.Json.WriteString("next", page.Next);
        answer.Json.WriteEndObject();
    }

    public static async ValueTask WriteIdsAsync(JsonAnswer answer, IReadOnlyList<string> ids)
    {
        answer.Json.WriteStartObject();
        answer.Json.WritePropertyName("ids");
        await answer.WriteArrayAsync(ids, (json, id) => json.WriteStringValue(id));
        answer.Json.WriteEndObject();
    }

    private static void WritePoint(Utf8JsonWriter json, Point point) =>
        JsonSerializer.Serialize(json, point, Types.Point);
}
