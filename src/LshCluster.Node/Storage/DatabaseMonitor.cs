using LshCluster.Core;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Storage;

/// <summary>
/// Looks at the database every second, and tries a durable commit where there is doubt. While that fails, writes are
/// refused at once instead of each waiting and logging by itself, and the node looks for a server that takes them.
/// </summary>
internal sealed partial class DatabaseMonitor(Database database, TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    // A commit that waits for a missing standby never ends by itself.
    private static readonly TimeSpan CommitWait = TimeSpan.FromSeconds(4);

    // Only a commit shows that the standby of an idle cluster is gone.
    private const int RoundsPerCommit = 60;

    private volatile RefusalException? outage;

    /// <summary>Set while the database takes no writes. It may still be readable.</summary>
    public RefusalException? Outage => outage;

    public async Task RunAsync(CancellationToken stopping)
    {
        using var timer = new PeriodicTimer(Interval, time);
        for (long round = 1; await timer.WaitForNextTickAsync(stopping); round++)
        {
            try
            {
                bool mustCommit = outage is not null || round % RoundsPerCommit == 0;
                await CheckAsync(mustCommit ? database.ConfirmDurableAsync : CommitIfInDoubtAsync, stopping);
                if (Interlocked.Exchange(ref outage, null) is not null)
                {
                    LogBack(logger);
                }
            }
            catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
            {
                if (Interlocked.Exchange(ref outage, DatabaseFailure.Explain(failure)) is null)
                {
                    LogLost(logger, DatabaseFailure.Describe(failure));
                }
            }
        }
    }

    /// <summary>Returns once all that this node has read is durable.</summary>
    /// <exception cref="RefusalException">That cannot be proved now.</exception>
    public async Task ConfirmDurableAsync(CancellationToken cancellation)
    {
        if (outage is { } known)
        {
            throw new RefusalException(known.Reason, known.Message, known);
        }

        try
        {
            await CheckAsync(database.ConfirmDurableAsync, cancellation);
        }
        catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
        {
            throw DatabaseFailure.Explain(failure);
        }
    }

    private async Task CommitIfInDoubtAsync(CancellationToken cancellation)
    {
        if (await database.MayBeStalledAsync(cancellation))
        {
            await database.ConfirmDurableAsync(cancellation);
        }
    }

    // One failure may be one broken connection.
    private async Task CheckAsync(Func<CancellationToken, Task> check, CancellationToken cancellation)
    {
        try
        {
            await WithinCommitWaitAsync(check, cancellation);
        }
        catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
        {
            await database.ReconnectAsync(cancellation);
            await WithinCommitWaitAsync(database.ConfirmDurableAsync, cancellation);
        }
    }

    private async Task WithinCommitWaitAsync(Func<CancellationToken, Task> check, CancellationToken cancellation)
    {
        using var deadline = new CancellationTokenSource(CommitWait, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellation);
        try
        {
            await check(either.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new TimeoutException($"A commit got no answer in {CommitWait.TotalSeconds} s.");
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The database cannot be reached or written, so writes are refused while queries go on: {Cause}"
    )]
    private static partial void LogLost(ILogger logger, string cause);

    [LoggerMessage(LogLevel.Information, "The database is back")]
    private static partial void LogBack(ILogger logger);
}
