using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node;

namespace LshCluster.Qdrant.Operations;

/// <summary>Those of Qdrant's settings for holding a collection that have a like here. Null leaves one as it is.</summary>
internal sealed record Holding(bool? OnDisk, int? Replicas)
{
    public CollectionSettings Settings =>
        new()
        {
            Storage = OnDisk is { } onDisk ? (onDisk ? StorageKind.Disk : StorageKind.Memory) : null,
            Replicas = Replicas,
        };
}

internal sealed record NewCollection(string VectorName, int Size, Metric Metric, Holding Holding);

internal sealed record CollectionState(VectorField Vector, bool IsGreen, long Points, long IndexedPoints)
{
    public int Shards => Vector.Settings.Partitions.GetValueOrDefault();

    public int Replicas => Vector.Settings.Replicas.GetValueOrDefault();
}

/// <summary>The meaning of Qdrant's calls on collections.</summary>
internal static class CollectionOperations
{
    public static async Task<IEnumerable<string>> ListAsync(QdrantCall call) =>
        from info in await call.Collections.ListAsync(call.Aborted)
        where VectorField.Serves(info.Settings)
        select info.Name;

    public static Task<bool> ExistsAsync(QdrantCall call) => IsFoundAsync(call.ShapeAsync().AsTask());

    public static async Task<CollectionState> DescribeAsync(QdrantCall call)
    {
        var vector = await call.VectorAsync();
        var info = await call.Collections.DescribeAsync(call.Name, call.Aborted);
        return new(vector, info.Status == CollectionStatus.Ready, info.Points, info.Plan is null ? 0 : info.Points);
    }

    public static async Task CreateAsync(QdrantCall call, NewCollection collection)
    {
        var settings = collection.Holding.Settings with { Dim = collection.Size, Metric = collection.Metric };
        if (await ExistsAsync(call) || !await call.CreateAsync(new CollectionShape(settings, collection.VectorName)))
        {
            throw new RefusalException(Refusal.Conflict, $"Collection `{call.Name}` already exists!");
        }
    }

    /// <summary>Asking for what already holds starts no work.</summary>
    public static Task UpdateAsync(QdrantCall call, VectorField vector, Holding holding) =>
        holding.OnDisk == !vector.IsOnDisk || (holding.Replicas ?? vector.Settings.Replicas) != vector.Settings.Replicas
            ? call.Collections.ReindexAsync(call.Name, holding.Settings, call.Aborted)
            : Task.CompletedTask;

    public static Task<bool> DropAsync(QdrantCall call) =>
        IsFoundAsync(call.Collections.DropAsync(call.Name, call.Aborted));

    /// <summary>
    /// Every field is indexed when a filter first uses it, so there is nothing to make or drop. Only a text index
    /// would change what a filter means.
    /// </summary>
    /// <param name="textPlace">Where the request asks for a text index, if it does.</param>
    public static async Task IndexFieldAsync(QdrantCall call, string? textPlace = null)
    {
        await call.VectorAsync();
        if (textPlace is not null)
        {
            throw Refusals.Unsupported(textPlace, "a text index");
        }
    }

    private static async Task<bool> IsFoundAsync(Task call)
    {
        try
        {
            await call;
            return true;
        }
        catch (RefusalException refusal) when (refusal.Reason == Refusal.NotFound)
        {
            return false;
        }
    }
}
