using System.Globalization;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Storage;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cluster;

/// <summary>Nodes on a PostgreSQL whose changes are captured, whose schema is served, or whose writes cost.</summary>
[Collection(nameof(SharedDatabase))]
public sealed class SharedServerTests
{
    private const string Name = "things";

    private const string TablesWithoutKey = """
        SELECT relname FROM pg_class WHERE relkind = 'r' AND relname LIKE 'lsh%'
            AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = pg_class.oid AND indisprimary)
        """;

    private static readonly Point One = new() { Id = "one", Vector = new float[] { 1 } };

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Aliases_and_writes_by_filter_work_under_a_publication_of_all_tables(bool madeByOlderRelease)
    {
        await using var database = await SharedDatabase.CreateAsync();
        await using var older = madeByOlderRelease ? await PrepareAsOlderReleaseAsync(database) : null;
        await database.Server.SqlAsync("CREATE PUBLICATION changes FOR ALL TABLES");
        var api = await StartWithPointAsync(database, database.Server.Url);

        await api.ChangeAliasesAsync([("live", Name)]);
        Assert.Equal(1, await api.DeleteMatchingAsync("live", JsonElement.Parse("""{"$id": "one"}""")));
        Assert.Equal("", await database.Server.SqlAsync(TablesWithoutKey));
    }

    [SkippableFact]
    public async Task A_node_starts_during_a_backup_of_an_older_database_and_says_what_it_could_not_add()
    {
        await using var database = await SharedDatabase.CreateAsync();
        await using var older = await PrepareAsOlderReleaseAsync(database);
        await using var backup = await older.OpenAsync();
        await backup.BeginAsync();
        await backup.ExecuteAsync("LOCK TABLE lsh_format IN ACCESS SHARE MODE");

        await StartWithPointAsync(database, database.Server.Url);

        Assert.Contains(database.Complaints, line => line.Contains("lsh_format is locked", StringComparison.Ordinal));
    }

    [SkippableFact]
    public async Task A_reader_of_the_log_does_not_stand_in_for_the_standby_that_the_manual_adds()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var server = database.Server;
        await server.SqlAsync("ALTER SYSTEM SET wal_level = logical");
        await server.StopAsync();
        await server.StartAsync();
        await using var pair = await ReplicatedPostgres.CreateAsync(server);
        var api = await StartWithPointAsync(database, server.Url);
        await server.RunAsync("pg_recvlogical", "--slot=changes", "--create-slot");
        await pair.Standby.StopAsync();

        await using var reader = server.Start("pg_recvlogical", "--slot=changes", "--start", "-F1", "-s1", "-f-");
        await Eventually.TrueAsync(
            async () => await server.SqlAsync("SELECT state FROM pg_stat_replication") == "streaming",
            "the reader to connect"
        );

        var refusal = await Assert.ThrowsAsync<RefusalException>(() => api.UpsertAsync(Name, [One]));
        Assert.Contains("standby", refusal.Message);
        await server.SetAsync("synchronous_standby_names", "");
    }

    [SkippableFact]
    public async Task Two_idle_nodes_write_less_than_once_a_second_and_keep_the_registry_fresh()
    {
        await using var database = await SharedDatabase.CreateAsync();
        await StartWithPointAsync(database, database.Server.Url);
        await database.StartNodeAsync(new() { Roles = NodeRoles.Gateway });
        await Eventually.TrueAsync(
            async () => await database.Server.SqlAsync("SELECT count(*) FROM lsh_nodes") == "2",
            "both nodes to register"
        );

        // Only a transaction that writes takes a number.
        const string Next = "txid_snapshot_xmax(txid_current_snapshot())";
        long before = await NumberAsync($"SELECT {Next}");
        await Task.Delay(TimeSpan.FromSeconds(10));

        Assert.InRange(await NumberAsync($"SELECT {Next}") - before, 2, 9);
        Assert.InRange(await NumberAsync("SELECT extract(epoch FROM now())::bigint - max(seen) FROM lsh_nodes"), 0, 6);

        async Task<long> NumberAsync(string query) =>
            long.Parse(await database.Server.SqlAsync(query), CultureInfo.InvariantCulture);
    }

    [SkippableFact]
    public async Task The_manuals_schema_keeps_the_tables_from_a_role_that_may_read_all_of_public()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var server = database.Server;
        await server.SqlAsync(
            "CREATE ROLE anon; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO anon"
        );

        await OperationsManual.RunAsync(
            "A schema of its own",
            new() { ["ADMIN"] = server.Url, ["PASSWORD"] = server.Password }
        );
        await StartWithPointAsync(database, server.Url.Replace("//lsh:", "//lshcluster:", StringComparison.Ordinal));

        Assert.Equal(
            "lshcluster|f",
            await server.SqlAsync(
                """
                SELECT DISTINCT relnamespace::regnamespace, has_table_privilege('anon', oid, 'SELECT')
                FROM pg_class WHERE relkind = 'r' AND relname LIKE 'lsh%'
                """
            )
        );
    }

    private static async Task<PostgresDatabase> PrepareAsOlderReleaseAsync(SharedDatabase database)
    {
        var older = new PostgresDatabase(database.Server.Url);
        await older.PrepareAsync(default);
        await database.Server.SqlAsync("ALTER TABLE lsh_format DROP CONSTRAINT lsh_format_pkey");
        return older;
    }

    private static async Task<ICollections> StartWithPointAsync(SharedDatabase database, string connection)
    {
        var api = (await database.StartNodeAsync(new() { Database = connection })).Collections;
        await api.CreateAsync(Name, new() { Dim = 1, Partitions = 1 });
        await api.UpsertAsync(Name, [One]);
        return api;
    }
}
