using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;
using LshCluster.Node.Duplicates;
using LshCluster.Node.Membership;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Hosting;

/// <summary>Finds the collection that a call names, and passes the call on.</summary>
internal sealed class Collections(
    CatalogCache catalog,
    CatalogClient client,
    ClusterMap map,
    CollectionChanges collectionChanges,
    AliasChanges aliasChanges,
    Writes writes,
    SelectedWrites selectedWrites,
    PointReads reads,
    Searches searches,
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

    public Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation = default) =>
        collectionChanges.CreateAsync(name, settings, null, cancellation);

    public Task<bool> CreateShapedAsync(string name, CollectionShape shape, CancellationToken cancellation = default) =>
        collectionChanges.CreateAsync(name, shape.Settings, shape.VectorName, cancellation);

    public async ValueTask<CollectionShape> ShapeAsync(string name, CancellationToken cancellation = default)
    {
        var collection = await client.FindAsync(name, cancellation);
        return new CollectionShape(collection.Settings.Resolved, collection.VectorName);
    }

    public Task ChangeAliasesAsync(
        IReadOnlyList<(string Alias, string? Collection)> changes,
        CancellationToken cancellation = default
    ) => aliasChanges.ApplyAsync(changes, cancellation);

    public Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation = default)
    {
        client.CheckJoined();
        return Task.FromResult(Descriptions.AliasesOf(catalog.State));
    }

    public async Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation = default) =>
        Descriptions.Of(await client.FindAsync(name, cancellation), await map.FetchViewAsync(cancellation));

    public async Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation = default)
    {
        var view = await map.FetchViewAsync(cancellation);
        return
        [
            .. catalog
                .State.All.OrderBy(collection => collection.Name, StringComparer.Ordinal)
                .Select(collection => Descriptions.Of(collection, view)),
        ];
    }

    public Task DropAsync(string name, CancellationToken cancellation = default) =>
        collectionChanges.DropAsync(name, cancellation);

    public Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation = default) =>
        collectionChanges.ReindexAsync(name, changes, cancellation);

    public Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation = default) =>
        WriteAsync(name, collection => writes.UpsertAsync(collection, points, cancellation), cancellation);

    public Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation = default) =>
        WriteAsync(
            name,
            collection => writes.DeleteAsync(collection, ids, cancellation),
            cancellation
        );

    public Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation = default) =>
        WriteAsync(name, collection => selectedWrites.DeleteAsync(collection, filter, cancellation), cancellation);

    public async Task<int> EditMetadataAsync(
        string name,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        MetadataEdit edit,
        CancellationToken cancellation = default
    ) => await selectedWrites.EditAsync(await client.FindAsync(name, cancellation), ids, filter, edit, cancellation);

    public async Task<long> CountAsync(string name, JsonElement? filter, CancellationToken cancellation = default) =>
        await reads.CountAsync(await client.FindAsync(name, cancellation), filter, cancellation);

    public async Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation = default
    ) => await reads.GetAsync(await client.FindAsync(name, cancellation), request, lease, cancellation);

    public async Task<PointPage> ListMatchingAsync(
        string name,
        ListPointsRequest request,
        CancellationToken cancellation = default
    ) =>
        await reads.ListAsync(
            await client.FindAsync(name, cancellation),
            request,
            new ListPoints(),
            lease,
            cancellation
        );

    public async Task<PointPage> ScrollAsync(
        string name,
        ListPointsRequest request,
        bool inclusive,
        CancellationToken cancellation = default
    ) =>
        await reads.ListAsync(
            await client.FindAsync(name, cancellation),
            request,
            new ListPoints { NumbersFirst = true, Inclusive = inclusive },
            lease,
            cancellation
        );

    public async Task<Point> GetAsync(string name, string id, CancellationToken cancellation = default) =>
        await reads.GetAsync(await client.FindAsync(name, cancellation), id, lease, cancellation);

    public Task<PointPage> ListPointsAsync(
        string name,
        int? limit,
        string? after,
        CancellationToken cancellation = default
    ) =>
        ListMatchingAsync(
            name,
            new()
            {
                Limit = limit,
                After = after,
                Include = [HitField.Metadata, HitField.Vector],
            },
            cancellation
        );

    public async Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation = default
    ) =>
        await searches.RunAsync(
            await client.FindAsync(name, cancellation),
            queries,
            static (planner, query, stored) => planner.Search(query, stored),
            lease,
            cancellation
        );

    public async Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation = default) =>
        (
            await searches.RunAsync(
                await client.FindAsync(name, cancellation),
                [query],
                static (planner, query, stored) => planner.Near(query, stored),
                lease,
                cancellation
            )
        )[0];

    public async Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation = default) =>
        (
            await searches.RunAsync(
                await client.FindAsync(name, cancellation),
                [query],
                static (planner, query, stored) => planner.Nearest(query, stored),
                lease,
                cancellation
            )
        )[0];

    public async Task<IReadOnlyList<string>> BoxAsync(
        string name,
        BoxRequest box,
        CancellationToken cancellation = default
    ) => await reads.BoxAsync(await client.FindAsync(name, cancellation), box, lease, cancellation);

    public IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        CancellationToken cancellation = default
    ) => joins.RunAsync(name, request, cancellation);

    public async Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation = default) =>
        Descriptions.Of(catalog.State, await map.FetchViewAsync(cancellation));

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
