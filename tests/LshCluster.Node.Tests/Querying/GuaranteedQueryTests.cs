using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;

namespace LshCluster.Node.Tests.Querying;

public sealed class GuaranteedQueryTests
{
    private const int Dim = 16;

    [Fact]
    public async Task Near_keeps_its_bound_and_its_cutoff_over_all_partitions_and_after_a_restart()
    {
        var random = new Random(1);
        Point[] points =
        [
            .. Enumerable
                .Range(0, 3_000)
                .Select(id => new Point { Id = $"{id}", Vector = Around(new float[Dim], 30, random) }),
        ];
        await using var node = await TestNode.WithAsync(
            new()
            {
                Dim = Dim,
                Radius = 1,
                Approx = 3,
                Partitions = 5,
            },
            points
        );
        var plan = (await node.Api.DescribeAsync(TestNode.Name)).Plan!;
        Query[] queries =
        [
            .. points
                .Take(300)
                .Select(point => new Query { Vector = Around(point.Vector!.Value.ToArray(), 0.999, random) }),
        ];

        var results = await Task.WhenAll(queries.Select(query => node.Api.NearAsync(TestNode.Name, query)));
        Assert.InRange(results.Average(result => result.Hits.Count), plan.SuccessProbability!.Value, 1);
        Assert.All(results, result =>
        {
            Assert.Equal(
                (SearchMethod.Lsh, plan.Tables, 3 * plan.Tables),
                (result.Stats.Method, result.Stats.Tables, result.Stats.Cutoff)
            );
            Assert.All(result.Hits, hit => Assert.InRange(hit.Distance, 0, 3));
        });

        await node.RestartAsync();
        var again = await Task.WhenAll(queries.Select(query => node.Api.NearAsync(TestNode.Name, query)));
        Assert.Equal(
            results.Select(result => result.Hits.SingleOrDefault()?.Id),
            again.Select(result => result.Hits.SingleOrDefault()?.Id)
        );
    }

    [Fact]
    public async Task Near_checks_no_more_than_3L_points_when_thousands_of_far_ones_share_the_bucket()
    {
        var random = new Random(2);
        Point[] points =
        [
            .. Enumerable
                .Range(0, 5_000)
                .Select(id => new Point { Id = $"{id}", Vector = Around(new float[Dim], 3, random) }),
        ];
        await using var node = await TestNode.WithAsync(
            new()
            {
                Dim = Dim,
                Radius = 1,
                Tables = 4,
                Hashes = 1,
                Width = 100,
                Partitions = 5,
            },
            points
        );

        var result = await node.Api.NearAsync(TestNode.Name, new() { Vector = new float[Dim] });
        Assert.Empty(result.Hits);
        Assert.Equal((SearchMethod.Lsh, 12, 12), (result.Stats.Method, result.Stats.Cutoff, result.Stats.Verified));
    }

    [Fact]
    public async Task Nearest_is_within_its_factor_as_often_as_the_failure_rate_promises()
    {
        var data = new Clumps(Dim, 3);
        await using var node = await TestNode.WithAsync(
            new()
            {
                Dim = Dim,
                Epsilon = 1,
                FailureRate = 0.1,
                Partitions = 2,
            },
            data.Points(2_000)
        );
        var queries = data.Queries(200);
        var truth = await node.Api.SearchAsync(
            TestNode.Name,
            [.. queries.Select(query => query with { K = 1, Exact = true })]
        );
        var found = await Task.WhenAll(queries.Select(query => node.Api.NearestAsync(TestNode.Name, query)));

        Assert.All(found, result =>
            Assert.True(result.Stats.Method == SearchMethod.Lsh && result.Stats.Verified <= result.Stats.Cutoff)
        );
        Assert.InRange(
            found
                .Where((result, i) => result.Hits is [var hit] && hit.Distance <= 4 * truth[i].Hits[0].Distance)
                .Count(),
            180,
            200
        );
        Assert.Contains(
            "radius",
            (await Assert.ThrowsAsync<RefusalException>(() => node.Api.NearAsync(TestNode.Name, queries[0]))).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(IndexKind.Tree)]
    [InlineData(IndexKind.Scan)]
    public async Task A_box_holds_the_points_on_its_bounds_and_follows_deletes(IndexKind index)
    {
        Point[] grid =
        [
            .. Enumerable
                .Range(0, 2_500)
                .Select(id => new Point { Id = $"{id / 50},{id % 50}", Vector = new float[] { id / 50, id % 50 } }),
        ];
        await using var node = await TestNode.WithAsync(
            new()
            {
                Dim = 2,
                Index = index,
                Partitions = 3,
            },
            grid
        );
        var box = new BoxRequest { Min = new float[] { 10, 20 }, Max = new float[] { 11, 21 } };
        Assert.Equal(["10,20", "10,21", "11,20", "11,21"], await node.Api.BoxAsync(TestNode.Name, box));

        await node.Api.DeleteAsync(TestNode.Name, ["10,21"]);
        await node.RestartAsync();
        Assert.Equal(["10,20", "11,20", "11,21"], await node.Api.BoxAsync(TestNode.Name, box));
        Assert.Equal(
            ["10,20", "10,19", "11,20"],
            (await node.SearchAsync(new() { Vector = box.Min, K = 3 })).Hits.Select(hit => hit.Id)
        );
    }

    private static float[] Around(float[] centre, double distance, Random random)
    {
        double[] direction = [.. centre.Select(_ => random.NextDouble() - 0.5)];
        double scale = distance / Math.Sqrt(direction.Sum(x => x * x));
        return [.. centre.Select((x, i) => (float)(x + (scale * direction[i])))];
    }
}
