using System.Diagnostics;
using System.Text.Json;
using System.Text.Unicode;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;

namespace LshCluster.Qdrant;

/// <summary>Writes the <c>result</c> of an answer.</summary>
internal delegate ValueTask Result(JsonAnswer answer);

/// <summary>One request to Qdrant's interface, with its body parsed.</summary>
/// <param name="qdrant">Not handed on, as every name that it is given must first pass the request's guard.</param>
internal sealed class QdrantCall(ApiRequest request, QdrantCollections qdrant, Input body)
{
    // A parsed value takes 12 bytes, however short its text. This many is what a full body of ordinary numbers has.
    private const int MostValues = 8 << 20;

    // A filter takes two levels for each of its own.
    private static readonly JsonDocumentOptions Strict = new()
    {
        AllowDuplicateProperties = false,
        MaxDepth = 2 * Limits.Nesting,
    };

    public ApiRequest Request => request;

    public Input Body => body;

    public ICollections Collections => Request.Collections;

    public ICollections Reads => Request.Reads;

    public string Name => Request.Name;

    public CancellationToken Aborted => Request.Aborted;

    /// <summary>Reads the body, runs the handler, and answers in Qdrant's envelope.</summary>
    public static async Task RunAsync(
        ApiRequest request,
        QdrantCollections qdrant,
        Func<QdrantCall, Task<Result>> handle
    )
    {
        long started = Stopwatch.GetTimestamp();
        using var body = await request.ReadBodyAsync();
        using var document = Parse(body.Length == 0 ? "{}"u8.ToArray() : body.Written);
        var result = await handle(new QdrantCall(request, qdrant, new Input(document.RootElement)));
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

    public async ValueTask<VectorField> VectorAsync() => new(await ShapeAsync());

    public async ValueTask<CollectionShape> ShapeAsync() => await qdrant.ShapeAsync(await ResolvedAsync(), Aborted);

    /// <inheritdoc cref="QdrantCollections.CreateAsync"/>
    public Task<bool> CreateAsync(CollectionShape shape)
    {
        Request.Guard.CheckOwn(Name);
        return qdrant.CreateAsync(Name, shape, Aborted);
    }

    /// <inheritdoc cref="QdrantCollections.ScrollAsync"/>
    public async Task<PointPage> ScrollAsync(ListPointsRequest page, bool inclusive) =>
        await qdrant.ScrollAsync(await ResolvedAsync(), page, inclusive, Request.Lease, Aborted);

    private ValueTask<string> ResolvedAsync() => Request.Guard.ResolveAsync(Name, Aborted);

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
