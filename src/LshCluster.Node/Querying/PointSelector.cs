using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Querying;

/// <summary>Looks up the points of a write before it is journaled. It fails if one of them could not take the edit.</summary>
internal sealed class PointSelector(PartitionReader reader)
{
    // Each page is a pass over the partition, and is held several times over. So pages grow with what was found.
    private const int LeastPagePoints = 1 << 17;
    private const int PageBytes = Limits.AnswerBytes / 4;

    private static PointParts OnlySizes =>
        new()
        {
            WithoutValue = true,
            WithoutMetadata = true,
            WithSizes = true,
        };

    /// <summary>Those of the ids that exist.</summary>
    public async Task<SelectedPoints> ByIdsAsync(
        Collection collection,
        IReadOnlyList<string> ids,
        StoredEdit edit,
        CancellationToken cancellation
    )
    {
        PointChecks.CheckIds(ids);
        var requests = ids.Distinct()
            .GroupBy(id => PartitionKey.PartitionOf(id, collection.Partitions))
            .Select(some => new ReadRequest
            {
                Partition = new PartitionKey(collection.Id, some.Key),
                Get = new() { Ids = { some }, Edit = edit },
                Parts = OnlySizes,
            });
        var selected = new SelectedPoints();
        foreach (
            var reply in await Task.WhenAll(
                requests.Select(request => reader.ReadAsync(collection, request, cancellation))
            )
        )
        {
            Add(selected, reply, edit);
        }

        return selected;
    }

    public async Task<SelectedPoints> ByFilterAsync(
        Collection collection,
        ByteString filter,
        StoredEdit? edit,
        CancellationToken cancellation
    )
    {
        var selected = new SelectedPoints();
        foreach (var key in collection.Keys)
        {
            var list = new ListPoints
            {
                LimitBytes = PageBytes,
                Filter = filter,
                Edit = edit,
            };
            for (bool more = true; more; )
            {
                list.Limit = Math.Max(LeastPagePoints, selected.Points.Count);
                var request = new ReadRequest
                {
                    Partition = key,
                    List = list.Clone(),
                    Parts = OnlySizes,
                };
                var reply = await reader.ReadAsync(collection, request, cancellation);
                Add(selected, reply, edit);
                more = reply.More;
                list.After = more ? reply.Points[^1].Id : "";
            }
        }

        return selected;
    }

    // An older release gives no sizes, and then all that is known is what the edit sets.
    private static void Add(SelectedPoints selected, ReadReply reply, StoredEdit? edit)
    {
        bool hasSizes = reply.MetadataBytes.Count == reply.Points.Count;
        int setBytes = edit?.Set.Length ?? 0;
        selected.Points.AddRange(
            reply.Points.Select((point, at) => (point.Id, hasSizes ? reply.MetadataBytes[at] : setBytes))
        );
        selected.GrowthBytes += hasSizes ? reply.GrowthBytes : (long)setBytes * reply.Points.Count;
    }
}
