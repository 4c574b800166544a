using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text.Json;
using LshCluster.Client.Json;

namespace LshCluster.Client;

/// <summary>
/// Calls the gateways of a cluster. One client serves any number of threads. A call that fails, after
/// <see cref="LshClientOptions.Retries"/> where those may help, throws <see cref="LshException"/>.
/// </summary>
public sealed class LshClient : ILshClient, IDisposable
{
    private readonly GatewayFailover gateways;
    private readonly HttpClient? owned;

    /// <summary>A client with connections of its own.</summary>
    public LshClient(LshClientOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        owned = new HttpClient(NewHandler()) { Timeout = Timeout.InfiniteTimeSpan };
        gateways = new GatewayFailover(owned, options);
    }

    /// <summary>
    /// A client on the caller's <paramref name="http"/>, whose base address is the gateway unless the options name
    /// some.
    /// </summary>
    public LshClient(HttpClient http, LshClientOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(http);
        gateways = new GatewayFailover(http, options ?? new LshClientOptions());
    }

    /// <inheritdoc />
    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Put, PathOf(name), PooledBuffer.Of(settings), IsCreatedAsync, cancellation);

    /// <inheritdoc />
    public Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation = default) =>
        GetAsync(PathOf(name), (CollectionInfo answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation = default) =>
        GetAsync("/v1/collections", (CollectionList answer) => answer.Collections, cancellation);

    /// <inheritdoc />
    public Task DropAsync(string name, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Delete, PathOf(name), null, IsCreatedAsync, cancellation);

    /// <inheritdoc />
    public Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Post, PathOf(name, "/reindex"), PooledBuffer.Of(changes), IsCreatedAsync, cancellation);

    /// <inheritdoc />
    public Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation = default) =>
        StoreAsync(name, PooledBuffer.Of(new UpsertRequest(points)), cancellation);

    /// <inheritdoc />
    public Task<long> UpsertAsync(
        string name,
        IAsyncEnumerable<Point> points,
        IProgress<long>? progress = null,
        CancellationToken cancellation = default
    ) => BulkLoad.RunAsync(points, body => StoreAsync(name, body, cancellation), progress, cancellation);

    /// <inheritdoc />
    public Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation = default) =>
        PostAsync(
            name,
            "/points/delete",
            new DeleteRequest(ids),
            (DeleteAnswer answer) => answer.Deleted,
            cancellation
        );

    /// <inheritdoc />
    public Task<Point> GetAsync(string name, string id, CancellationToken cancellation = default) =>
        GetAsync(PathOf(name, "/points/" + Segment(id)), (Point answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<PointPage> ListPointsAsync(
        string name,
        int? limit = null,
        string? after = null,
        CancellationToken cancellation = default
    )
    {
        string query =
            (limit is null ? "" : string.Create(CultureInfo.InvariantCulture, $"&limit={limit}"))
            + (after is null ? "" : "&after=" + Uri.EscapeDataString(after));
        string path = PathOf(name, query.Length == 0 ? "/points" : "/points?" + query[1..]);
        return GetAsync(path, (PointPage answer) => answer, cancellation);
    }

    /// <inheritdoc />
    public Task<SearchResult> SearchAsync(string name, SearchRequest query, CancellationToken cancellation = default) =>
        PostAsync(name, "/search", query, (SearchResult answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation = default
    ) =>
        PostAsync(
            name,
            "/search/batch",
            new BatchRequest([.. queries]),
            (BatchAnswer answer) => answer.Results,
            cancellation
        );

    /// <inheritdoc />
    public Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation = default) =>
        PostAsync(name, "/near", query, (SearchResult answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation = default) =>
        PostAsync(name, "/nearest", query, (SearchResult answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<string>> BoxAsync(
        string name,
        BoxRequest box,
        CancellationToken cancellation = default
    ) => PostAsync(name, "/box", box, (BoxAnswer answer) => answer.Ids, cancellation);

    /// <inheritdoc />
    public async IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        using var body = PooledBuffer.Of(request);
        using var response = await gateways
            .SendAsync(
                HttpMethod.Post,
                PathOf(name, "/duplicates"),
                body,
                static (answer, _) => Task.FromResult(answer),
                Timeout.InfiniteTimeSpan,
                cancellation
            )
            .ConfigureAwait(false);
        using var lines = new StreamReader(
            await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false)
        );
        while (await DuplicatesReader.NextAsync(lines, cancellation).ConfigureAwait(false) is { } line)
        {
            yield return line;
        }
    }

    /// <inheritdoc />
    public Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation = default) =>
        GetAsync("/v1/cluster", (ClusterInfo answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation = default
    ) => PostAsync(name, "/points/get", request, (PointList answer) => answer.Points, cancellation);

    /// <inheritdoc />
    public Task<PointPage> ListMatchingAsync(
        string name,
        ListPointsRequest request,
        CancellationToken cancellation = default
    ) => PostAsync(name, "/points/list", request, (PointPage answer) => answer, cancellation);

    /// <inheritdoc />
    public Task<long> CountAsync(string name, JsonElement? filter = null, CancellationToken cancellation = default) =>
        PostAsync(name, "/points/count", new CountRequest(filter), (CountAnswer answer) => answer.Count, cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation = default
    ) => PostAsync(name, "/points/facets", request, (FacetsAnswer answer) => answer.Values, cancellation);

    /// <inheritdoc />
    public Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation = default) =>
        PostAsync(
            name,
            "/points/delete",
            new DeleteRequest(Filter: filter),
            (DeleteAnswer answer) => answer.Deleted,
            cancellation
        );

    /// <inheritdoc />
    public Task<int> ChangeMetadataAsync(
        string name,
        MetadataRequest request,
        CancellationToken cancellation = default
    ) => PostAsync(name, "/points/metadata", request, (MetadataAnswer answer) => answer.Updated, cancellation);

    /// <inheritdoc />
    public Task SetAliasAsync(string aliasName, string collection, CancellationToken cancellation = default) =>
        SendAsync(
            HttpMethod.Put,
            AliasPath(aliasName),
            PooledBuffer.Of(new AliasRequest(collection)),
            IsCreatedAsync,
            cancellation
        );

    /// <inheritdoc />
    public Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation = default) =>
        GetAsync("/v1/aliases", (AliasList answer) => answer.Aliases, cancellation);

    /// <inheritdoc />
    public Task DeleteAliasAsync(string aliasName, CancellationToken cancellation = default) =>
        SendAsync(HttpMethod.Delete, AliasPath(aliasName), null, IsCreatedAsync, cancellation);

    /// <summary>
    /// Closes the client's own connections; an <see cref="HttpClient"/> that was passed in stays open.
    /// </summary>
    public void Dispose() => owned?.Dispose();

    internal static SocketsHttpHandler NewHandler() =>
        new()
        {
            // A gateway whose machine is gone must not hold up the turn to the next.
            ConnectTimeout = TimeSpan.FromSeconds(5),

            // Names are looked up again, as a gateway's container may come back at another address.
            PooledConnectionLifetime = TimeSpan.FromMinutes(2),
            AllowAutoRedirect = false,
            UseCookies = false,
        };

    private static string PathOf(string name, string rest = "") => $"/v1/collections/{Segment(name)}{rest}";

    private static string AliasPath(string aliasName) => $"/v1/aliases/{Segment(aliasName)}";

    private static string Segment(string text, [CallerArgumentExpression(nameof(text))] string? parameter = null)
    {
        ArgumentNullException.ThrowIfNull(text, parameter);
        return text switch
        {
            "." => "%2E",
            ".." => "%2E%2E",
            _ => Uri.EscapeDataString(text),
        };
    }

    /// <summary>Takes an answer that has no body.</summary>
    private static Task<bool> IsCreatedAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        using (response)
        {
            return Task.FromResult(response.StatusCode == HttpStatusCode.Created);
        }
    }

    private static Func<HttpResponseMessage, CancellationToken, Task<T>> Reading<TAnswer, T>(Func<TAnswer, T> unwrap) =>
        async (response, cancellation) =>
        {
            using (response)
            {
                using var body = new PooledBuffer(
                    (int)Math.Min(response.Content.Headers.ContentLength ?? 0, 16 << 20) + 1
                );
                var stream = await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false);
                while (await stream.ReadAsync(body.GetMemory(), cancellation).ConfigureAwait(false) is > 0 and int read)
                {
                    body.Advance(read);
                }

                var answer = JsonSerializer.Deserialize(body.Written.Span, LshJson.Client.TypeOf<TAnswer>());
                return unwrap(answer ?? throw new JsonException());
            }
        };

    private Task<T> GetAsync<TAnswer, T>(string path, Func<TAnswer, T> unwrap, CancellationToken cancellation) =>
        SendAsync(HttpMethod.Get, path, null, Reading(unwrap), cancellation);

    private Task<T> PostAsync<TRequest, TAnswer, T>(
        string name,
        string path,
        TRequest request,
        Func<TAnswer, T> unwrap,
        CancellationToken cancellation
    ) => SendAsync(HttpMethod.Post, PathOf(name, path), PooledBuffer.Of(request), Reading(unwrap), cancellation);

    private Task<int> StoreAsync(string name, PooledBuffer body, CancellationToken cancellation) =>
        SendAsync(
            HttpMethod.Post,
            PathOf(name, "/points"),
            body,
            Reading((UpsertAnswer answer) => answer.Upserted),
            cancellation
        );

    /// <summary>Disposes the body.</summary>
    private async Task<T> SendAsync<T>(
        HttpMethod method,
        string path,
        PooledBuffer? body,
        Func<HttpResponseMessage, CancellationToken, Task<T>> read,
        CancellationToken cancellation
    )
    {
        using (body)
        {
            return await gateways
                .SendAsync(method, path, body, read, gateways.AttemptTimeout, cancellation)
                .ConfigureAwait(false);
        }
    }
}
