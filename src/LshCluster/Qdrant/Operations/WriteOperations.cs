using System.Runtime.InteropServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Qdrant.Operations;

/// <summary>The points that a write is for: by their ids, or else by a filter.</summary>
internal sealed record Selection(string[]? Ids, JsonElement? Filter);

/// <summary>
/// The meaning of Qdrant's calls that change points. Each answers only when it is durable, whatever <c>wait</c> says.
/// </summary>
internal static class WriteOperations
{
    public static Task UpsertAsync(QdrantCall call, Point[] points) =>
        call.Collections.UpsertAsync(call.Name, points, call.Aborted);

    public static Task DeleteAsync(QdrantCall call, Selection points) =>
        points.Ids is { } ids
            ? call.Collections.DeleteAsync(call.Name, ids, call.Aborted)
            : call.Collections.DeleteMatchingAsync(call.Name, points.Filter!.Value, call.Aborted);

    /// <summary>A member that is null deletes its key.</summary>
    /// <param name="key">The path of the object that takes the members; null for the payload itself.</param>
    public static Task SetPayloadAsync(QdrantCall call, Selection points, JsonElement payload, string? key)
    {
        string[] under = Array.ConvertAll(key is null ? [] : JsonPath.Parse(key).Steps, step =>
            step.Name ?? throw Refusals.Unsupported("key", "a key that enters an array")
        );
        string[] deleted =
        [
            .. payload.EnumerateObject().Where(IsNull).Select(member => PathOf([.. under, member.Name])),
        ];
        var edit = new MetadataEdit
        {
            Set = deleted is [] ? BytesOf(payload) : WithoutNulls(payload),
            Under = under,
            UnsetPaths = deleted,
        };
        return EditAsync(call, points, edit);
    }

    public static Task OverwritePayloadAsync(QdrantCall call, Selection points, JsonElement payload) =>
        EditAsync(call, points, new MetadataEdit { Clears = true, Set = BytesOf(payload) });

    public static Task DeletePayloadAsync(QdrantCall call, Selection points, IEnumerable<string> keys) =>
        EditAsync(call, points, new MetadataEdit { UnsetPaths = [.. keys] });

    public static Task ClearPayloadAsync(QdrantCall call, Selection points) =>
        EditAsync(call, points, new MetadataEdit { Clears = true });

    private static bool IsNull(JsonProperty member) => member.Value.ValueKind == JsonValueKind.Null;

    // A path has no way to spell a quotation mark.
    private static string PathOf(string[] names) =>
        names[^1].Contains('"')
            ? throw Refusals.Unsupported("payload", "a null under a name with a quotation mark")
            : string.Join('.', names.Select(name => $"\"{name}\""));

    private static byte[] BytesOf(JsonElement payload) => JsonMarshal.GetRawUtf8Value(payload).ToArray();

    private static byte[] WithoutNulls(JsonElement payload)
    {
        using var kept = new MemoryStream();
        using var json = new Utf8JsonWriter(kept, LshJson.Writing);
        json.WriteStartObject();
        foreach (var member in payload.EnumerateObject().Where(member => !IsNull(member)))
        {
            member.WriteTo(json);
        }

        json.WriteEndObject();
        json.Flush();
        return kept.ToArray();
    }

    private static async Task EditAsync(QdrantCall call, Selection points, MetadataEdit edit)
    {
        if (points.Ids is { } ids)
        {
            var found = await call.Collections.GetPointsAsync(
                call.Name,
                new() { Ids = ids, Include = [] },
                call.Aborted
            );
            if (ids.Except(found.Select(point => point.Id)).FirstOrDefault() is { } missing)
            {
                throw new RefusalException(Refusal.NotFound, $"No point with id {missing} found");
            }
        }

        await call.Collections.EditMetadataAsync(call.Name, points.Ids, points.Filter, edit, call.Aborted);
    }
}
