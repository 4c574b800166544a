using LshCluster.Client;
using LshCluster.Core.Classic;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Querying;

public class CandidateTests
{
    private readonly Random random = new(1);

    [Fact]
    public void A_shortlist_keeps_the_best_live_entries_that_pass_its_filter()
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        int[] slots = [.. Enumerable.Range(0, 2000).Select(_ => points.Put($"{random.Next(3000)}", new byte[4], []))];
        var shortlist = new Shortlist();
        for (int round = 0; round < 200; round++)
        {
            var keep = random.Next(1, 600);
            var filter = round % 2 == 0 ? SlotSet.Of(points, slot => slot % 3 == 0) : null;
            Scored[] offered =
            [
                .. slots.Take(random.Next(slots.Length)).Select(slot => new Scored(random.Next(-round, round), slot)),
            ];
            shortlist.Start(points, keep, filter);
            Array.ForEach(offered, entry => shortlist.Offer(entry.Score, entry.Index));
            Scored[] kept = [.. shortlist.Finish()];
            Scored[] eligible =
            [
                .. offered.Where(entry => points.IsLive(entry.Index) && filter?.Contains(entry.Index) != false),
            ];
            Assert.Equal(
                eligible.Select(entry => entry.Score).Order().Take(keep),
                kept.Select(entry => entry.Score).Order()
            );
            Assert.Equal(kept.Length, kept.Intersect(eligible).Count());
        }
    }

    [Fact]
    public void A_merge_keeps_the_best_up_to_the_cutoff_without_repeats_and_tells_partitions_apart()
    {
        var merge = new CandidateMerge();
        static float ScoreOf(int source, int slot) => (slot * 37 % 401 * 3) + source;
        for (int round = 0; round < 200; round++)
        {
            var offered = Enumerable
                .Range(0, random.Next(900))
                .Select(_ => (Source: random.Next(3), Slot: random.Next(400)))
                .ToList();
            int cutoff = random.Next(1, 500);
            merge.Start(offered.Count);
            offered.ForEach(entry =>
                merge.Add(new Candidate(ScoreOf(entry.Source, entry.Slot), entry.Slot, entry.Source))
            );
            var found = new ProbeSummary(0, 0, 0, 0, 0);
            Assert.Equal(
                offered.Distinct().OrderBy(entry => ScoreOf(entry.Source, entry.Slot)).Take(cutoff),
                merge.Finish(cutoff, ref found).ToArray().Select(kept => (kept.Partition, kept.Slot))
            );
            Assert.Equal(offered.Distinct().Count() > cutoff, float.IsFinite(found.CompleteBelow));
        }
    }

    [Fact]
    public void Few_candidates_and_many_are_sorted_by_score_and_ties_keep_their_order()
    {
        for (int count = 0; count < 700; count += 7)
        {
            float[] scores = [.. random.Normals(1 + (count / 2), 1e3), 1e-40f, float.PositiveInfinity, float.MinValue];
            Scored[] items = [.. random.GetItems(scores, count).Select(score => new Scored(score, random.Next()))];
            Scored[] expected = [.. items.OrderBy(item => item.Score)];
            Scored.SortByScore(items);
            Assert.Equal(expected, items);
        }
    }

    [Fact]
    public void A_point_replaced_after_the_probe_is_not_answered_with_its_old_value()
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        int[] probed = [points.Put("a", points.Space.Vector(1), []), points.Put("b", points.Space.Vector(2), [])];
        points.Put("a", points.Space.Vector(9), []);
        var found = new Neighbours(points, 2);
        Assert.Equal(
            1,
            Verification.Run(
                [new OpenPartition(points.OpenView(), [])],
                points.Space.Vector(0),
                [.. probed.Select(slot => new Candidate(0, slot, 0))],
                null,
                found
            )
        );
        Assert.Equal([new Neighbour(probed[1], 2)], found.ToSorted());
    }
}
