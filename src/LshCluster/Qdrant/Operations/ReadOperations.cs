using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Qdrant.Operations;

/// <param name="From">The id that the page begins at.</param>
internal sealed record Scroll(JsonElement? Filter, string? From, long Limit, PointParts Parts);

/// <param name="Next">The id of the point that follows the page.</param>
internal sealed record ScrolledPage(IEnumerable<ShownPoint> Points, string? Next);

/// <summary>The meaning of Qdrant's calls that read points by id or by filter.</summary>
internal static class ReadOperations
{
    /// <summary>Of a scroll and of a query.</summary>
    public const int DefaultLimit = 10;

    public static async Task<IEnumerable<ShownPoint>> RetrieveAsync(QdrantCall call, string[] ids, PointParts parts)
    {
        var request = new GetPointsRequest { Ids = [.. ids.Distinct()], Include = parts.Include };
        return (await call.Reads.GetPointsAsync(call.Name, request, call.Aborted)).Select(parts.Show);
    }

    public static async Task<ShownPoint> GetAsync(QdrantCall call, VectorField vector, string id) =>
        new PointParts(vector, PayloadSelector.All, WithVector: true).Show(
            await call.Reads.GetAsync(call.Name, id, call.Aborted)
        );

    public static Task<long> CountAsync(QdrantCall call, JsonElement? filter) =>
        call.Collections.CountAsync(call.Name, filter, call.Aborted);

    /// <summary>A page is whole or refused, since many callers take a short one for the end.</summary>
    public static async Task<ScrolledPage> ScrollAsync(QdrantCall call, Scroll scroll)
    {
        // The node's pages are chained and not copied, since a point takes far more memory once it is read from one.
        IEnumerable<Point> points = [];
        int count = 0;
        string? last = scroll.From;
        while (count <= scroll.Limit)
        {
            call.CheckAnswer("lower 'limit', and scroll on");
            var request = new ListPointsRequest
            {
                Filter = scroll.Filter,
                Include = scroll.Parts.Include,
                After = last,
                Limit = (int)Math.Min(Limits.PointsPerPage, scroll.Limit + 1 - count),
            };
            var found = await call.ScrollAsync(request, inclusive: count == 0);
            points = points.Concat(found.Points);
            count += found.Points.Count;
            if (found.Next is null && count <= scroll.Limit)
            {
                return new(points.Select(scroll.Parts.Show), null);
            }

            last = found.Points[^1].Id;
        }

        return new(points.Take(count - 1).Select(scroll.Parts.Show), last);
    }
}
