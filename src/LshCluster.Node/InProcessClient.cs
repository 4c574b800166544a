using System.Runtime.CompilerServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Node.Requests;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node;

/// <summary>
/// The client of a node in this process. A request is written and read as over HTTP, so that it meets the same checks
/// and shares no memory with the caller. An answer is handed over as it is.
/// </summary>
internal sealed partial class InProcessClient(ICollections node, ILogger logger) : ILshClient
{
    private static readonly int Retries = new LshClientOptions().Retries;

    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation) =>
        CallAsync(name, settings, sent => node.CreateAsync(name, sent, cancellation), cancellation);

    public Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation) =>
        CallAsync(name, () => node.DescribeAsync(name, cancellation), cancellation);

    public Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation) =>
        CallAsync("", () => node.ListAsync(cancellation), cancellation);

    public Task DropAsync(string name, CancellationToken cancellation) =>
        CallAsync(name, () => DoneAsync(node.DropAsync(name, cancellation)), cancellation);

    public Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation) =>
        CallAsync(name, changes, sent => DoneAsync(node.ReindexAsync(name, sent, cancellation)), cancellation);

    public Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation) =>
        StoreAsync(name, PooledBuffer.Of(new UpsertRequest(points)), cancellation);

    public Task<long> UpsertAsync(
        string name,
        IAsyncEnumerable<Point> points,
        IProgress<long>? progress,
        CancellationToken cancellation
    ) => BulkLoad.RunAsync(points, body => StoreAsync(name, body, cancellation), progress, cancellation);

    public Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation) =>
        DeleteAsync(name, new DeleteRequest(ids), cancellation);

    public Task<Point> GetAsync(string name, string id, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(id);
        return CallAsync(name, () => node.GetAsync(name, id, cancellation), cancellation);
    }

    public Task<PointPage> ListPointsAsync(string name, int? limit, string? after, CancellationToken cancellation) =>
        CallAsync(name, () => node.ListPointsAsync(name, limit, after, cancellation), cancellation);

    public Task<SearchResult> SearchAsync(string name, SearchRequest query, CancellationToken cancellation) =>
        CallAsync(name, query, sent => FirstAsync(node.SearchAsync(name, [sent], cancellation)), cancellation);

    public Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation
    ) =>
        CallAsync(
            name,
            new BatchRequest([.. queries]),
            sent => node.SearchAsync(name, [.. sent.Queries], cancellation),
            cancellation
        );

    public Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation) =>
        CallAsync(name, query, sent => node.NearAsync(name, sent, cancellation), cancellation);

    public Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation) =>
        CallAsync(name, query, sent => node.NearestAsync(name, sent, cancellation), cancellation);

    public Task<IReadOnlyList<string>> BoxAsync(string name, BoxRequest box, CancellationToken cancellation) =>
        CallAsync(name, box, sent => node.BoxAsync(name, sent, cancellation), cancellation);

    public async IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        // As over HTTP, it is tried again only before its first line.
        IAsyncEnumerator<DuplicatesLine>? lines = null;
        try
        {
            bool more = await CallAsync(name, request, StartAsync, cancellation).ConfigureAwait(false);
            for (; more; more = await OnceAsync(NextAsync, cancellation).ConfigureAwait(false))
            {
                yield return lines!.Current;
            }
        }
        finally
        {
            await Task.Run(() => lines?.DisposeAsync().AsTask() ?? Task.CompletedTask, CancellationToken.None)
                .ConfigureAwait(false);
        }

        Task<bool> StartAsync(DuplicatesRequest sent)
        {
            lines = node.DuplicatesAsync(name, sent, cancellation).GetAsyncEnumerator(cancellation);
            return NextAsync();
        }

        Task<bool> NextAsync() => lines!.MoveNextAsync().AsTask();
    }

    public Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation) =>
        CallAsync("", () => node.DescribeClusterAsync(cancellation), cancellation);

    public Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation
    ) => CallAsync(name, request, sent => node.GetPointsAsync(name, sent, cancellation), cancellation);

    public Task<PointPage> ListMatchingAsync(string name, ListPointsRequest request, CancellationToken cancellation) =>
        CallAsync(name, request, sent => node.ListMatchingAsync(name, sent, cancellation), cancellation);

    public Task<long> CountAsync(string name, JsonElement? filter, CancellationToken cancellation) =>
        CallAsync(
            name,
            new CountRequest(filter),
            sent => node.CountAsync(name, sent.Filter, cancellation),
            cancellation
        );

    public Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation
    ) => CallAsync(name, request, sent => node.FacetsAsync(name, sent, cancellation), cancellation);

    public Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation) =>
        DeleteAsync(name, new DeleteRequest(Filter: filter), cancellation);

    public Task<int> ChangeMetadataAsync(string name, MetadataRequest request, CancellationToken cancellation) =>
        CallAsync(name, request, sent => node.ChangeMetadataAsync(name, sent, cancellation), cancellation);

    public Task SetAliasAsync(string aliasName, string collection, CancellationToken cancellation) =>
        CallAsync(
            aliasName,
            new AliasRequest(collection),
            sent => DoneAsync(node.ChangeAliasesAsync([(aliasName, sent.Collection)], cancellation)),
            cancellation
        );

    public Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation) =>
        CallAsync("", () => node.ListAliasesAsync(cancellation), cancellation);

    public Task DeleteAliasAsync(string aliasName, CancellationToken cancellation) =>
        CallAsync(aliasName, () => DoneAsync(node.ChangeAliasesAsync([(aliasName, null)], cancellation)), cancellation);

    private static async Task<bool> DoneAsync(Task call)
    {
        await call;
        return true;
    }

    private static async Task<T> FirstAsync<T>(Task<IReadOnlyList<T>> call) => (await call)[0];

    private Task<int> DeleteAsync(string name, DeleteRequest request, CancellationToken cancellation) =>
        CallAsync(
            name,
            request,
            sent => node.DeleteSelectedAsync(name, sent.Ids, sent.Filter, cancellation),
            cancellation
        );

    private Task<int> StoreAsync(string name, PooledBuffer body, CancellationToken cancellation) =>
        SendAsync(name, body, (UpsertRequest sent) => node.UpsertAsync(name, sent.Points, cancellation), cancellation);

    private Task<T> CallAsync<TRequest, T>(
        string name,
        TRequest request,
        Func<TRequest, Task<T>> call,
        CancellationToken cancellation
    ) => SendAsync(name, PooledBuffer.Of(request), call, cancellation);

    private async Task<T> SendAsync<TRequest, T>(
        string name,
        PooledBuffer body,
        Func<TRequest, Task<T>> call,
        CancellationToken cancellation
    )
    {
        using (body)
        {
            return await CallAsync(name, () => call(RequestJson.Read<TRequest>(body.Written.Span)), cancellation)
                .ConfigureAwait(false);
        }
    }

    private async Task<T> CallAsync<T>(string name, Func<Task<T>> call, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(name);
        for (int round = 0; ; round++)
        {
            try
            {
                return await OnceAsync(call, cancellation).ConfigureAwait(false);
            }
            catch (LshException e) when (round < Retries && GatewayFailover.IsTransient(e.Status!.Value))
            {
                await Task.Delay(GatewayFailover.PauseAfter(round, Failures.RetryAfter), cancellation)
                    .ConfigureAwait(false);
            }
        }
    }

    // On the thread pool, since the node's code would otherwise come back to the caller's synchronization context.
    private async Task<T> OnceAsync<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        try
        {
            return await Task.Run(call, cancellation).ConfigureAwait(false);
        }
        catch (Exception e) when (!(e is OperationCanceledException && cancellation.IsCancellationRequested))
        {
            if (e is not RefusalException)
            {
                LogFailure(e);
            }

            throw Failures.ForUser(e);
        }
    }

    [LoggerMessage(LogLevel.Error, "A call failed")]
    private partial void LogFailure(Exception failure);
}
