using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node;
using LshCluster.Node.Requests;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Embedded;

/// <summary>
/// LshCluster in this process, on a folder. It opens no port and writes nothing to the console. One serves any number
/// of threads, and several run side by side.
/// </summary>
public sealed partial class EmbeddedLsh : ILshClient, IAsyncDisposable, IDisposable
{
    // Never disposed, as calls may still link to it. It has no timer and no handle.
    private readonly CancellationTokenSource disposing = new();
    private readonly Task<LoneNode> started;
    private readonly Lazy<Task> stopped;

    internal EmbeddedLsh(EmbeddedLshOptions options, ILoggerFactory? servicesLoggers)
    {
        var node = NodeOptionsOf(options);
        var loggers = new CallersLog(options.LoggerFactory ?? servicesLoggers ?? NullLoggerFactory.Instance);
        started = RunDetached(() => StartNodeAsync(node, loggers));
        stopped = new(() => Task.Run(StopAsync));
    }

    /// <summary>Returns once every collection in the folder answers queries.</summary>
    /// <exception cref="ArgumentException">An option is wrong.</exception>
    /// <exception cref="LshException">The folder is in use, cannot be used, or is of a newer release.</exception>
    public static async Task<EmbeddedLsh> StartAsync(
        EmbeddedLshOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        cancellation.ThrowIfCancellationRequested();
        var lsh = new EmbeddedLsh(options ?? new(), null);
        try
        {
            await lsh.WaitUntilReadyAsync(cancellation).ConfigureAwait(false);
            return lsh;
        }
        catch
        {
            await lsh.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>
    /// Stops, and frees the folder. Calls that are under way throw <see cref="ObjectDisposedException"/>, as later ones
    /// do. What was acknowledged is durable even if this is never called.
    /// </summary>
    public ValueTask DisposeAsync() => new(stopped.Value);

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => stopped.Value.GetAwaiter().GetResult();

    /// <inheritdoc />
    public async IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, disposing.Token);
        var lines = await CallAsync(
                (client, _) =>
                    Task.FromResult(
                        client.DuplicatesAsync(name, request, either.Token).GetAsyncEnumerator(either.Token)
                    ),
                cancellation
            )
            .ConfigureAwait(false);
        await using (lines.ConfigureAwait(false))
        {
            while (await CallAsync((_, _) => lines.MoveNextAsync().AsTask(), cancellation).ConfigureAwait(false))
            {
                yield return lines.Current;
            }
        }
    }

    internal Task WaitUntilReadyAsync(CancellationToken cancellation) =>
        CallAsync((_, _) => Task.CompletedTask, cancellation);

    private static NodeOptions NodeOptionsOf(EmbeddedLshOptions options)
    {
        string? folder = options.DataFolder;
        if (folder is not null && (string.IsNullOrWhiteSpace(folder) || folder.Contains('\0') || File.Exists(folder)))
        {
            throw new ArgumentException(
                $"{nameof(options.DataFolder)} must name a folder, not '{folder}'. Leave it null for temporary data.",
                nameof(options)
            );
        }

        if (options.MemoryBudgetBytes <= 0)
        {
            throw new ArgumentException($"{nameof(options.MemoryBudgetBytes)} must be more than 0.", nameof(options));
        }

        return new NodeOptions
        {
            // The caller may change its working folder later.
            DataFolder = folder is null ? null : Path.GetFullPath(folder),
            MemoryBudgetBytes = options.MemoryBudgetBytes,
            AuditShare = NodeOptions.DefaultAuditShare,
            IsGuest = true,
        };
    }

    // The node outlives the call that starts it, so it takes along no activity, scope or scheduler of that call. Akka
    // blocks a thread while it starts, which so is none of the pool's.
    private static Task<LoneNode> RunDetached(Func<Task<LoneNode>> start)
    {
        using (ExecutionContext.SuppressFlow())
        {
            return Task
                .Factory.StartNew(start, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .Unwrap();
        }
    }

    private async Task<LoneNode> StartNodeAsync(NodeOptions options, ILoggerFactory loggers)
    {
        try
        {
            return await LoneNode.StartAsync(options, loggers, disposing.Token);
        }
        catch (RefusalException refusal)
        {
            throw Failures.ForUser(refusal);
        }
    }

    private async Task StopAsync()
    {
        await disposing.CancelAsync();
        await ((Task)started).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (started.IsCompletedSuccessfully)
        {
            await started.Result.DisposeAsync();
        }
    }

    private Task<bool> CallAsync(Func<ILshClient, CancellationToken, Task> call, CancellationToken cancellation) =>
        CallAsync(
            async (client, token) =>
            {
                await call(client, token).ConfigureAwait(false);
                return true;
            },
            cancellation
        );

    private async Task<T> CallAsync<T>(
        Func<ILshClient, CancellationToken, Task<T>> call,
        CancellationToken cancellation
    )
    {
        ObjectDisposedException.ThrowIf(stopped.IsValueCreated, this);
        using var either = cancellation.CanBeCanceled
            ? CancellationTokenSource.CreateLinkedTokenSource(cancellation, disposing.Token)
            : null;
        var token = either?.Token ?? disposing.Token;
        try
        {
            var node = await started.WaitAsync(token).ConfigureAwait(false);
            return await call(node.Client, token).ConfigureAwait(false);
        }
        catch (OperationCanceledException cancelled) when (cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException(cancelled.Message, cancelled, cancellation);
        }
        catch (Exception e) when (e is OperationCanceledException or LshException && disposing.IsCancellationRequested)
        {
            throw new ObjectDisposedException(GetType().FullName);
        }
        catch (LshException failure) when (OptionNames.In(failure.Detail) != failure.Detail)
        {
            throw OptionNames.In(failure);
        }
    }
}
