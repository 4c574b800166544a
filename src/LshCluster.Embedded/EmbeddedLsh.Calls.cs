using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Embedded;

// The calls that have one answer, each passed to the node's client.
public sealed partial class EmbeddedLsh
{
    /// <inheritdoc />
    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.CreateAsync(name, settings, token), cancellation);

    /// <inheritdoc />
    public Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DescribeAsync(name, token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.ListAsync(token), cancellation);

    /// <inheritdoc />
    public Task DropAsync(string name, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DropAsync(name, token), cancellation);

    /// <inheritdoc />
    public Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.ReindexAsync(name, changes, token), cancellation);

    /// <inheritdoc />
    public Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.UpsertAsync(name, points, token), cancellation);

    /// <inheritdoc />
    public Task<long> UpsertAsync(
        string name,
        IAsyncEnumerable<Point> points,
        IProgress<long>? progress = null,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.UpsertAsync(name, points, progress, token), cancellation);

    /// <inheritdoc />
    public Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DeleteAsync(name, ids, token), cancellation);

    /// <inheritdoc />
    public Task<Point> GetAsync(string name, string id, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.GetAsync(name, id, token), cancellation);

    /// <inheritdoc />
    public Task<PointPage> ListPointsAsync(
        string name,
        int? limit = null,
        string? after = null,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.ListPointsAsync(name, limit, after, token), cancellation);

    /// <inheritdoc />
    public Task<SearchResult> SearchAsync(string name, SearchRequest query, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.SearchAsync(name, query, token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.SearchAsync(name, queries, token), cancellation);

    /// <inheritdoc />
    public Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.NearAsync(name, query, token), cancellation);

    /// <inheritdoc />
    public Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.NearestAsync(name, query, token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<string>> BoxAsync(
        string name,
        BoxRequest box,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.BoxAsync(name, box, token), cancellation);

    /// <inheritdoc />
    public Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DescribeClusterAsync(token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.GetPointsAsync(name, request, token), cancellation);

    /// <inheritdoc />
    public Task<PointPage> ListMatchingAsync(
        string name,
        ListPointsRequest request,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.ListMatchingAsync(name, request, token), cancellation);

    /// <inheritdoc />
    public Task<long> CountAsync(string name, JsonElement? filter = null, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.CountAsync(name, filter, token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.FacetsAsync(name, request, token), cancellation);

    /// <inheritdoc />
    public Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DeleteMatchingAsync(name, filter, token), cancellation);

    /// <inheritdoc />
    public Task<int> ChangeMetadataAsync(
        string name,
        MetadataRequest request,
        CancellationToken cancellation = default
    ) => CallAsync((client, token) => client.ChangeMetadataAsync(name, request, token), cancellation);

    /// <inheritdoc />
    public Task SetAliasAsync(string aliasName, string collection, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.SetAliasAsync(aliasName, collection, token), cancellation);

    /// <inheritdoc />
    public Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.ListAliasesAsync(token), cancellation);

    /// <inheritdoc />
    public Task DeleteAliasAsync(string aliasName, CancellationToken cancellation = default) =>
        CallAsync((client, token) => client.DeleteAliasAsync(aliasName, token), cancellation);
}
