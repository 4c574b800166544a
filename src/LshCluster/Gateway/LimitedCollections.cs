using System.Runtime.CompilerServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node;
using LshCluster.Node.Querying;

namespace LshCluster.Gateway;

/// <summary>
/// The collections as a limited key sees them, and all that its requests are given of the node. Every name of a
/// collection goes through the guard, also one inside a request, and every list is narrowed.
/// </summary>
internal sealed class LimitedCollections(ICollections all, CollectionGuard guard) : ICollections
{
    public ICollections Under(AnswerLease lease) => new LimitedCollections(all.Under(lease), guard);

    public async Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation) =>
        [.. (await all.ListAsync(cancellation)).Where(collection => guard.Covers(collection.Name))];

    public async Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation) =>
        [.. (await all.ListAliasesAsync(cancellation)).Where(alias => guard.Covers(alias.Collection))];

    public async Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation)
    {
        var cluster = await all.DescribeClusterAsync(cancellation);
        return new()
        {
            Nodes = cluster.Nodes,
            Shards = [.. cluster.Shards.Where(shard => guard.Covers(shard.Collection))],
        };
    }

    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation)
    {
        guard.CheckOwn(name);
        return all.CreateAsync(name, settings, cancellation);
    }

    // An alias is passed on as it is, so that the node refuses to drop through it.
    public async Task DropAsync(string name, CancellationToken cancellation)
    {
        await guard.ResolveAsync(name, cancellation);
        await all.DropAsync(name, cancellation);
    }

    public async Task ChangeAliasesAsync(
        IReadOnlyList<(string Alias, string? Collection)> changes,
        CancellationToken cancellation
    )
    {
        List<(string Alias, string? Collection)> resolved = [];
        HashSet<string> changed = [];
        foreach (var (alias, collection) in changes)
        {
            guard.CheckOwn(alias);

            // An alias that an earlier change has set stands for a collection that was checked then.
            bool isChecked = collection is null || changed.Contains(collection);
            resolved.Add((alias, isChecked ? collection : await guard.ResolveAsync(collection!, cancellation)));
            changed.Add(alias);
        }

        await all.ChangeAliasesAsync(resolved, cancellation);
    }

    public async IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        string collection = await guard.ResolveAsync(name, cancellation);
        string? against = request.Against is { } other ? await guard.ResolveAsync(other, cancellation) : null;
        await foreach (var line in all.DuplicatesAsync(collection, request with { Against = against }, cancellation))
        {
            yield return line;
        }
    }

    public async Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation) =>
        await all.DescribeAsync(await guard.ResolveAsync(name, cancellation), cancellation);

    public async Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation) =>
        await all.ReindexAsync(await guard.ResolveAsync(name, cancellation), changes, cancellation);

    public async Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation) =>
        await all.UpsertAsync(await guard.ResolveAsync(name, cancellation), points, cancellation);

    public async Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation) =>
        await all.DeleteAsync(await guard.ResolveAsync(name, cancellation), ids, cancellation);

    public async Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation) =>
        await all.DeleteMatchingAsync(await guard.ResolveAsync(name, cancellation), filter, cancellation);

    public async Task<int> EditMetadataAsync(
        string name,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        MetadataEdit edit,
        CancellationToken cancellation
    ) => await all.EditMetadataAsync(await guard.ResolveAsync(name, cancellation), ids, filter, edit, cancellation);

    public async Task<long> CountAsync(string name, JsonElement? filter, CancellationToken cancellation) =>
        await all.CountAsync(await guard.ResolveAsync(name, cancellation), filter, cancellation);

    public async Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation
    ) => await all.FacetsAsync(await guard.ResolveAsync(name, cancellation), request, cancellation);

    public async Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation
    ) => await all.GetPointsAsync(await guard.ResolveAsync(name, cancellation), request, cancellation);

    public async Task<PointPage> ListMatchingAsync(
        string name,
        ListPointsRequest request,
        CancellationToken cancellation
    ) => await all.ListMatchingAsync(await guard.ResolveAsync(name, cancellation), request, cancellation);

    public async Task<Point> GetAsync(string name, string id, CancellationToken cancellation) =>
        await all.GetAsync(await guard.ResolveAsync(name, cancellation), id, cancellation);

    public async Task<PointPage> ListPointsAsync(
        string name,
        int? limit,
        string? after,
        CancellationToken cancellation
    ) => await all.ListPointsAsync(await guard.ResolveAsync(name, cancellation), limit, after, cancellation);

    public async Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation
    ) => await all.SearchAsync(await guard.ResolveAsync(name, cancellation), queries, cancellation);

    public async Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation) =>
        await all.NearAsync(await guard.ResolveAsync(name, cancellation), query, cancellation);

    public async Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation) =>
        await all.NearestAsync(await guard.ResolveAsync(name, cancellation), query, cancellation);

    public async Task<IReadOnlyList<string>> BoxAsync(string name, BoxRequest box, CancellationToken cancellation) =>
        await all.BoxAsync(await guard.ResolveAsync(name, cancellation), box, cancellation);
}
