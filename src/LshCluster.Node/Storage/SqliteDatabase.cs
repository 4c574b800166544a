using System.Data;
using System.Data.Common;
using LinqToDB.DataProvider;
using LinqToDB.DataProvider.SQLite;
using LshCluster.Core;
using Microsoft.Data.Sqlite;

namespace LshCluster.Node.Storage;

/// <summary>The database of an embedded node: one file in a folder that this process holds alone.</summary>
internal sealed class SqliteDatabase : Database
{
    // Large pages suit large events.
    private const int PageBytes = 32 << 10;
    private const int SqliteIoError = 10;

    // About the most pages that deleting one row, or moving one page, writes to the log.
    private const int PagesPerChange = 4;

    private const string GapTrigger = $"""
        CREATE TRIGGER IF NOT EXISTS lsh_gap BEFORE INSERT ON lsh_journal WHEN {JournalRules.LeavesGap}
        BEGIN SELECT RAISE(ABORT, '{JournalRules.GapMessage}'); END
        """;

    private readonly FileStream folderLock;
    private readonly DiskReserve reserve;
    private readonly string path;
    private readonly SqliteConnectionStringBuilder settings;

    // When the last connection closes, SQLite deletes its shared-memory file, and may find no room to make it again.
    private SqlSession? keptOpen;

    public SqliteDatabase(string folder)
    {
        path = Path.GetFullPath(Path.Combine(folder, "lsh.db"));
        settings = new SqliteConnectionStringBuilder { DataSource = path };
        string lockPath = Path.Combine(folder, "lock");
        try
        {
            Directory.CreateDirectory(folder);

            // The operating system ends this lock with the process, however that ends.
            folderLock = new FileStream(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(lockPath))
        {
            throw RefusalException.BadInput(
                $"Another lsh process is using the data folder '{folder}', or a program that embeds LshCluster is. "
                    + "If it is `lsh serve`, talk to it with --url (by default http://127.0.0.1:7480)."
            );
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw RefusalException.BadInput($"The data folder '{folder}' cannot be used: {failure.Message}");
        }

        reserve = new DiskReserve(Path.GetFullPath(folder), LogBytes, EmptyLog);
    }

    public override string Provider => "SQLite.MS";

    public override IDataProvider SqlDialect => SQLiteTools.GetDataProvider(SQLiteProvider.Microsoft);

    public override bool IsShared => false;

    public override long UnconfirmedCommits => 0;

    protected override string BytesType => "BLOB";

    protected override string CountFormatTables => "SELECT count(*) FROM sqlite_master WHERE name = 'lsh_format'";

    protected override string JournalSchema =>
        $"""
            CREATE TABLE lsh_journal (
                ordering INTEGER PRIMARY KEY AUTOINCREMENT, persistence_id TEXT NOT NULL,
                sequence_number BIGINT NOT NULL, deleted BIT NOT NULL, created BIGINT NOT NULL, manifest TEXT,
                identifier INTEGER, writer_uuid TEXT, message BLOB NOT NULL, UNIQUE (persistence_id, sequence_number));
            CREATE TRIGGER lsh_fence BEFORE INSERT ON lsh_journal WHEN {JournalRules.IsStale}
            BEGIN SELECT RAISE(ABORT, '{JournalRules.StaleMessage}'); END;
            {GapTrigger}
            """;

    public override DbConnection CreateConnection()
    {
        var connection = new SqliteConnection(settings.ConnectionString);
        connection.StateChange += (_, change) =>
        {
            // On macOS a plain fsync leaves a commit in the drive's cache. Other systems ignore this setting.
            if (change.CurrentState == ConnectionState.Open)
            {
                using var command = new SqliteCommand("PRAGMA fullfsync = ON", connection);
                command.ExecuteNonQuery();
            }
        };
        return connection;
    }

    public override async Task PrepareAsync(CancellationToken cancellation)
    {
        try
        {
            await OpenInWalModeAsync(cancellation);
            await base.PrepareAsync(cancellation);
        }
        catch (SqliteException failure)
        {
            throw RefusalException.BadInput($"The database '{path}' cannot be opened: {failure.Message}");
        }
    }

    public override async Task CompleteSchemaAsync(CancellationToken cancellation)
    {
        // On a full disk this waits for the next start. A file that one process holds does not go back in time.
        if (reserve.TryMakeRoom(new SpaceNeed(WriteKind.Add, 0)))
        {
            await WriteAsync(sql => sql.ExecuteAsync(GapTrigger), cancellation);
        }
    }

    // In WAL mode, SQLite's default of synchronous = FULL flushes every commit before it can be read.
    public override Task ConfirmDurableAsync(CancellationToken cancellation) => Task.CompletedTask;

    public override Task<bool> MayBeStalledAsync(CancellationToken cancellation) => Task.FromResult(false);

    public override Task ReconnectAsync(CancellationToken cancellation) => Task.CompletedTask;

    public override void MakeRoom(SpaceNeed need)
    {
        if (!reserve.TryMakeRoom(need))
        {
            throw new SqliteException("The disk is full.", DatabaseFailure.SqliteFull);
        }
    }

    public override async Task DeleteRowsAsync(string table, string condition, string value)
    {
        string delete = $"DELETE FROM {table} WHERE rowid IN (SELECT rowid FROM {table} WHERE {condition} LIMIT @p1)";
        while (true)
        {
            int limit = ChangesThatFit();
            int deleted = await WriteAsync(sql => sql.ExecuteAsync(delete, value, limit));
            if (deleted > 0)
            {
                await ReclaimAsync();
            }

            if (deleted < limit)
            {
                return;
            }
        }
    }

    public override async Task ReclaimAsync()
    {
        await using var sql = await OpenAsync();
        long? freePages = long.MaxValue;
        long? freePagesBefore;
        do
        {
            freePagesBefore = freePages;
            await sql.RowsAsync(_ => 0, $"PRAGMA incremental_vacuum({ChangesThatFit()})");
            EmptyLog();
            freePages = await sql.NumberAsync("PRAGMA freelist_count");
        } while (freePages > 0 && freePages < freePagesBefore);
    }

    public override async ValueTask DisposeAsync()
    {
        await (keptOpen?.DisposeAsync() ?? ValueTask.CompletedTask);
        ClearPool();
        reserve.Dispose();
        await folderLock.DisposeAsync();
    }

    protected override Task BeginWriteAsync(SqlSession sql) => sql.BeginAsync();

    // A transaction already begins by taking the one write lock.
    protected override Task LockAsync(SqlSession sql) => Task.CompletedTask;

    private async Task OpenInWalModeAsync(CancellationToken cancellation)
    {
        try
        {
            keptOpen = await OpenAsync(cancellation);
            if (await keptOpen.NumberAsync("PRAGMA page_count") == 0)
            {
                await keptOpen.ExecuteAsync($"PRAGMA page_size = {PageBytes}; PRAGMA auto_vacuum = INCREMENTAL");
            }

            await keptOpen.ExecuteAsync("PRAGMA journal_mode = WAL");
        }
        catch (SqliteException failure)
            when (failure.SqliteErrorCode is SqliteIoError or DatabaseFailure.SqliteFull
                && string.IsNullOrEmpty(settings.Vfs)
                && !OperatingSystem.IsWindows()
            )
        {
            // There is no room for the shared-memory file. This variant keeps it in the process instead.
            await (keptOpen?.DisposeAsync() ?? ValueTask.CompletedTask);
            ClearPool();
            settings.Vfs = "unix-excl";
            await OpenInWalModeAsync(cancellation);
        }
    }

    /// <summary>
    /// How many rows one transaction can delete, or pages it can move, with the room that its log has.
    /// </summary>
    private int ChangesThatFit()
    {
        MakeRoom(new SpaceNeed(WriteKind.Drop, 0));
        return (int)Math.Clamp(reserve.FreeBytes / (2 * PagesPerChange * PageBytes), 1, int.MaxValue);
    }

    private long LogBytes() => new FileInfo($"{path}-wal") is { Exists: true } log ? log.Length : 0;

    private void EmptyLog()
    {
        try
        {
            using var connection = CreateConnection();
            connection.Open();
            using var checkpoint = connection.CreateCommand();
            checkpoint.CommandText = "PRAGMA wal_checkpoint(TRUNCATE)";
            checkpoint.ExecuteNonQuery();
        }
        catch (SqliteException failure) when (failure.SqliteErrorCode == DatabaseFailure.SqliteFull)
        {
            // The log stays, and nothing in it is lost.
        }
    }

    private void ClearPool()
    {
        using var connection = new SqliteConnection(settings.ConnectionString);
        SqliteConnection.ClearPool(connection);
    }
}
