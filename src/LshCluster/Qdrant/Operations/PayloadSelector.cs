using System.Text.Json;
using LshCluster.Client.Json;
using LshCluster.Core.Filters;

namespace LshCluster.Qdrant.Operations;

/// <summary>The part of each payload that a request asks to see.</summary>
internal sealed class PayloadSelector
{
    private static readonly JsonElement Empty = JsonElement.Parse("{}");

    private readonly PathStep[][] paths;
    private readonly bool excludes;

    /// <param name="excludes">All but these keys, in place of only these.</param>
    public PayloadSelector(IEnumerable<string> keys, bool excludes)
    {
        paths = [.. keys.Select(key => JsonPath.Parse(key).Steps)];
        this.excludes = excludes;
    }

    public static PayloadSelector All { get; } = new([], excludes: true);

    public JsonElement Select(JsonElement? payload)
    {
        if (payload is not { } given || (excludes && paths.Length == 0))
        {
            return payload ?? Empty;
        }

        using var selected = new PooledBuffer();
        using (var json = new Utf8JsonWriter(selected, LshJson.Writing))
        {
            WriteSelected(json, given, paths);
        }

        return JsonElement.Parse(selected.Written.Span);
    }

    // The paths lead on from this value, and none ends at it.
    private void WriteSelected(Utf8JsonWriter json, JsonElement value, PathStep[][] onward)
    {
        if (value.ValueKind == JsonValueKind.Object)
        {
            json.WriteStartObject();
            foreach (var member in value.EnumerateObject())
            {
                WriteChild(
                    json,
                    member.Name,
                    member.Value,
                    [.. onward.Where(path => path[0].Name == member.Name).Select(path => path[1..])]
                );
            }

            json.WriteEndObject();
            return;
        }

        json.WriteStartArray();
        foreach (var (index, item) in value.EnumerateArray().Index())
        {
            var entering = onward.Where(path => path[0].Name is null && (path[0].Index ?? index) == index);
            WriteChild(json, null, item, [.. entering.Select(path => path[1..])]);
        }

        json.WriteEndArray();
    }

    private void WriteChild(Utf8JsonWriter json, string? name, JsonElement value, PathStep[][] onward)
    {
        bool isNamed = onward.Any(path => path.Length == 0);
        bool isEntered =
            !isNamed && onward.Length > 0 && value.ValueKind is JsonValueKind.Object or JsonValueKind.Array;
        if (!isEntered && isNamed == excludes)
        {
            return;
        }

        if (name is not null)
        {
            json.WritePropertyName(name);
        }

        if (isEntered)
        {
            WriteSelected(json, value, onward);
        }
        else
        {
            value.WriteTo(json);
        }
    }
}
