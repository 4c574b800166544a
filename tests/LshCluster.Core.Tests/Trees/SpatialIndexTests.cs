using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Filters;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Core.Tests.Distances;
using LshCluster.Core.Trees;

namespace LshCluster.Core.Tests.Trees;

public class SpatialIndexTests
{
    [Theory]
    [InlineData(IndexKind.Tree, Metric.L2, 1, null)]
    [InlineData(IndexKind.Tree, Metric.L2, 2, null)]
    [InlineData(IndexKind.Tree, Metric.L2, 8, null)]
    [InlineData(IndexKind.Tree, Metric.L1, 3, null)]
    [InlineData(IndexKind.Tree, Metric.Linf, 3, null)]
    [InlineData(IndexKind.Tree, Metric.Lp, 2, 0.5)]
    [InlineData(IndexKind.Tree, Metric.Lp, 4, 3.0)]
    [InlineData(IndexKind.Tree, Metric.L2, 9, null)]
    [InlineData(IndexKind.Octree, Metric.L2, 3, null)]
    [InlineData(IndexKind.Octree, Metric.L1, 2, null)]
    [InlineData(IndexKind.Octree, Metric.Linf, 3, null)]
    [InlineData(IndexKind.Octree, Metric.Lp, 2, 0.5)]
    [InlineData(IndexKind.Voronoi, Metric.L2, 2, null)]
    public void Search_and_box_equal_the_scan_through_inserts_and_deletes_with_ties(
        IndexKind kind,
        Metric metric,
        int dim,
        double? p
    )
    {
        var random = new Random(dim);
        var points = new PointTable(Values.SpaceOf(metric, dim, p));
        var tree = new SpatialIndex(points, kind);
        float[] Next() =>
            [
                .. Enumerable
                    .Range(0, dim)
                    .Select(_ => random.Next(4) == 0 ? random.NextSingle() : random.Next(-4, 5) / 10f),
            ];
        for (int step = 0; step < 300; step++)
        {
            for (int put = random.Next(10) == 0 ? 100 : random.Next(3); put > 0; put--)
            {
                var metadata = random.Next(2) == 0 ? "{\"a\":1}"u8 : [];
                points.Put($"{random.Next(2000)}", points.Space.Vector(Next()), metadata);
            }

            points.Remove($"{random.Next(2000)}");
            using var view = points.OpenView();

            // Now and then it lacks the newest points.
            if (random.Next(4) > 0)
            {
                tree.Add(view);
            }

            if (random.Next(40) == 0)
            {
                var dead = points.TakeUnswept();
                tree.Sweep(view);
                points.Recycle(dead);
            }

            int[] live = [.. Enumerable.Range(0, points.SlotCount).Where(points.IsLive)];
            byte[] query = points.Space.Vector(Next());
            var filter = step % 3 == 0 ? new MetadataIndex(points).Select(Filter.Parse("{\"a\":1}"u8)) : null;
            int k = random.Next(1, 40);
            double within =
                step % 2 == 0 ? double.PositiveInfinity : points.Space.Distance(query, points.Space.Vector(Next()));
            var found = new Neighbours(points, k, within);
            tree.Open(view).Search(query, filter, found);
            Assert.Equal(
                live.Where(slot =>
                        filter is null || (points.Metadata(slot) is { } json && "{\"a\":1}"u8.SequenceEqual(json))
                    )
                    .Select(slot => new Neighbour(slot, points.Space.Distance(query, points.Value(slot))))
                    .Where(hit => hit.Distance <= within)
                    .OrderBy(hit => hit.Distance)
                    .ThenBy(hit => points.Id(hit.Slot), StringComparer.Ordinal)
                    .Take(k),
                found.ToSorted()
            );

            float[] min = Next();
            float[] max = [.. min.Zip(Next(), Math.Max)];
            List<int> inside = [];
            tree.Open(view).Box(min, max, inside);
            Assert.Equal(
                live.Where(slot =>
                    VectorSpace
                        .Floats(points.Value(slot))
                        .ToArray()
                        .Select((x, axis) => min[axis] <= x && x <= max[axis])
                        .All(x => x)
                ),
                inside.Order()
            );
        }
    }

    [Theory]
    [InlineData(IndexKind.Tree, 1)]
    [InlineData(IndexKind.Tree, 3)]
    [InlineData(IndexKind.Octree, 3)]
    [InlineData(IndexKind.Voronoi, 2)]
    public void A_search_looks_at_few_points_even_when_they_arrived_sorted(IndexKind kind, int dim)
    {
        var random = new Random(1);
        var points = new PointTable(Values.SpaceOf(Metric.L2, dim));
        var tree = new SpatialIndex(points, kind);
        foreach (
            var (i, vector) in Enumerable
                .Range(0, 20_000)
                .Select(_ => random.Normals(dim))
                .OrderBy(vector => vector[0])
                .Index()
        )
        {
            points.Put($"{i}", points.Space.Vector(vector), []);
            using var view = points.OpenView();
            tree.Add(view);
        }

        Assert.InRange(
            tree.Open(points.OpenView())
                .Search(points.Space.Vector(random.Normals(dim)), null, new Neighbours(points, 10)),
            10,
            600
        );
    }

    [Theory]
    [MemberData(nameof(Shapes.Names), MemberType = typeof(Shapes))]
    public void Search_equals_the_scan_on_awkward_shapes(string shape)
    {
        var random = new Random(1);
        foreach (int count in (int[])[1, 2, 3, 4, 5, 7, 12, 40, 700])
        {
            var places = Shapes.Draw(shape, count, random);
            var points = new PointTable(Values.SpaceOf(Metric.L2, 2));
            int[] slots = [.. places.Select((at, i) => points.Put($"{i}", points.Space.Vector(at.X, at.Y), []))];
            SpatialIndex[] indexes =
            [
                new(points, IndexKind.Voronoi),
                new(points, IndexKind.Octree),
                new(points, IndexKind.Tree),
            ];
            Array.ForEach(indexes, index => index.Add(points.OpenView()));
            for (int round = 0; round < 60; round++)
            {
                var a = places[random.Next(count)];
                var b = places[random.Next(count)];
                byte[] query = points.Space.Vector(
                    (round % 4) switch
                    {
                        0 => [a.X, a.Y],
                        1 => [(a.X + b.X) / 2, (a.Y + b.Y) / 2],
                        2 => [a.X, b.Y],
                        _ => random.Normals(2, Math.Pow(10, random.Next(-3, 14))),
                    }
                );
                Neighbour[] scan =
                [
                    .. slots
                        .Select(slot => new Neighbour(slot, points.Space.Distance(query, points.Value(slot))))
                        .OrderBy(hit => hit.Distance)
                        .ThenBy(hit => points.Id(hit.Slot), StringComparer.Ordinal),
                ];
                int k = random.GetItems([1, 3, 25], 1)[0];
                double within = scan[Math.Min(k, count) - 1].Distance;
                foreach (var index in indexes)
                {
                    Assert.Equal(scan.Take(k), Search(index.Open(points.OpenView()), query, new Neighbours(points, k)));
                    Assert.Equal(
                        scan.Where(hit => hit.Distance <= within),
                        Search(index.Open(points.OpenView()), query, new Neighbours(points, count, within))
                    );
                }
            }
        }
    }

    [Fact]
    public void A_filter_that_few_points_pass_costs_only_those_points()
    {
        var random = new Random(1);
        var points = new PointTable(Values.SpaceOf(Metric.L2, 2));
        var index = new SpatialIndex(points, IndexKind.Voronoi);
        Assert.All(Enumerable.Range(0, 5_000), i => points.Put($"{i}", points.Space.Any(random), []));
        index.Add(points.OpenView());
        var passing = SlotSet.Of(points, slot => slot % 100 == 0);
        points.Remove("100");
        var found = new Neighbours(points, 1);

        Assert.Equal(49, index.Open(points.OpenView()).Search(points.Value(200).ToArray(), passing, found));
        Assert.Equal([new(200, 0)], found.ToSorted());
    }

    private static Neighbour[] Search(IndexReader index, byte[] query, Neighbours found)
    {
        index.Search(query, null, found);
        return found.ToSorted();
    }
}
