using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;

namespace LshCluster.Benchmarks.Servers;

/// <summary><c>lsh serve</c> over HTTP/1.1, with vectors as base64. Its one setting is the recall asked for.</summary>
internal sealed class OurServer(Server server, DataSet set) : IRacedServer
{
    private const string ContentLength = "Content-Length:";

    private static readonly int[] RecallsPerMille = [800, 850, 900, 925, 950, 970, 980, 990, 995];

    public string Name => "lsh serve";

    public async Task ClimbAsync(Sweep sweep, int clients)
    {
        LineConnection[] connections =
        [
            .. Enumerable.Range(0, clients).Select(_ => sweep.Own(new LineConnection(server.Url.Port))),
        ];
        var requests = RecallsPerMille.ToDictionary(
            recall => recall,
            recall => Array.ConvertAll(set.Queries, query => Request(query, recall / 1000.0))
        );
        await sweep.ClimbAsync("recall ‰", RecallsPerMille, (recall, queries) =>
            Clients.SearchAsync(connections, queries, (connection, query) =>
                SearchAsync(connection, requests[recall][query])
            )
        );
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    private static byte[] Request(float[] query, double recall)
    {
        byte[] body = JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                vector = MemoryMarshal.AsBytes(query.AsSpan()).ToArray(),
                k = DataSet.K,
                recall,
                include = Array.Empty<string>(),
            }
        );
        string head =
            $"POST /v1/collections/{Batches.Collection}/search HTTP/1.1\r\nHost: localhost\r\n"
            + $"Content-Type: application/json\r\n{ContentLength} {body.Length}\r\n\r\n";
        return [.. Encoding.ASCII.GetBytes(head), .. body];
    }

    private static async Task<int[]> SearchAsync(LineConnection connection, byte[] request)
    {
        await connection.SendAsync(request);
        string status = await connection.ReadLineAsync();
        int? length = null;
        while (await connection.ReadLineAsync() is { Length: > 0 } header)
        {
            if (header.StartsWith(ContentLength, StringComparison.OrdinalIgnoreCase))
            {
                length = int.Parse(header.AsSpan(ContentLength.Length), CultureInfo.InvariantCulture);
            }
        }

        var body = length is { } known ? await connection.ReadAsync(known) : await ReadChunksAsync(connection);
        return status == "HTTP/1.1 200 OK"
            ? Rows(body.Span)
            : throw new InvalidOperationException($"{status}: {Encoding.UTF8.GetString(body.Span)}");
    }

    private static async Task<ReadOnlyMemory<byte>> ReadChunksAsync(LineConnection connection)
    {
        var body = new ArrayBufferWriter<byte>();
        int size;
        do
        {
            size = Convert.ToInt32(await connection.ReadLineAsync(), fromBase: 16);
            body.Write((await connection.ReadAsync(size)).Span);
            await connection.ReadLineAsync();
        } while (size > 0);
        return body.WrittenMemory;
    }

    private static int[] Rows(ReadOnlySpan<byte> result)
    {
        List<int> rows = [];
        var json = new Utf8JsonReader(result);
        while (json.Read())
        {
            if (json.TokenType == JsonTokenType.PropertyName && json.ValueTextEquals("id"u8) && json.Read())
            {
                rows.Add(int.Parse(json.ValueSpan, CultureInfo.InvariantCulture));
            }
        }

        return [.. rows];
    }
}
