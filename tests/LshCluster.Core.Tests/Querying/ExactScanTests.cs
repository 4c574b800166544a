using LshCluster.Client;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Querying;

public class ExactScanTests
{
    private static readonly double[] Exponents = [3, 1.5, 0.5];

    public static IEnumerable<object[]> Shapes =>
        from metric in new[] { Metric.L2, Metric.Cosine, Metric.Angular, Metric.Dot, Metric.L1, Metric.Lp }
        from shape in new (int Dim, double Scale, int Shift)[]
        {
            (1, 1, 0),
            (3, 1, 0),
            (70, 1, 1000),
            (70, 1e-14, 0),
            (20, 1e-30, 0),
            (300, 1e14, 0),
        }
        select new object[] { metric, shape.Dim, shape.Scale, shape.Shift };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void A_batch_of_queries_gives_the_hits_of_brute_force_with_ties_limits_and_filters(
        Metric metric,
        int dim,
        double scale,
        int shift
    )
    {
        var points = new PointTable(Values.SpaceOf(metric, dim, metric == Metric.Lp ? Exponents[dim % 3] : null));
        var random = new Random(dim);
        byte[] Next() =>
            points.Space.Vector([.. random.GetItems([-3, -1, 1, 2], dim).Select(x => (float)((x * scale) + shift))]);
        byte[][] pool = [.. Enumerable.Range(0, 300).Select(_ => Next())];
        foreach (byte[] value in random.GetItems(pool, 500))
        {
            points.Put($"{random.Next(700)}", value, []);
        }

        using var view = points.OpenView();
        var asked = Enumerable
            .Range(0, 45)
            .Select(i =>
            {
                byte[] query = i % 2 == 0 ? pool[i] : Next();
                double within =
                    i % 3 == 0
                        ? points.Space.Distance(query, pool[^i..].FirstOrDefault(query))
                        : double.PositiveInfinity;
                int k = i % 6 == 0 ? QueryStrategy.AllHits : random.Next(1, 30);
                return (
                    k,
                    within,
                    Scan: new ExactQuery(
                        query,
                        i % 5 == 0 ? SlotSet.Of(points, slot => slot % 3 == 0) : null,
                        new Neighbours(points, k, within)
                    )
                );
            })
            .ToList();
        ExactScan.Run(view, [.. asked.Select(query => query.Scan)]);

        foreach (var (k, within, scan) in asked)
        {
            int[] passing = [.. view.Slots().Where(slot => scan.Passing?.Contains(slot) != false)];
            Assert.Equal(passing.Length, scan.Compared);
            Assert.Equal(
                passing
                    .Select(slot => new Neighbour(slot, points.Space.Distance(scan.Value.Span, points.Value(slot))))
                    .Where(hit => hit.Distance <= within)
                    .OrderBy(hit => hit.Distance)
                    .ThenBy(hit => points.Id(hit.Slot), StringComparer.Ordinal)
                    .Take(k),
                scan.Found.ToSorted()
            );
        }
    }

    [Fact]
    public void A_box_holds_the_points_on_its_bounds()
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 2));
        int[] slots =
        [
            .. Enumerable.Range(0, 25).Select(i => points.Put($"{i}", points.Space.Vector(i % 5, i / 5), [])),
        ];
        points.Remove("12");
        List<int> inside = [];
        using var view = points.OpenView();
        ExactScan.Box(view, [1, 2], [2, 3], inside);
        Assert.Equal([slots[11], slots[16], slots[17]], inside);
    }

    [SkippableFact]
    public void The_scan_finds_the_neighbours_that_ngt_publishes()
    {
        var settings = Resolve("dim=128");
        byte[][] sift = Sift.Points(settings.Space);
        var index = new IndexedPoints(settings.Space, Indexes.Fit(settings, sift[..300], 300));
        index.Add(sift);
        var found = index.Exact(Sift.Queries(settings.Space), 10);
        Assert.Equal(
            [
                "3031 4079 3164 3718 157 2422 1313 379 3521 2594",
                "2726 924 3638 858 1453 174 2992 2980 1525 244",
                "762 1046 4906 2905 4142 1879 4398 3842 233 2794",
            ],
            found.Select(hits => string.Join(' ', hits.Select(hit => hit.Slot + 1)))
        );
        Assert.Equal([239.332, 291.983, 194.286], found.Select(hits => Math.Round(hits[0].Distance, 3)));
    }
}
