using System.Text.Json;
using LshCluster.Client.Json;

namespace LshCluster.Gateway;

/// <summary>
/// The JSON body of an answer. A small one is sent whole, with its length. A large one is sent in pieces as its lists
/// are written, and only as fast as the client reads.
/// </summary>
internal sealed class JsonAnswer : IDisposable
{
    private const string ContentType = "application/json";

    private readonly HttpResponse response;
    private readonly PooledBuffer unsent = new();

    public JsonAnswer(HttpResponse response)
    {
        this.response = response;
        Json = new Utf8JsonWriter(unsent, LshJson.Writing);
    }

    public Utf8JsonWriter Json { get; }

    private bool HasPiece => unsent.Length + Json.BytesPending >= ResponseWriter.PieceBytes;

    /// <summary>An array of small items.</summary>
    public async ValueTask WriteArrayAsync<T>(IEnumerable<T> items, Action<Utf8JsonWriter, T> write)
    {
        Json.WriteStartArray();
        foreach (var item in items)
        {
            write(Json, item);
            if (HasPiece)
            {
                await SendAsync();
            }
        }

        Json.WriteEndArray();
    }

    /// <summary>An array of items that have arrays of their own.</summary>
    public async ValueTask WriteNestedAsync<T>(IEnumerable<T> items, Func<JsonAnswer, T, ValueTask> write)
    {
        Json.WriteStartArray();
        foreach (var item in items)
        {
            await write(this, item);
            if (HasPiece)
            {
                await SendAsync();
            }
        }

        Json.WriteEndArray();
    }

    /// <summary>Sends the rest.</summary>
    public ValueTask EndAsync()
    {
        if (!response.HasStarted)
        {
            response.ContentLength = unsent.Length + Json.BytesPending;
        }

        return SendAsync();
    }

    public void Dispose()
    {
        Json.Dispose();
        unsent.Dispose();
    }

    private async ValueTask SendAsync()
    {
        if (!response.HasStarted)
        {
            response.ContentType = ContentType;
            response.Headers.XContentTypeOptions = "nosniff";
        }

        Json.Flush();
        await response.SendAsync(unsent.Written);
        unsent.Clear();
    }
}
