using System.Data.Common;
using LinqToDB.DataProvider;
using LshCluster.Core;

namespace LshCluster.Node.Storage;

/// <summary>
/// The database under the journal. The SQL outside the subclasses is what SQLite and PostgreSQL both understand.
/// Only events wait for a standby. All else is logged in the same order, so a copy that has an event has all before it.
/// </summary>
internal abstract class Database : IAsyncDisposable
{
    /// <summary>The newest version of the tables and of everything stored in them.</summary>
    public const int FormatVersion = 3;

    /// <summary>Later versions only add kinds of events and settings, so new data starts in this one.</summary>
    public const int FirstFormatVersion = 1;

    private const string ReadVersion = "SELECT MAX(version) FROM lsh_format";

    /// <summary>The newest version that this node reads.</summary>
    public int NewestFormat { get; init; } = FormatVersion;

    /// <summary>Akka.Persistence.Sql's name for this kind of database.</summary>
    public abstract string Provider { get; }

    /// <summary>The same for linq2db, through which Akka.Persistence.Sql writes.</summary>
    public abstract IDataProvider SqlDialect { get; }

    /// <summary>Whether other nodes can use it too. Only such a database can fail over or go back in time.</summary>
    public abstract bool IsShared { get; }

    /// <summary>
    /// How many of this node's commits have returned without the confirmation of a standby that they waited for.
    /// The driver reports such a commit as a success, so whoever acknowledges one must see that this has not grown.
    /// </summary>
    public abstract long UnconfirmedCommits { get; }

    /// <summary>The journal table, as Akka.Persistence.Sql maps it.</summary>
    protected abstract string JournalSchema { get; }

    protected abstract string BytesType { get; }

    /// <summary>A query for the number of tables named <c>lsh_format</c> in reach.</summary>
    protected abstract string CountFormatTables { get; }

    /// <summary>A connection that is not open yet.</summary>
    public abstract DbConnection CreateConnection();

    public async Task<SqlSession> OpenAsync(CancellationToken cancellation = default)
    {
        var connection = CreateConnection();
        try
        {
            await connection.OpenAsync(cancellation);
            return new SqlSession(connection, cancellation);
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    /// <summary>A transaction that does not wait for a standby, and so must not be acknowledged to a user.</summary>
    public async Task<T> WriteAsync<T>(Func<SqlSession, Task<T>> work, CancellationToken cancellation = default)
    {
        await using var sql = await OpenAsync(cancellation);
        await BeginWriteAsync(sql);
        var result = await work(sql);
        await sql.CommitAsync();
        return result;
    }

    /// <summary>As <see cref="WriteAsync"/>, and no other such transaction overlaps it, on any node.</summary>
    public Task<T> ExclusivelyAsync<T>(Func<SqlSession, Task<T>> work, CancellationToken cancellation = default) =>
        WriteAsync(
            async sql =>
            {
                await LockAsync(sql);
                return await work(sql);
            },
            cancellation
        );

    /// <summary>Creates the tables once, however many nodes start together, and refuses a newer format.</summary>
    public virtual Task PrepareAsync(CancellationToken cancellation) =>
        ExclusivelyAsync(
            async sql =>
            {
                // Even CREATE TABLE IF NOT EXISTS needs the right to create, and a database that can be written.
                long? version =
                    await sql.NumberAsync(CountFormatTables) > 0 ? await sql.NumberAsync(ReadVersion) : null;
                if (version > NewestFormat)
                {
                    throw RefusalException.BadInput(
                        $"The data is in format version {version}, and this release reads up to version "
                            + $"{NewestFormat}. Use a newer release."
                    );
                }

                return version is null ? await CreateTablesAsync(sql) : 0;
            },
            cancellation
        );

    public async Task<int> ReadFormatAsync(CancellationToken cancellation)
    {
        await using var sql = await OpenAsync(cancellation);
        return (int)(await sql.NumberAsync(ReadVersion) ?? FirstFormatVersion);
    }

    /// <summary>Never lowers the version. It is asked anew each time, as a database can go back.</summary>
    public async Task RaiseFormatAsync(int format, CancellationToken cancellation)
    {
        if (await ReadFormatAsync(cancellation) < format)
        {
            MakeRoom(new SpaceNeed(WriteKind.Drop, 0));
            await WriteAsync(
                sql => sql.ExecuteAsync("UPDATE lsh_format SET version = @p0 WHERE version < @p0", format),
                cancellation
            );
        }
    }

    /// <summary>
    /// Gives a database of an older release the triggers and keys that it lacks. That release can go on using it.
    /// </summary>
    public abstract Task CompleteSchemaAsync(CancellationToken cancellation);

    /// <summary>Finds out, without writing, whether a commit might now be refused or kept waiting.</summary>
    public abstract Task<bool> MayBeStalledAsync(CancellationToken cancellation);

    /// <summary>Returns once all that can be read now is as durable as the database is set up to make it.</summary>
    public abstract Task ConfirmDurableAsync(CancellationToken cancellation);

    /// <summary>Gives up the open connections, and looks for the server that takes writes.</summary>
    public abstract Task ReconnectAsync(CancellationToken cancellation);

    /// <summary>
    /// Throws what a full disk throws, if the write would leave too little room to drop a collection.
    /// </summary>
    public abstract void MakeRoom(SpaceNeed need);

    /// <summary>Deletes rows, even on a full disk, and frees their space.</summary>
    /// <param name="condition">SQL in which <c>@p0</c> stands for the value.</param>
    public abstract Task DeleteRowsAsync(string table, string condition, string value);

    /// <summary>Gives the space of deleted rows back.</summary>
    public abstract Task ReclaimAsync();

    public abstract ValueTask DisposeAsync();

    protected abstract Task BeginWriteAsync(SqlSession sql);

    protected abstract Task LockAsync(SqlSession sql);

    private Task<int> CreateTablesAsync(SqlSession sql) =>
        sql.ExecuteAsync(
            $"""
            CREATE TABLE IF NOT EXISTS lsh_format (version BIGINT PRIMARY KEY);
            CREATE TABLE lsh_snapshots (
                persistence_id TEXT PRIMARY KEY, sequence_number BIGINT NOT NULL, name TEXT NOT NULL,
                chunks BIGINT NOT NULL, damaged BIGINT NOT NULL);
            CREATE TABLE lsh_chunks (
                owner TEXT NOT NULL, version BIGINT NOT NULL, name TEXT NOT NULL, chunk BIGINT NOT NULL,
                checksum BIGINT NOT NULL, data {BytesType} NOT NULL, PRIMARY KEY (owner, name, chunk));
            CREATE TABLE lsh_nodes (address TEXT PRIMARY KEY, seen BIGINT NOT NULL);
            {JournalSchema};
            INSERT INTO lsh_format VALUES ({FirstFormatVersion})
            """
        );
}
