using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;
using Xunit.Abstractions;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Tuning;

public class RecallTunerTests(ITestOutputHelper output)
{
    [SkippableTheory]
    [InlineData("l2", 0)]
    [InlineData("l2", 1000)]
    [InlineData("cosine", 0)]
    [InlineData("angular", 0)]
    [InlineData("dot", 0)]
    public void Unseen_sift_queries_meet_each_target_for_each_k(string metric, float shift)
    {
        var settings = Resolve($"dim=128 metric={metric}");
        byte[][] sift = Sift.Points(settings.Space, shift);
        new Random(1).Shuffle(sift);
        var index = IndexedPoints.Build(settings, sift[1000..]);
        var truth = index.Exact(sift[..1000], 100);
        foreach (int k in new[] { 1, 3, 10, 100 })
        {
            // Among 4,000 points a scan is cheaper than verifying the candidates for a hundred neighbours.
            Assert.All([0.9, 0.95, 0.99], target =>
                Check(index, sift[..1000], truth, new(k, target), mustHash: k <= 10 && target < 0.99)
            );
        }
    }

    // The points come in clusters, and are enough for hashing to be cheaper than the scan under every metric.
    [Theory]
    [InlineData("dim=128 metric=l1")]
    [InlineData("dim=128 metric=lp p=1.5")]
    [InlineData("dim=128 metric=l0")]
    [InlineData("dim=2048 metric=hamming")]
    [InlineData("metric=jaccard")]
    [InlineData("dim=128 index=classic")]
    [InlineData("dim=128 index=classic metric=cosine")]
    [InlineData("dim=128 index=classic metric=dot")]
    public void Every_metric_with_a_classic_index_meets_the_default_recall_by_hashing(string given)
    {
        var settings = Resolve(given);
        var random = new Random(1);
        int dim = Math.Max(128, settings.Space.Dim);
        int symbols = settings.Space.Metric == Metric.Hamming ? 2 : 50;
        int[][] centres =
        [
            .. Enumerable
                .Range(0, 60)
                .Select(_ => Enumerable.Range(0, dim).Select(_ => random.Next(symbols)).ToArray()),
        ];
        byte[][] values =
        [
            .. Enumerable.Range(0, 12_300).Select(_ => settings.Space.Pack(Near(centres[random.Next(centres.Length)]))),
        ];
        var index = IndexedPoints.Build(settings, values[300..]);
        byte[][] queries = [.. values[..300].Select(settings.Space.Prepare)];

        Check(index, queries, index.Exact(queries, 10), new(10, 0.95), mustHash: true);

        PointValue Near(int[] centre)
        {
            const double Changed = 0.05;
            int[] point = Array.ConvertAll(centre, symbol =>
                random.NextDouble() < Changed ? random.Next(symbols) : symbol
            );
            return settings.Space.Metric == Metric.Jaccard
                ? new PointValue { Tokens = [.. point.Select((symbol, place) => $"{place}:{symbol}")] }
                : new PointValue { Vector = Array.ConvertAll(point, symbol => symbol - (symbols > 2 ? 24.5f : 0)) };
        }
    }

    [Fact]
    public void The_curve_gives_more_effort_for_more_recall_or_more_neighbours_and_none_past_its_end()
    {
        var curve = new RecallCurve([
            new(1, new(1, 4), 0.82, 0.8),
            new(1, new(4, 16), 0.96, 0.95),
            new(100, new(4, 200), 0.81, 0.8),
            new(100, new(16, 400), 0.99, 0.98),
        ]);
        Assert.Equal(new Effort(1, 4), curve.At(1, 0.5)?.Effort);
        Assert.Equal(new Effort(2, 8), curve.At(1, 0.9)?.Effort);
        Assert.Equal(new Effort(2, 29), curve.At(10, 0.8)?.Effort);
        Assert.Equal(new Effort(8, 400), curve.At(200, 0.8)?.Effort);
        Assert.Null(curve.At(1, 0.96));
        Assert.Null(new RecallCurve([]).At(1, 0.1));
    }

    private void Check(IndexedPoints index, byte[][] queries, Neighbour[][] truth, SearchGoal goal, bool mustHash)
    {
        int k = goal.Exact.K;
        var found = index.Run([.. queries.Select(query => index.Plan(query, goal))]);
        double recall = found
            .Zip(truth, (query, nearest) =>
                (double)query.Hits.Count(hit => hit.Distance <= nearest[k - 1].Distance) / k
            )
            .Average();
        double hashed = found.Average(query => query.Method == SearchMethod.Lsh ? 1.0 : 0);
        output.WriteLine($"k {k}, target {goal.Recall}: {recall:F3}, {hashed:P0} hashed");
        Assert.InRange(recall, goal.Recall, 1);
        Assert.InRange(hashed, mustHash ? 0.95 : 0, 1);
    }
}
