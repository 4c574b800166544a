using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Plans;

/// <summary>Lists points by a field of their metadata, and then by id.</summary>
internal sealed class OrderedPages(PartitionReader reader, PointReads reads, FormatGate gate)
{
    public async Task<PointPage> ListAsync(
        Collection collection,
        ListPointsRequest request,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        PlanChecks.Require(request.OrderBy is not null, "descending applies only with orderBy");
        FieldReader.CheckName(request.OrderBy, "orderBy");
        var list = new ListByField
        {
            Field = request.OrderBy,
            Descending = request.Descending == true,
            Page = reads.PageOf(collection, request),
        };
        if (request.After is { Length: > 0 } cursor)
        {
            PageCursor.Resume(list, cursor);
        }

        gate.Require("A listing with orderBy", format: 3);
        var parts = PointReads.PartsOf(request.Include);
        await lease.ExpectAsync(reads.ExpectedBytes(collection, list.Page, parts), cancellation);
        var replies = await reader.ReadAllAsync(
            collection,
            new ReadRequest { ListByField = list, Parts = parts },
            cancellation
        );
        var merged = replies
            .SelectMany(reply =>
                reply.Points.Select(
                    (point, at) =>
                        (Point: point, Value: reply.Values[at], HasMore: reply.More && at == reply.Points.Count - 1)
                )
            )
            .OrderBy(entry => WireValues.Unpack(entry.Value), new FieldOrder(list.Descending))
            .ThenBy(entry => entry.Point.Id, StringComparer.Ordinal)
            .ToList();

        // Past the last point of a partition that has more, some of its points would be left out.
        int lastSure = merged.FindIndex(entry => entry.HasMore);
        int length = Math.Min(list.Page.Limit, lastSure < 0 ? merged.Count : lastSure + 1);
        StoredPoint[] page = [.. merged.Take(length).Select(entry => entry.Point)];
        lease.Keep(PointReads.SizeOf(page));
        bool isLast = lastSure < 0 && length == merged.Count;
        return new PointPage
        {
            Points = lease.Present(page, point => PointReads.ToPoint(point, collection.Settings.Space, parts)),
            Next = isLast ? null : PageCursor.After(list, page[^1].Id, merged[length - 1].Value),
        };
    }
}
