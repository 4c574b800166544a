using System.Data.Common;
using LinqToDB.DataProvider;
using LinqToDB.DataProvider.PostgreSQL;
using Npgsql;

namespace LshCluster.Node.Storage;

/// <summary>
/// The database of a cluster. Of several hosts it keeps to one, until that one no longer takes writes.
/// </summary>
internal sealed class PostgresDatabase : Database
{
    // A node that is frozen or cut off in mid-transaction would otherwise keep its locks, and so stop the writer that
    // takes over.
    private const string LimitIdling = "set_config('idle_in_transaction_session_timeout', '5s', true)";

    // Whatever the server's default is, a commit waits for the disk and for the synchronous standbys.
    private const string DurableCommit = """
        CASE WHEN current_setting('synchronous_commit') IN ('off', 'local') THEN 'on'
            ELSE current_setting('synchronous_commit') END
        """;

    // For the rest of the transaction, which also holds behind a pooler. The warning of a cancelled wait must arrive.
    private const string CommitDurably = $"""
        {LimitIdling},
        set_config('synchronous_commit', {DurableCommit}, true),
        set_config('client_min_messages', 'warning', true)
        """;

    // It runs after the insert, and so sees any compaction whose delete the insert had to wait for.
    private const string FenceFunction = $"""
        CREATE OR REPLACE FUNCTION lsh_fence() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            PERFORM {CommitDurably};
            IF {JournalRules.IsStale} THEN
                RAISE EXCEPTION '{JournalRules.StaleMessage}';
            ELSIF {JournalRules.LeavesGap} THEN
                RAISE EXCEPTION '{JournalRules.GapMessage}';
            END IF;
            RETURN NULL;
        END $$
        """;

    private const string CountGapChecks = """
        SELECT count(*) FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
        WHERE tgrelid = 'lsh_journal'::regclass AND strpos(prosrc, @p0) > 0
        """;

    private const string CountFormatKeys =
        "SELECT count(*) FROM pg_index WHERE indrelid = 'lsh_format'::regclass AND indisprimary";

    // A table in a publication cannot be updated without a key. A backup holds this lock for as long as it runs, and
    // whoever reads the table would queue behind the wait, so then the key is left to a later start.
    private const string AddFormatKey = """
        SET LOCAL lock_timeout = '1s';
        DO $$ BEGIN
            ALTER TABLE lsh_format ADD PRIMARY KEY (version);
        EXCEPTION WHEN lock_not_available THEN
            RAISE EXCEPTION 'lsh_format is locked, as by a backup';
        END $$
        """;

    private readonly NpgsqlDataSource[] hosts;
    private volatile int currentHost;
    private long unconfirmedCommits;

    public PostgresDatabase(string connection) =>
        hosts = [.. PostgresConnectionString.Parse(connection, Environment.GetEnvironmentVariable).Select(CreatePool)];

    public override string Provider => "PostgreSQL.15";

    public override IDataProvider SqlDialect => PostgreSQLTools.GetDataProvider(PostgreSQLVersion.v15);

    public override bool IsShared => true;

    public override long UnconfirmedCommits => Interlocked.Read(ref unconfirmedCommits);

    protected override string BytesType => "BYTEA";

    protected override string CountFormatTables => "SELECT count(to_regclass('lsh_format'))";

    // Vectors do not compress, and trying to is most of the cost of a write.
    protected override string JournalSchema =>
        $"""
            CREATE TABLE lsh_journal (
                ordering BIGSERIAL PRIMARY KEY, persistence_id TEXT NOT NULL, sequence_number BIGINT NOT NULL,
                deleted BOOLEAN NOT NULL, created BIGINT NOT NULL, manifest TEXT, identifier INTEGER, writer_uuid TEXT,
                message BYTEA NOT NULL, UNIQUE (persistence_id, sequence_number));
            ALTER TABLE lsh_journal ALTER COLUMN message SET STORAGE EXTERNAL;
            ALTER TABLE lsh_chunks ALTER COLUMN data SET STORAGE EXTERNAL;
            {FenceFunction};
            CREATE TRIGGER lsh_fence AFTER INSERT ON lsh_journal FOR EACH ROW EXECUTE FUNCTION lsh_fence()
            """;

    public override DbConnection CreateConnection()
    {
        var connection = hosts[currentHost].CreateConnection();
        connection.Notice += (_, received) =>
        {
            // The server's function that waits for standbys warns when it is cancelled. Its name is never translated.
            if (received.Notice.Routine == "SyncRepWaitForLSN")
            {
                Interlocked.Increment(ref unconfirmedCommits);
            }
        };
        return connection;
    }

    public override async Task PrepareAsync(CancellationToken cancellation)
    {
        await ReconnectAsync(cancellation);
        await base.PrepareAsync(cancellation);
    }

    public override Task CompleteSchemaAsync(CancellationToken cancellation) =>
        ExclusivelyAsync(
            async sql =>
            {
                if (await sql.NumberAsync(CountGapChecks, JournalRules.GapMessage) == 0)
                {
                    await sql.ExecuteAsync(FenceFunction);
                }

                return await sql.NumberAsync(CountFormatKeys) > 0 ? 0 : await sql.ExecuteAsync(AddFormatKey);
            },
            cancellation
        );

    // A role sees what its own sessions wait for, on whichever node they run.
    public override async Task<bool> MayBeStalledAsync(CancellationToken cancellation)
    {
        await using var sql = await OpenAsync(cancellation);
        return await sql.NumberAsync(
                """
                SELECT count(*) FROM pg_stat_activity
                WHERE wait_event = 'SyncRep' OR current_setting('transaction_read_only') = 'on'
                """
            ) > 0;
    }

    // Only a transaction that has changed a row waits at its commit. This one's row is never seen by anyone.
    public override async Task ConfirmDurableAsync(CancellationToken cancellation)
    {
        long unconfirmedBefore = UnconfirmedCommits;
        await using var sql = await OpenAsync(cancellation);
        await sql.ExecuteAsync(
            $"""
            SELECT {CommitDurably};
            INSERT INTO lsh_nodes VALUES (@p0, 0);
            DELETE FROM lsh_nodes WHERE address = @p0
            """,
            $"probe-{Guid.NewGuid():N}"
        );
        if (UnconfirmedCommits != unconfirmedBefore)
        {
            throw DatabaseUnavailableException.NoStandby();
        }
    }

    // A session keeps the settings that it began with, such as being read-only, so none is kept.
    public override async Task ReconnectAsync(CancellationToken cancellation)
    {
        Array.ForEach(hosts, host => host.Clear());
        int first = currentHost;
        int? readable = null;
        List<Exception> failures = [];
        foreach (int host in Enumerable.Range(first, hosts.Length).Select(index => index % hosts.Length))
        {
            try
            {
                await using var question = hosts[host].CreateCommand("SHOW transaction_read_only");
                if (await question.ExecuteScalarAsync(cancellation) is "off")
                {
                    currentHost = host;
                    return;
                }

                readable ??= host;
            }
            catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
            {
                failures.Add(failure);
            }
        }

        currentHost = readable
            ?? throw failures.Find(failure => DatabaseFailure.AsMisconfiguration(failure) is not null) ?? failures[0];
    }

    // The server's disk is not this node's to watch.
    public override void MakeRoom(SpaceNeed need) { }

    public override Task DeleteRowsAsync(string table, string condition, string value) =>
        WriteAsync(sql => sql.ExecuteAsync($"DELETE FROM {table} WHERE {condition}", value));

    // Autovacuum makes the space reusable.
    public override Task ReclaimAsync() => Task.CompletedTask;

    public override async ValueTask DisposeAsync()
    {
        foreach (var host in hosts)
        {
            await host.DisposeAsync();
        }
    }

    protected override async Task BeginWriteAsync(SqlSession sql)
    {
        await sql.BeginAsync();
        await sql.ExecuteAsync($"SELECT {LimitIdling}, set_config('synchronous_commit', 'local', true)");
    }

    protected override Task LockAsync(SqlSession sql) => sql.ExecuteAsync("SELECT pg_advisory_xact_lock(7480)");

    private static NpgsqlDataSource CreatePool(NpgsqlConnectionStringBuilder settings) =>
        new NpgsqlDataSourceBuilder(settings.ConnectionString)
            .UsePhysicalConnectionInitializer(
                connection => StartSessionAsync(connection).GetAwaiter().GetResult(),
                StartSessionAsync
            )
            .Build();

    // A standby lags, and a node that read from it would take that for lost events.
    private static async Task StartSessionAsync(NpgsqlConnection connection)
    {
        await using var command = new NpgsqlCommand(
            $"""
            SELECT pg_is_in_recovery(),
                set_config('synchronous_commit', {DurableCommit}, false),
                set_config('client_min_messages', 'warning', false)
            """,
            connection
        );
        if (await command.ExecuteScalarAsync() is true)
        {
            throw new DatabaseUnavailableException($"{connection.Host}:{connection.Port} is a standby.");
        }
    }
}
