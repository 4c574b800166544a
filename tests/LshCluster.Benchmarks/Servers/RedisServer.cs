using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Servers;

/// <summary>
/// Redis's vector sets, with hnswlib's M = 16 and EF = 200, in 8 bits and in 32. A search stays on the server's main
/// thread, which saves it the hand-offs.
/// </summary>
internal sealed class RedisServer : IRacedServer
{
    // Each also names its set.
    private static readonly string[] Quantisations = ["Q8", "NOQUANT"];

    private readonly ReservedPort port = new();
    private readonly LshProcess process;
    private readonly DataSet set;

    private RedisServer(string program, DataSet set)
    {
        this.set = set;
        process = LshProcess.StartCommand([program, "--bind", "127.0.0.1", "--port", $"{port.Number}", "--save", ""]);
    }

    public string Name => $"Redis {Regex.Match(process.Output, @"version=([\d.]+)").Groups[1]}'s vector sets";

    /// <exception cref="NotSupportedException">It cannot search this set.</exception>
    public static async Task<IRacedServer> StartAsync(string program, DataSet set)
    {
        if (set.Metric != Metric.Cosine)
        {
            throw new NotSupportedException("vector sets have only the cosine distance");
        }

        var redis = new RedisServer(program, set);
        try
        {
            await redis.LoadAsync();
            return redis;
        }
        catch
        {
            await redis.DisposeAsync();
            throw;
        }
    }

    public async Task ClimbAsync(Sweep sweep, int clients)
    {
        var connections = Array.ConvertAll(Connect(clients), sweep.Own);
        foreach (string key in Quantisations)
        {
            await sweep.ClimbAsync($"{key} ef", Sweep.Ladder(DataSet.K, 4000, 1.35), (ef, queries) =>
            {
                byte[][] requests = Array.ConvertAll(set.Queries[..queries], query =>
                    Command("VSIM", key, "FP32", query, "COUNT", DataSet.K, "EF", ef, "NOTHREAD")
                );
                return Clients.SearchAsync(connections, queries, (connection, query) =>
                    SearchAsync(connection, requests[query])
                );
            });
        }
    }

    public async ValueTask DisposeAsync()
    {
        await process.DisposeAsync();
        port.Dispose();
    }

    private static byte[] Command(params object[] words) =>
        [
            .. Encoding.ASCII.GetBytes($"*{words.Length}\r\n"),
            .. words
                .Select(word =>
                    word is float[] vector
                        ? MemoryMarshal.AsBytes(vector.AsSpan()).ToArray()
                        : Encoding.ASCII.GetBytes($"{word}")
                )
                .SelectMany(bytes =>
                    (byte[])[.. Encoding.ASCII.GetBytes($"${bytes.Length}\r\n"), .. bytes, .. "\r\n"u8]
                ),
        ];

    /// <summary>The number that the reply begins with: an integer, or the length of a list.</summary>
    private static async ValueTask<int> CallAsync(LineConnection connection, byte[] command)
    {
        await connection.SendAsync(command);
        return await connection.ReadLineAsync() switch
        {
            [':' or '*', .. var number] => int.Parse(number, CultureInfo.InvariantCulture),
            var other when other.Contains("unknown command", StringComparison.Ordinal) =>
                throw new NotSupportedException("this redis-server has no vector sets, which came with version 8"),
            var other => throw new InvalidOperationException($"Redis answered: {other}"),
        };
    }

    private static async Task<int[]> SearchAsync(LineConnection connection, byte[] request)
    {
        int[] rows = new int[await CallAsync(connection, request)];
        for (int hit = 0; hit < rows.Length; hit++)
        {
            // A line with its length comes before each name.
            await connection.ReadLineAsync();
            rows[hit] = int.Parse(await connection.ReadLineAsync(), CultureInfo.InvariantCulture);
        }

        return rows;
    }

    private LineConnection[] Connect(int clients) =>
        [.. Enumerable.Range(0, clients).Select(_ => new LineConnection(port.Number))];

    private async Task LoadAsync()
    {
        await Eventually.TrueAsync(
            () =>
                process.HasExited
                    ? throw new InvalidOperationException($"Redis did not start:\n{process.Output}{process.Errors}")
                    : Task.FromResult(process.Output.Contains("Ready to accept", StringComparison.Ordinal)),
            "Redis to start"
        );

        // With CAS, the search for a new point's neighbours runs on another thread.
        var connections = Connect(Environment.ProcessorCount);
        foreach (string key in Quantisations)
        {
            await Clients.ShareAsync(connections, set.Points.Length, async (connection, row) =>
                await CallAsync(
                    connection,
                    Command("VADD", key, "FP32", set.Points[row], row, "CAS", key, "M", 16, "EF", 200)
                )
            );
        }

        Array.ForEach(connections, connection => connection.Dispose());
    }
}
