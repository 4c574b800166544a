using System.Text.Json;
using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Distances;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Querying;

/// <summary>The gateway's side of reading points by id, by page and by box.</summary>
internal sealed class PointReads(PartitionReader reader, FormatGate gate, ClusterMap map)
{
    private const int DefaultPage = 100;
    private const int PageBytes = Limits.AnswerBytes / 4;

    private static PointParts OnlyIds => new() { WithoutValue = true, WithoutMetadata = true };

    /// <summary>On one line. In valid JSON a line break can only be white space between tokens.</summary>
    public static JsonElement? ToJson(ByteString metadata) =>
        metadata.IsEmpty ? null
        : !metadata.Span.ContainsAny("\n\r"u8) ? JsonElement.Parse(metadata.Span)
        : JsonElement.Parse(metadata.Where(b => b is not ((byte)'\n' or (byte)'\r')).ToArray());

    public static RefusalException NoPoint(Collection collection, string id) =>
        new(Refusal.NotFound, $"The collection '{collection.Name}' has no point '{id}'.");

    public static int CheckLimit(int limit) =>
        limit is >= 1 and <= Limits.PointsPerPage
            ? limit
            : throw RefusalException.BadInput($"limit is {limit}; it must be from 1 to {Limits.PointsPerPage:N0}");

    public async Task<Point> GetAsync(
        Collection collection,
        string id,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        PointChecks.CheckId(id, "id");
        var parts = new PointParts();
        await lease.ExpectAsync(PointBytes(collection, parts), cancellation);
        var found = await GetAllAsync(collection, [id], parts, cancellation);
        lease.Keep(SizeOf(found));
        return ToPoint(found[0], collection.Settings.Space, parts);
    }

    /// <summary>All of them, in no order.</summary>
    public async Task<List<StoredPoint>> GetAllAsync(
        Collection collection,
        IReadOnlyList<string> ids,
        PointParts parts,
        CancellationToken cancellation
    )
    {
        var found = await FindAsync(collection, ids, parts, null, cancellation);
        return found.Count == ids.Count
            ? found
            : throw NoPoint(collection, ids.Except(found.Select(point => point.Id)).First());
    }

    /// <summary>Those that exist, in the order asked.</summary>
    public async Task<IReadOnlyList<Point>> GetAsync(
        Collection collection,
        GetPointsRequest request,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        PointChecks.CheckIds(request.Ids);
        var parts = PartsOf(request.Include);
        long pointBytes = PointBytes(collection, parts);
        string[] distinct = [.. request.Ids.Distinct()];
        await lease.ExpectAsync(Math.Min(distinct.Length * pointBytes, Limits.AnswerBytes), cancellation);

        // A page at a time, so that ids which ask for far too much are refused before it has all been read.
        Dictionary<string, StoredPoint> byId = [];
        long foundBytes = 0;
        foreach (string[] ids in distinct.Chunk((int)Math.Max(1, PageBytes / pointBytes)))
        {
            var found = await FindAsync(collection, ids, parts, null, cancellation);
            foundBytes += StoredBytes(found);
            CheckAnswer(foundBytes);
            lease.Keep(SizeOf(found));
            found.ForEach(point => byId[point.Id] = point);
        }

        StoredPoint[] asked = [.. request.Ids.Where(byId.ContainsKey).Select(id => byId[id])];
        CheckAnswer(StoredBytes(asked));
        return lease.Present(asked, point => ToPoint(point, collection.Settings.Space, parts));
    }

    /// <summary>
    /// Those of the ids that exist, once each. It fails if one of their points could not take the edit.
    /// </summary>
    public async Task<List<string>> ExistingAsync(
        Collection collection,
        IReadOnlyList<string> ids,
        StoredEdit edit,
        CancellationToken cancellation
    )
    {
        PointChecks.CheckIds(ids);
        return (await FindAsync(collection, [.. ids.Distinct()], OnlyIds, edit, cancellation)).ConvertAll(point =>
            point.Id
        );
    }

    /// <summary>The same for all points that pass a filter.</summary>
    public async Task<List<string>> IdsAsync(
        Collection collection,
        ByteString filter,
        StoredEdit? edit,
        CancellationToken cancellation
    )
    {
        List<string> ids = [];
        var list = new ListPoints
        {
            Limit = int.MaxValue - 1,
            LimitBytes = PageBytes,
            Filter = filter,
            Edit = edit,
        };
        foreach (var key in collection.Keys)
        {
            var request = new ReadRequest
            {
                Partition = key,
                List = list.Clone(),
                Parts = OnlyIds,
            };
            for (bool more = true; more; )
            {
                var reply = await reader.ReadAsync(collection, request.Clone(), cancellation);
                ids.AddRange(reply.Points.Select(point => point.Id));
                more = reply.More;
                request.List.After = more ? ids[^1] : "";
            }
        }

        return ids;
    }

    public async Task<long> CountAsync(Collection collection, JsonElement? filter, CancellationToken cancellation)
    {
        var request = new ReadRequest { Count = new() { Filter = gate.Pack(filter) } };
        gate.Require("Counting", format: 2);
        return (await reader.ReadAllAsync(collection, request, cancellation)).Sum(reply => reply.Count);
    }

    /// <summary>The bounds and the filter of each partition's share of a page.</summary>
    public ListPoints PageOf(Collection collection, ListPointsRequest request) =>
        new()
        {
            Limit = CheckLimit(request.Limit ?? DefaultPage),
            LimitBytes = PageBytes / collection.Partitions,
            Filter = gate.Pack(request.Filter),
        };

    public long ExpectedBytes(Collection collection, ListPoints page, PointParts parts) =>
        Math.Min(SizesOf(collection).OfEachPartition(page.Limit, PointBytes(collection, parts)), PageBytes);

    /// <param name="order">Has only the fields set that give the order of the ids.</param>
    public async Task<PointPage> ListAsync(
        Collection collection,
        ListPointsRequest request,
        ListPoints order,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        var list = PageOf(collection, request);
        list.MergeFrom(order);
        if (list.NumbersFirst || !list.Filter.IsEmpty)
        {
            gate.Require("This listing", format: 2);
        }

        if (request.After is not null)
        {
            list.After = request.After;
        }

        var parts = PartsOf(request.Include);
        await lease.ExpectAsync(ExpectedBytes(collection, list, parts), cancellation);
        var replies = await reader.ReadAllAsync(
            collection,
            new ReadRequest { List = list, Parts = parts },
            cancellation
        );

        // Past the last id of a partition that has more, some of its points would be left out.
        string? known = replies.Where(reply => reply.More).Select(reply => reply.Points[^1].Id).Min(list.Order);
        List<StoredPoint> sure =
        [
            .. replies
                .SelectMany(reply => reply.Points)
                .Where(point => known is null || list.Order.Compare(point.Id, known) <= 0),
        ];
        StoredPoint[] page = [.. sure.OrderBy(point => point.Id, list.Order).Take(list.Limit)];
        lease.Keep(SizeOf(page));
        return new PointPage
        {
            Points = lease.Present(page, point => ToPoint(point, collection.Settings.Space, parts)),
            Next = known is not null || page.Length < sure.Count ? page[^1].Id : null,
        };
    }

    public async Task<IReadOnlyList<string>> BoxAsync(
        Collection collection,
        BoxRequest box,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        CheckBox(collection.Settings.Space, box.Min.Span, box.Max.Span);
        var replies = await reader.ReadAllAsync(
            collection,
            new ReadRequest
            {
                Box = new() { Min = { box.Min.ToArray() }, Max = { box.Max.ToArray() } },
            },
            cancellation
        );
        CheckAnswer(replies.Sum(reply => (long)reply.CalculateSize()));

        // Nothing tells beforehand how many points a box holds.
        lease.Keep(replies.Sum(reply => SizeOf(reply.Points)));
        return [.. replies.SelectMany(reply => reply.Points).Select(point => point.Id).Order(StringComparer.Ordinal)];
    }

    private static long StoredBytes(IEnumerable<StoredPoint> points) =>
        points.Sum(point => (long)point.CalculateSize());

    public static long SizeOf(IReadOnlyList<StoredPoint> points) =>
        AnswerSizes.Of(points, point => point.CalculateSize());

    public static void CheckAnswer(long storedBytes)
    {
        if (storedBytes > Limits.AnswerBytes)
        {
            throw Failure.AnswerTooLarge.ToException();
        }
    }

    private static void CheckBox(Space space, ReadOnlySpan<float> min, ReadOnlySpan<float> max)
    {
        if (space.Metric is Metric.Jaccard or Metric.Hamming)
        {
            throw RefusalException.BadInput(
                "box needs points with coordinates, and those of jaccard and hamming have none"
            );
        }

        if (min.Length != space.Dim || max.Length != space.Dim)
        {
            throw RefusalException.BadInput(
                $"min has {min.Length} coordinates and max {max.Length}, but the collection's dimension is {space.Dim}"
            );
        }

        for (int axis = 0; axis < min.Length; axis++)
        {
            if (!(min[axis] <= max[axis]))
            {
                throw RefusalException.BadInput(
                    $"coordinate {axis} (counted from 0) of min is {min[axis]} and of max {max[axis]}; "
                        + "min must be a number no greater than max"
                );
            }
        }
    }

    public static PointParts PartsOf(IReadOnlyList<HitField>? include) =>
        new()
        {
            WithoutValue = include?.Contains(HitField.Vector) != true,
            WithoutMetadata = include?.Contains(HitField.Metadata) == false,
        };

    public static Point ToPoint(StoredPoint point, Space space, PointParts parts)
    {
        var value = parts.WithoutValue ? null : space.Unpack(point.Value.Span);
        return new Point
        {
            Id = point.Id,
            Metadata = parts.WithoutMetadata ? null : ToJson(point.Metadata),
            Vector = value?.Vector,
            Hex = value?.Hex,
            Tokens = value?.Tokens,
            Text = value?.Text,
        };
    }

    private AnswerSizes SizesOf(Collection collection) => new(collection, map.View.Totals(collection));

    private long PointBytes(Collection collection, PointParts parts) =>
        SizesOf(collection).OfPoint(!parts.WithoutValue, !parts.WithoutMetadata);

    private async Task<List<StoredPoint>> FindAsync(
        Collection collection,
        IReadOnlyList<string> ids,
        PointParts parts,
        StoredEdit? edit,
        CancellationToken cancellation
    )
    {
        var requests = ids.GroupBy(id => PartitionKey.PartitionOf(id, collection.Partitions))
            .Select(some => new ReadRequest
            {
                Partition = new PartitionKey(collection.Id, some.Key),
                Get = new() { Ids = { some }, Edit = edit },
                Parts = parts,
            });
        var replies = await Task.WhenAll(
            requests.Select(request => reader.ReadAsync(collection, request, cancellation))
        );
        return [.. replies.SelectMany(reply => reply.Points)];
    }
}
