using LshCluster.Client;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Adaptive;

public class StripQueueTests
{
    private const int CodeBytes = 8;

    [Fact]
    public void The_shortlist_ends_as_if_every_entry_had_been_offered()
    {
        var random = new Random(1);
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        var queue = new StripQueue();
        int[] slots =
        [
            .. Enumerable
                .Range(0, 3 * StripQueue.Capacity * SketchStrip.Entries)
                .Select(_ => points.Put($"{random.Next(9000)}", new byte[4], [])),
        ];
        var shortlist = new Shortlist(points);
        for (int round = 1; round < 600; round++)
        {
            int keep = 1 + random.Next(1 << random.Next(12));
            int passing = 1 << random.Next(8);
            var filter = round % 2 == 0 ? SlotSet.Of(points, slot => slot % passing == 0) : null;

            // Few distinct scores at first, so that there are ties; later entries are better in every third round.
            float[] scores =
            [
                .. slots
                    .Take(random.Next(slots.Length))
                    .Select(slot =>
                        random.Next(8) == 0
                            ? float.NaN
                            : random.Next(-round * round, round) - (round % 3 == 0 ? slot * round : 0)
                    ),
            ];
            // With a scale of 0, an entry's estimate is its bias.
            var buckets = new Buckets(1, CodeBytes);
            foreach (var (score, slot) in scores.Zip(slots).Reverse())
            {
                buckets.Add(new SketchEntry(0, score, 0), new byte[CodeBytes], slot);
            }

            float limit = round % 5 == 0 ? random.Next(-round * round, round) : float.PositiveInfinity;
            var copy = round % 4 == 0 ? new PackedBuckets(buckets, filter!) : null;
            shortlist.Start(keep, filter, limit: limit);
            queue.Start(new byte[32 * CodeBytes], new EstimateTerms(1, 0, 1), shortlist);
            Assert.Equal(
                slots[..scores.Length].Count(slot => copy is null || filter!.Contains(slot)),
                copy?.Read(0, 0, queue) ?? buckets.Read(0, 0, queue)
            );
            queue.Finish();

            Candidate[] kept = [.. shortlist.Finish()];
            Candidate[] eligible =
            [
                .. scores
                    .Zip(slots, (score, slot) => new Candidate(score, slot))
                    .Where(entry =>
                        entry.Score < limit && points.IsLive(entry.Slot) && filter?.Contains(entry.Slot) != false
                    ),
            ];
            Assert.Equal(
                eligible.Select(entry => entry.Score).Order().Take(keep),
                kept.Select(entry => entry.Score).Order()
            );
            Assert.Equal(kept.Length, kept.Intersect(eligible).Count());
        }
    }
}
