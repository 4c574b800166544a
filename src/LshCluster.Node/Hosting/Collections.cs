using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;
using LshCluster.Node.Duplicates;
using LshCluster.Node.Membership;
using LshCluster.Node.Plans;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Hosting;

/// <summary>Finds the collection that a call names, and passes the call on.</summary>
internal sealed class Collections(
    CatalogCache catalog,
    CatalogClient client,
    ClusterMap map,
    Audits audits,
    CollectionChanges collectionChanges,
    AliasChanges aliasChanges,
    Writes writes,
    SelectedWrites selectedWrites,
    PointReads reads,
    Searches searches,
    SearchPlans plans,
    OrderedPages orderedPages,
    Facets facets,
    SimilarityJoins joins
) : ICollections
{
    private AnswerLease lease = AnswerLease.Unbounded;

    public ICollections Under(AnswerLease lease)
    {
        var leased = (Collections)MemberwiseClone();
        leased.lease = lease;
        return leased;
    }

    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation) =>
        collectionChanges.CreateAsync(name, settings, null, cancellation);

    public Task ChangeAliasesAsync(
        IReadOnlyList<(string Alias, string? Collection)> changes,
        CancellationToken cancellation
    ) => aliasChanges.ApplyAsync(changes, cancellation);

    public Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation)
    {
        client.CheckJoined();
        return Task.FromResult(Descriptions.AliasesOf(catalog.State));
    }

    public async Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation) =>
        Describe(await client.FindAsync(name, cancellation), await map.FetchViewAsync(cancellation));

    public async Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation)
    {
        var view = await map.FetchViewAsync(cancellation);
        return
        [
            .. catalog
                .State.All.OrderBy(collection => collection.Name, StringComparer.Ordinal)
                .Select(collection => Describe(collection, view)),
        ];
    }

    public Task DropAsync(string name, CancellationToken cancellation) =>
        collectionChanges.DropAsync(name, cancellation);

    public Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation) =>
        collectionChanges.ReindexAsync(name, changes, cancellation);

    public Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation) =>
        WriteAsync(name, collection => writes.UpsertAsync(collection, points, cancellation), cancellation);

    public Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation) =>
        WriteAsync(name, collection => writes.DeleteAsync(collection, ids, cancellation), cancellation);

    public Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation) =>
        WriteAsync(name, collection => selectedWrites.DeleteAsync(collection, filter, cancellation), cancellation);

    public async Task<int> EditMetadataAsync(
        string name,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        MetadataEdit edit,
        CancellationToken cancellation
    ) => await selectedWrites.EditAsync(await client.FindAsync(name, cancellation), ids, filter, edit, cancellation);

    public async Task<long> CountAsync(string name, JsonElement? filter, CancellationToken cancellation) =>
        await reads.CountAsync(await client.FindAsync(name, cancellation), filter, cancellation);

    public async Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation
    ) => await facets.CountAsync(await client.FindAsync(name, cancellation), request, lease, cancellation);

    public async Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation
    ) => await reads.GetAsync(await client.FindAsync(name, cancellation), request, lease, cancellation);

    public async Task<PointPage> ListMatchingAsync(
        string name,
        ListPointsRequest request,
        CancellationToken cancellation
    )
    {
        var collection = await client.FindAsync(name, cancellation);
        return request is { OrderBy: null, Descending: not true }
            ? await reads.ListAsync(collection, request, new ListPoints(), lease, cancellation)
            : await orderedPages.ListAsync(collection, request, lease, cancellation);
    }

    public async Task<Point> GetAsync(string name, string id, CancellationToken cancellation) =>
        await reads.GetAsync(await client.FindAsync(name, cancellation), id, lease, cancellation);

    public Task<PointPage> ListPointsAsync(string name, int? limit, string? after, CancellationToken cancellation)
    {
        var request = new ListPointsRequest { Limit = limit, After = after is "" ? null : after };
        return ListMatchingAsync(name, request with { Include = [HitField.Metadata, HitField.Vector] }, cancellation);
    }

    public async Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation
    ) => await plans.SearchAsync(await client.FindAsync(name, cancellation), queries, lease, cancellation);

    public async Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation) =>
        (await RunAsync(name, [query], (planner, one, stored) => planner.Near(one, stored), cancellation))[0];

    public async Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation) =>
        (await RunAsync(name, [query], (planner, one, stored) => planner.Nearest(one, stored), cancellation))[0];

    public async Task<IReadOnlyList<string>> BoxAsync(string name, BoxRequest box, CancellationToken cancellation) =>
        await reads.BoxAsync(await client.FindAsync(name, cancellation), box, lease, cancellation);

    public IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        CancellationToken cancellation
    ) => joins.RunAsync(name, request, cancellation);

    public async Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation) =>
        Descriptions.Of(catalog.State, await map.FetchViewAsync(cancellation));

    private CollectionInfo Describe(Collection collection, ClusterView view) =>
        Descriptions.Of(collection, view) with
        {
            Audit = audits.Of(collection),
        };

    private async Task<SearchResult[]> RunAsync<T>(
        string name,
        IReadOnlyList<T> queries,
        Func<QueryPlanner, T, byte[]?, RunningQuery> plan,
        CancellationToken cancellation
    )
        where T : Query =>
        await searches.RunAsync(await client.FindAsync(name, cancellation), queries, plan, lease, cancellation);

    // Queries are planned from the map's totals, which must not lag behind a write large enough to change a plan.
    private async Task<int> WriteAsync(string name, Func<Collection, Task<int>> write, CancellationToken cancellation)
    {
        var collection = await client.FindAsync(name, cancellation);
        int changed = await write(collection);
        if (100L * changed > map.View.Totals(collection).Points)
        {
            await map.FetchViewAsync(cancellation);
        }

        return changed;
    }
}
