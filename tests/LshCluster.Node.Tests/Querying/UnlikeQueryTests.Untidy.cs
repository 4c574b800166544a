using LshCluster.Client;
using LshCluster.Core.Partitions;
using MathNet.Numerics.Distributions;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Querying;

// Data with outliers, and pages by offset.
public sealed partial class UnlikeQueryTests
{
    [Fact]
    public async Task A_code_for_missing_in_one_column_neither_costs_recall_nor_makes_ordinary_queries_slow()
    {
        const float Missing = -999_999;
        var random = new Random(60);
        float[][] rows = Topics(15_000 + Queries, 64);
        Array.ForEach(rows, row => row[5] = random.NextDouble() < 0.03 ? Missing : row[5]);
        await using var node = await WithAsync(new() { Dim = 64 }, Points(rows[Queries..]));

        await CheckAsync(node, Requests(rows[..Queries], 1), [0.95], mayScan: Queries / 20);
        await CheckAsync(node, Requests(rows[..Queries], 10), [0.95], mayScan: Queries / 20);
        await CheckAsync(node, Requests(rows[..300], 100), [0.95], mayScan: 300 / 20);
        var ordinary = await node.Api.SearchAsync(
            Name,
            [.. Requests(rows[..Queries].Where(row => row[5] != Missing), 10)]
        );
        Assert.All(ordinary, result => Assert.InRange(result.Stats.Verified, 10, 500));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(1_000)]
    public async Task A_few_long_rows_are_found_under_dot(float times)
    {
        float[][] rows = Topics(10_000 + Queries, 64);
        for (int row = 2_000; row <= 10_000; row += 2_000)
        {
            rows[row] = Array.ConvertAll(rows[row], value => times * value);
        }

        await using var node = await WithAsync(new() { Dim = 64, Metric = Metric.Dot }, Points(rows[Queries..]));
        await CheckAsync(node, Requests(rows[..Queries], 1), [0.95], mayScan: Queries / 20);
    }

    [Fact]
    public async Task A_classic_index_notices_queries_whose_neighbours_lie_farther_than_any_that_it_measured()
    {
        float[][] rows = Topics(15_000 + Queries, 64);
        await using var node = await WithAsync(
            new() { Dim = 64, Metric = Metric.L1 },
            Points(rows[Queries..].Select(row => Array.ConvertAll(row, Math.Abs)))
        );

        await CheckAsync(node, Requests(rows[..Queries], 1), [0.95], mayScan: Queries);
    }

    [Fact]
    public async Task Short_codes_are_scanned_as_that_is_quicker_than_hashing_them()
    {
        float[][] signs = Array.ConvertAll(Topics(20_100, 256), row =>
            Array.ConvertAll(row, value => value > 0 ? 1f : 0)
        );
        await using var node = await WithAsync(new() { Dim = 256, Metric = Metric.Hamming }, Points(signs[100..]));

        var found = await node.Api.SearchAsync(Name, [.. Requests(signs[..100], 10)]);

        Assert.All(found, result => Assert.Equal(SearchMethod.Scan, result.Stats.Method));
    }

    [Theory]
    [InlineData(10, 10)]
    [InlineData(3, 7)]
    public async Task Pages_show_no_point_twice_and_together_have_the_recall(int first, int size)
    {
        const int Pages = 10;
        var data = new Mixture(20, 32, seed: 61);
        await using var node = await WithAsync(Cosine with { Partitions = 2 }, Points(data.Draw(20_000)));
        SearchRequest[] queries = [.. Requests(data.Draw(100), first).Select(query => query with { Recall = 0.9 })];
        List<IReadOnlyList<SearchResult>> pages = [await node.Api.SearchAsync(Name, queries)];
        for (int offset = first; pages.Count < Pages; offset += size)
        {
            pages.Add(
                await node.Api.SearchAsync(Name, [.. queries.Select(query => query with { Offset = offset, K = size })])
            );
        }

        int total = first + ((Pages - 1) * size);
        SearchResult[] together =
        [
            .. queries.Select((_, at) => pages[0][at] with { Hits = [.. pages.SelectMany(page => page[at].Hits)] }),
        ];
        var truth = await node.Api.SearchAsync(
            Name,
            [.. queries.Select(query => query with { K = total, Exact = true, Recall = null })]
        );
        Assert.All(together, result => Assert.Equal(total, result.Hits.DistinctBy(hit => hit.Id).Count()));
        Assert.InRange(Recall.Of(together, truth), 0.9, 0.9999);
    }

    // 200 topics in 24 dimensions, mapped into more, with noise.
    private static float[][] Topics(int count, int dim)
    {
        var random = new Random(dim);
        double[] Normals(int length, double deviation) => [.. Normal.Samples(random, 0, deviation).Take(length)];
        double[][] centres = [.. Enumerable.Range(0, 200).Select(_ => Normals(24, 1))];
        double[][] matrix = [.. Enumerable.Range(0, dim).Select(_ => Normals(24, Math.Sqrt(1.0 / 24)))];
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ =>
                {
                    double[] inner =
                    [
                        .. centres[random.Next(200)].Zip(Normals(24, 0.7), (centre, step) => centre + step),
                    ];
                    return matrix
                        .Zip(Normals(dim, 0.15), (row, noise) =>
                            (float)(System.Numerics.Tensors.TensorPrimitives.Dot<double>(row, inner) + noise)
                        )
                        .ToArray();
                }),
        ];
    }
}
