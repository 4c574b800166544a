using System.Text.Json;
using LshCluster.Client;
using LshCluster.Client.Json;

namespace LshCluster.Gateway;

/// <summary>Writes the answers under <c>/v1</c>; those that can be large, item by item.</summary>
internal static class NativeAnswers
{
    private static LshJson Types => LshJson.Answers;

    public static async ValueTask WriteAsync<T>(JsonAnswer answer, T value)
    {
        var json = answer.Json;
        switch (value)
        {
            case SearchResult result:
                SearchResultConverter.WriteBeforeHits(json);
                await answer.WriteArrayAsync(result.Hits, WriteHit);
                SearchResultConverter.WriteAfterHits(json, result, Types.Options);
                return;
            case BatchAnswer batch:
                Begin(json, "results");
                await answer.WriteNestedAsync(batch.Results, WriteAsync);
                break;
            case PointList list:
                Begin(json, "points");
                await answer.WriteArrayAsync(list.Points, WriteWhole);
                break;
            case PointPage page:
                Begin(json, "points");
                await answer.WriteArrayAsync(page.Points, WriteWhole);
                json.WriteString("next", page.Next);
                break;
            case FacetsAnswer facets:
                Begin(json, "values");
                await answer.WriteArrayAsync(facets.Values, WriteWhole);
                break;
            case BoxAnswer box:
                Begin(json, "ids");
                await answer.WriteArrayAsync(box.Ids, (writer, id) => writer.WriteStringValue(id));
                break;
            default:
                WriteWhole(json, value);
                return;
        }

        json.WriteEndObject();
    }

    private static void Begin(Utf8JsonWriter json, string list)
    {
        json.WriteStartObject();
        json.WritePropertyName(list);
    }

    private static void WriteHit(Utf8JsonWriter json, Hit hit) =>
        SearchResultConverter.WriteHit(json, hit, Types.Options);

    private static void WriteWhole<T>(Utf8JsonWriter json, T value) =>
        JsonSerializer.Serialize(json, value, Types.TypeOf<T>());
}
