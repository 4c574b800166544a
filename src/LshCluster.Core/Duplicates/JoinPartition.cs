using System.IO.Hashing;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Scanning;

namespace LshCluster.Core.Duplicates;

/// <summary>The part of a join that runs where the points are. Each call does its work before it returns.</summary>
/// <param name="filter">Only the points that pass it are listed.</param>
public sealed class JoinPartition(PointView view, Filter? filter = null) : IJoinPartition
{
    private const int PointsPerList = 16_384;
    private const int BytesPerList = 16 << 20;
    private const int ScreenedPoints = 48;

    private readonly PointTable points = view.Points;
    private readonly Signers signers = new(view.Points.Space);
    private readonly Lazy<SlotSet?> passing = new(
        () => filter is null ? null : new MetadataIndex(view.Points, roomBytes: () => 0).Select(filter),
        LazyThreadSafetyMode.PublicationOnly
    );

    public Task<ListedPage> ListAsync(int fromSlot, CancellationToken cancellation)
    {
        var lister = new PointLister(points.Space);
        List<ListedPoint> listed = [];
        List<ulong> keys = [];
        int bytes = 0;
        for (int slot = fromSlot; slot < view.SlotCount && listed.Count < PointsPerList && bytes < BytesPerList; slot++)
        {
            Turn.CheckAt(slot);
            if (view.Contains(slot) && passing.Value?.Contains(slot) != false)
            {
                var point = lister.List(points.Value(slot), slot);
                listed.Add(point);
                keys.Add(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(points.Id(slot).AsSpan()), (long)point.HashLow));
                bytes += point.SizeBytes;
            }
        }

        return Task.FromResult(new ListedPage([.. listed], [.. keys]));
    }

    public Task<byte[]> SignAsync(int[] slots, SignatureScheme scheme, CancellationToken cancellation) =>
        Task.FromResult(signers.Of(scheme).Sign(slots.Length, i => points.Value(slots[i])));

    public Task<byte[][]> ValuesAsync(int[] slots, CancellationToken cancellation) =>
        Task.FromResult(Array.ConvertAll(slots, slot => points.Value(slot).ToArray()));

    public Task<string[]> IdsAsync(int[] slots, CancellationToken cancellation) =>
        Task.FromResult(Array.ConvertAll(slots, points.Id));

    public Task<Match[]> ScanAsync(byte[][] values, int[] slots, double within, CancellationToken cancellation) =>
        Task.FromResult<Match[]>([
            .. ScansByProducts(points.Space) ? Screen(values, slots, within) : Compare(values, slots, within),
        ]);

    internal static bool ScansByProducts(Space space) =>
        space.Metric is Metric.L2 or Metric.Cosine or Metric.Angular or Metric.Dot;

    private IEnumerable<Match> Screen(byte[][] values, int[] slots, double within)
    {
        ExactQuery[] queries =
        [
            .. values.Select(value => new ExactQuery(
                value,
                null,
                new Neighbours(points, QueryStrategy.AllHits, within)
            )),
        ];
        using var screen = new ProductScreen(points, queries, ScreenedPoints);
        for (int first = 0; first < slots.Length; first += ScreenedPoints)
        {
            Turn.Check();
            screen.Offer(slots.AsSpan(first, Math.Min(ScreenedPoints, slots.Length - first)));
        }

        return queries.SelectMany(
            (query, a) =>
                query.Found.ToSorted().Select(hit => new Match(a, Array.BinarySearch(slots, hit.Slot), hit.Distance))
        );
    }

    private List<Match> Compare(byte[][] values, int[] slots, double within)
    {
        List<Match> matches = [];
        for (int b = 0; b < slots.Length; b++)
        {
            Turn.Check();
            var stored = points.Value(slots[b]);
            for (int a = 0; a < values.Length; a++)
            {
                double distance = points.Space.Distance(values[a], stored);
                if (distance <= within)
                {
                    matches.Add(new Match(a, b, distance));
                }
            }
        }

        return matches;
    }
}
