using LshCluster.Client;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node;

/// <summary>What the catalog alone says of a collection.</summary>
/// <param name="VectorName">What Qdrant's clients call its one vector; empty if that has no name.</param>
public sealed record CollectionShape(CollectionSettings Settings, string VectorName);

/// <summary>What Qdrant's interface needs of a node beyond <see cref="ICollections"/>.</summary>
public sealed class QdrantCollections
{
    private readonly CatalogClient catalog;
    private readonly CollectionChanges changes;
    private readonly PointReads reads;

    internal QdrantCollections(CatalogClient catalog, CollectionChanges changes, PointReads reads) =>
        (this.catalog, this.changes, this.reads) = (catalog, changes, reads);

    /// <summary>False if the collection was already there with these settings.</summary>
    public Task<bool> CreateAsync(string name, CollectionShape shape, CancellationToken cancellation = default) =>
        changes.CreateAsync(name, shape.Settings, shape.VectorName, cancellation);

    /// <summary>Asks no other node.</summary>
    public async ValueTask<CollectionShape> ShapeAsync(string name, CancellationToken cancellation = default)
    {
        var collection = await catalog.FindAsync(name, cancellation);
        return new CollectionShape(collection.Settings.Resolved, collection.VectorName);
    }

    /// <summary>A page in Qdrant's order: ids that are numbers first, by size.</summary>
    /// <param name="inclusive">The page begins at <c>After</c> itself.</param>
    public async Task<PointPage> ScrollAsync(
        string name,
        ListPointsRequest request,
        bool inclusive,
        AnswerLease lease,
        CancellationToken cancellation = default
    )
    {
        var order = new ListPoints { NumbersFirst = true, Inclusive = inclusive };
        return await reads.ListAsync(await catalog.FindAsync(name, cancellation), request, order, lease, cancellation);
    }
}
