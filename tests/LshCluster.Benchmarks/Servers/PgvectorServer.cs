using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;
using LshCluster.Testing;
using Npgsql;
using Pgvector;

namespace LshCluster.Benchmarks.Servers;

/// <summary>
/// pgvector's HNSW index, with hnswlib's m = 16 and ef_construction = 200, and all of it in PostgreSQL's buffers.
/// A search is a prepared statement with a binary parameter.
/// </summary>
internal sealed class PgvectorServer(PostgresServer server, DataSet set, string version) : IRacedServer
{
    // The extension takes no more.
    private const int MostEf = 1000;

    private readonly NpgsqlDataSource source = CreateSource(server);

    public string Name => $"pgvector {version}";

    private (string Operator, string Class) Distance =>
        set.Metric switch
        {
            Metric.L2 => ("<->", "vector_l2_ops"),
            Metric.Cosine => ("<=>", "vector_cosine_ops"),
            _ => ("<#>", "vector_ip_ops"),
        };

    /// <param name="program">The path of <c>postgres</c>.</param>
    /// <exception cref="NotSupportedException">It lacks the extension.</exception>
    public static async Task<IRacedServer> StartAsync(string program, DataSet set)
    {
        var server = await PostgresServer.CreateAsync(programs: Path.GetDirectoryName(program));
        try
        {
            string version = await server.SqlAsync(
                "SELECT default_version FROM pg_available_extensions WHERE name = 'vector'"
            );
            if (version.Length == 0)
            {
                throw new NotSupportedException($"{program} lacks the extension");
            }

            await ConfigureAsync(server, set);
            var pgvector = new PgvectorServer(server, set, version);
            await pgvector.LoadAsync();
            return pgvector;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    public async Task ClimbAsync(Sweep sweep, int clients)
    {
        List<NpgsqlCommand> searches = [];
        while (searches.Count < clients)
        {
            var connection = sweep.Own(await source.OpenConnectionAsync());
            string text = $"SELECT id FROM points ORDER BY v {Distance.Operator} $1 LIMIT {DataSet.K}";
            searches.Add(new(text, connection) { Parameters = { new() { Value = new Vector(set.Queries[0]) } } });
            await searches[^1].PrepareAsync();
        }

        await sweep.ClimbAsync("ef", Sweep.Ladder(DataSet.K, MostEf, 1.35), async (ef, queries) =>
        {
            foreach (var search in searches)
            {
                await using var setting = new NpgsqlCommand($"SET hnsw.ef_search = {ef}", search.Connection);
                await setting.ExecuteNonQueryAsync();
            }

            return await Clients.SearchAsync(searches, queries, SearchAsync);
        });
    }

    public async ValueTask DisposeAsync()
    {
        await source.DisposeAsync();
        await server.DisposeAsync();
    }

    private static NpgsqlDataSource CreateSource(PostgresServer server)
    {
        var builder = new NpgsqlDataSourceBuilder($"{server.ConnectionString};Command Timeout=0");
        builder.UseVector();
        return builder.Build();
    }

    private static async Task ConfigureAsync(PostgresServer server, DataSet set)
    {
        // The table and the index each hold the vectors, in pages that they do not fill.
        long megabytes = 128 + (((2 * set.RawBytes) + (1_000L * set.Points.Length)) >> 20);
        string[] settings =
        [
            $"shared_buffers = '{2 * megabytes}MB'",
            $"maintenance_work_mem = '{megabytes}MB'",
            // A container's /dev/shm is too small for a parallel build.
            "dynamic_shared_memory_type = mmap",
            "enable_seqscan = off",
            "plan_cache_mode = force_generic_plan",
            "jit = off",
        ];
        foreach (string setting in settings)
        {
            await server.SqlAsync($"ALTER SYSTEM SET {setting}");
        }

        await server.SqlAsync("CREATE EXTENSION vector");
        await server.StopAsync();
        await server.StartAsync();
    }

    private async Task LoadAsync()
    {
        await ExecuteAsync($"CREATE TABLE points (id integer, v vector({set.Dim}))");
        await ExecuteAsync("ALTER TABLE points ALTER v SET STORAGE PLAIN");
        await using (var connection = await source.OpenConnectionAsync())
        {
            await using var copy = await connection.BeginBinaryImportAsync("COPY points FROM STDIN (FORMAT BINARY)");
            for (int row = 0; row < set.Points.Length; row++)
            {
                await copy.WriteRowAsync(default, row, new Vector(set.Points[row]));
            }

            await copy.CompleteAsync();
        }

        await ExecuteAsync(
            $"CREATE INDEX ON points USING hnsw (v {Distance.Class}) WITH (m = 16, ef_construction = 200)"
        );

        // Neither may then start by itself during the race.
        await ExecuteAsync("VACUUM ANALYZE points");
        await ExecuteAsync("CHECKPOINT");
    }

    private async Task ExecuteAsync(string text)
    {
        await using var command = source.CreateCommand(text);
        await command.ExecuteNonQueryAsync();
    }

    private async Task<int[]> SearchAsync(NpgsqlCommand search, int query)
    {
        search.Parameters[0].Value = new Vector(set.Queries[query]);
        await using var reader = await search.ExecuteReaderAsync();
        List<int> rows = [];
        while (await reader.ReadAsync())
        {
            rows.Add(reader.GetInt32(0));
        }

        return [.. rows];
    }
}
