using System.Buffers;
using System.Text.Json.Serialization.Metadata;
using LshCluster.Client;
using LshCluster.Client.Json;

namespace LshCluster.Gateway;

/// <summary>Writes the bodies of answers.</summary>
internal static class ResponseWriter
{
    /// <summary>How much of a large answer is gathered before it is sent.</summary>
    public const int PieceBytes = 48 << 10;

    private const int FlushBytes = 32 << 10;

    // A client that takes no piece for so long is cut off, since its answer holds memory that others wait for.
    private static readonly TimeSpan Stall = TimeSpan.FromSeconds(30);

    /// <summary>For a small body. One that grows with the data is a <see cref="JsonAnswer"/>.</summary>
    public static async Task WriteBytesAsync(this HttpResponse response, ReadOnlyMemory<byte> body, string contentType)
    {
        response.ContentType = contentType;
        response.ContentLength = body.Length;
        response.Headers.XContentTypeOptions = "nosniff";
        await response.BodyWriter.WriteAsync(body);
    }

    /// <summary>Sends a part of a body, only as fast as the client reads.</summary>
    public static async ValueTask SendAsync(this HttpResponse response, ReadOnlyMemory<byte> part)
    {
        // One item can be many pieces long, and written at once it would be copied whole into the server's buffers.
        for (var rest = part; !rest.IsEmpty; )
        {
            int length = Math.Min(rest.Length, 2 * PieceBytes);
            var sending = response.BodyWriter.WriteAsync(rest[..length]);
            if (sending.IsCompleted)
            {
                await sending;
            }
            else
            {
                using var stalled = new CancellationTokenSource(Stall);
                using var cut = stalled.Token.Register(response.HttpContext.Abort);
                await sending;
            }

            // The server drops what is written for a client that has gone, and does not say so.
            response.HttpContext.RequestAborted.ThrowIfCancellationRequested();
            rest = rest[length..];
        }
    }

    /// <summary>
    /// Streams JSON Lines. A failure after the first line adds a problem as the last, and is thrown on.
    /// </summary>
    public static async Task WriteLinesAsync(this HttpResponse response, IAsyncEnumerable<DuplicatesLine> lines)
    {
        var gone = response.HttpContext.RequestAborted;
        await using var source = lines.GetAsyncEnumerator();
        bool more = await source.MoveNextAsync();
        response.ContentType = "application/x-ndjson";
        response.Headers.XContentTypeOptions = "nosniff";
        await response.StartAsync();
        try
        {
            while (more)
            {
                gone.ThrowIfCancellationRequested();
                WriteLine(response, source.Current, LshJson.Answers.DuplicatesLine);
                var next = source.MoveNextAsync();
                if (!next.IsCompleted || response.BodyWriter.UnflushedBytes >= FlushBytes)
                {
                    await response.BodyWriter.FlushAsync();
                }

                more = await next;
            }
        }
        catch (Exception e) when (!gone.IsCancellationRequested)
        {
            WriteLine(response, Problems.Of(e), LshJson.Answers.Problem);
            await response.BodyWriter.FlushAsync();
            throw;
        }
    }

    private static void WriteLine<T>(HttpResponse response, T value, JsonTypeInfo<T> type)
    {
        using var line = new PooledBuffer(256);
        line.WriteJson(value, type);
        line.Write("\n"u8);
        response.BodyWriter.Write(line.Written.Span);
    }
}
