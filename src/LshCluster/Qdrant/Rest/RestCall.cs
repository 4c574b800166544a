using System.Diagnostics;
using System.Text.Json;
using System.Text.Unicode;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>Writes the <c>result</c> of an answer.</summary>
internal delegate ValueTask Result(JsonAnswer answer);

/// <summary>Answers one route, given the body or, on a route with an id in its path, that id.</summary>
internal delegate Task<Result> RestHandler(QdrantCall call, Input input);

/// <summary>The JSON of one request to Qdrant's REST interface, and the envelope of its answer.</summary>
internal static class RestCall
{
    // A parsed value takes 12 bytes, however short its text. This many is what a full body of ordinary numbers has.
    private const int MostValues = 8 << 20;

    // A filter takes two levels for each of its own.
    private static readonly JsonDocumentOptions Strict = new()
    {
        AllowDuplicateProperties = false,
        MaxDepth = 2 * Limits.Nesting,
    };

    /// <summary>Reads the body, runs the handler, and answers in Qdrant's envelope.</summary>
    public static async Task RunAsync(ApiRequest request, QdrantCollections qdrant, RestHandler handle)
    {
        long started = Stopwatch.GetTimestamp();
        using var body = await request.ReadBodyAsync();
        using var document = Parse(body.Length == 0 ? "{}"u8.ToArray() : body.Written);
        var input = request.Id.Length > 0 ? JsonSerializer.SerializeToElement(request.Id) : document.RootElement;
        var result = await handle(new QdrantCall(request, qdrant, request.Name), new Input(input));
        await request.AnswerAsync(result, WriteEnvelopeAsync);

        async ValueTask WriteEnvelopeAsync(JsonAnswer answer, Result write)
        {
            answer.Json.WriteStartObject();
            answer.Json.WritePropertyName("result");
            await write(answer);
            answer.Json.WriteString("status", "ok");
            answer.Json.WriteNumber("time", Stopwatch.GetElapsedTime(started).TotalSeconds);
            answer.Json.WriteEndObject();
        }
    }

    /// <summary>A small result, from an anonymous object whose members have Qdrant's names.</summary>
    public static Result ResultOf(object value) => Small(json => JsonSerializer.Serialize(json, value));

    /// <summary>A result that is written in one go.</summary>
    public static Result Small(Action<Utf8JsonWriter> write) =>
        answer =>
        {
            write(answer.Json);
            return default;
        };

    private static JsonDocument Parse(ReadOnlyMemory<byte> body)
    {
        var text = body.Span;
        if (!Utf8.IsValid(text))
        {
            throw RefusalException.BadInput("The body is not UTF-8 text.");
        }

        if (text.Length > MostValues && text.Count((byte)',') > MostValues)
        {
            throw RefusalException.TooLarge(
                $"The body has more than {MostValues:N0} values; send it in several requests."
            );
        }

        try
        {
            CheckEscapes(text);
            return JsonDocument.Parse(body, Strict);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw RefusalException.BadInput($"The body is not valid JSON: {e.Message}");
        }
    }

    // Throws on half a surrogate pair, which no filter or client could read later.
    private static void CheckEscapes(ReadOnlySpan<byte> text)
    {
        if (text.IndexOf(@"\ud"u8) < 0 && text.IndexOf(@"\uD"u8) < 0)
        {
            return;
        }

        for (var reader = new Utf8JsonReader(text); reader.Read(); )
        {
            _ = reader.ValueIsEscaped ? reader.GetString() : null;
        }
    }
}
