using LshCluster.Client;
using LshCluster.Core.Inverted;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tests.Distances;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Inverted;

public class InvertedIndexTests
{
    private readonly Random random = new(1);

    // The reference compares each pair by itself, so under hamming this also holds the scan's kernels to it.
    [Theory]
    [InlineData("metric=jaccard", 2)]
    [InlineData("metric=hamming dim=12", 1)]
    [InlineData("metric=hamming dim=64", 7)]
    [InlineData("metric=hamming dim=100", 11)]
    [InlineData("metric=hamming dim=256", 31)]
    [InlineData("metric=hamming dim=2200", 15)]
    public void Index_and_scan_give_the_hits_of_brute_force_while_points_come_and_go(string given, int reach)
    {
        var space = Resolve(given).Space;
        var points = new PointTable(new PreparedSpace(space));
        var index = new InvertedIndex(points);
        var centres = Enumerable.Range(0, 20).Select(_ => space.Around(random)).ToArray();
        Assert.True(InvertedIndex.Reaches(space, reach));
        Assert.Equal(space.Metric == Metric.Jaccard, InvertedIndex.Reaches(space, reach + 1));

        for (int round = 0; round < 16; round++)
        {
            var earlier = points.OpenView();
            for (int change = random.Next(round % 4 == 0 ? 700 : 40); change >= 0; change--)
            {
                points.Put($"{random.Next(900)}", Next(), []);
                points.Remove($"{random.Next(round == 9 ? 30 : 3000)}");
            }

            if (round % 3 != 2)
            {
                index.Add(earlier);
            }

            earlier.Dispose();
            points.Recycle(points.TakeUnswept());
            using var view = points.OpenView();
            points.Put($"{random.Next(900)}", Next(), []);
            Check(index, view, [.. Enumerable.Range(0, round % 2 == 0 ? 12 : 2).Select(_ => Next())], reach);
        }

        // Few distinct members make many ties, and rare ones make queries that share nothing.
        byte[] Next() =>
            space.Metric == Metric.Jaccard
                ? space.Tokens(Enumerable.Range(0, random.Next(1, 6)).Select(_ => random.Next(1 << random.Next(2, 20))))
                : centres[random.Next(centres.Length)].At(random.Next(reach + 1));
    }

    [Fact]
    public void A_search_among_more_points_than_a_segment_holds_computes_few_distances()
    {
        var space = Resolve("metric=jaccard").Space;
        var points = new PointTable(new PreparedSpace(space));
        for (int row = 0; row < 70_000; row++)
        {
            points.Put($"{row}", Next(), []);
        }

        var index = new InvertedIndex(points);
        using var view = points.OpenView();
        Assert.True(index.IsBehind);
        index.Add(view);
        Assert.False(index.IsBehind);

        Check(index, view, [Next(), Next(), Next()], reach: 1);
        Assert.InRange(index.Open(view).Search(Next(), null, new Neighbours(points, 10)), 10, 700);

        byte[] Next() => space.Tokens(Enumerable.Range(0, random.Next(5, 30)).Select(_ => random.Next(5000)));
    }

    private void Check(InvertedIndex index, PointView view, byte[][] queries, int reach)
    {
        var points = view.Points;
        var search = index.Open(view);
        int k = random.GetItems([1, 10, 200, QueryStrategy.AllHits], 1)[0];
        double within =
            points.Space.Metric == Metric.Jaccard
                ? random.GetItems([0.5, 0.8, 1, 2], 1)[0]
                : random.Next(reach / 2, reach + 1);
        string excluded = $"{random.Next(12)}";
        foreach (var passing in new[] { null, SlotSet.Of(points, slot => slot % 3 > 0) })
        {
            var scans = Array.ConvertAll(queries, query => new ExactQuery(
                query,
                passing,
                new(points, k, within, excluded)
            ));
            ExactScan.Run(view, scans);
            foreach (var scan in scans)
            {
                var expected = view.Slots()
                    .Where(slot => passing?.Contains(slot) != false && points.Id(slot) != excluded)
                    .Select(slot => new Neighbour(slot, points.Space.Distance(scan.Value.Span, points.Value(slot))))
                    .Where(hit => hit.Distance <= within)
                    .OrderBy(hit => hit.Distance)
                    .ThenBy(hit => points.Id(hit.Slot), StringComparer.Ordinal)
                    .Take(k)
                    .ToArray();
                var found = new Neighbours(points, k, within, excluded);
                search.Search(scan.Value, passing, found);
                Assert.Equal(expected, found.ToSorted());
                Assert.Equal(expected, scan.Found.ToSorted());
            }
        }
    }
}
