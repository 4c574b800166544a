using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Duplicates;

public class JoinRecoveryTests
{
    private const int Partitions = 3;

    private readonly Random random = new(1);

    [Theory]
    [InlineData("metric=jaccard", 0.3, true)]
    [InlineData("metric=jaccard", 0.3, false)]
    [InlineData("dim=64 metric=l0 recall=1", 6, true)]
    [InlineData("dim=64 metric=l0 recall=1", 6, false)]
    public async Task The_answer_is_the_same_whenever_replicas_and_searches_are_lost(
        string given,
        double within,
        bool pairs
    )
    {
        var settings = Resolve(given);
        byte[][] values = Crowds(settings, within);
        var request = new DuplicatesRequest { Within = within, Pairs = pairs };
        var calm = new UnreliableHost(Partitions, partition => Replica(settings, values, partition, _ => true));
        var expected = await Joined.RunAsync(settings, calm, request);
        Assert.Equal(settings.Recall < 1, expected.Plan is not null);
        Assert.InRange(expected.Lines.Count, 10, int.MaxValue);

        int reopened = 0;
        for (int round = 0; round < 4; round++)
        {
            int[] lossesAt = [1 + (4 * round), .. Enumerable.Range(0, 6).Select(_ => random.Next(calm.Calls))];
            var host = new UnreliableHost(
                Partitions,
                partition => Replica(settings, values, partition, _ => true),
                lossesAt
            );
            var joined = await Joined.RunAsync(settings, host, request);
            Assert.Equal(expected.Lines, joined.Lines);
            Assert.Equal(1, joined.Progress, 1e-9);
            reopened += host.Reopened;
        }

        Assert.InRange(reopened, 5, int.MaxValue);
    }

    [Theory]
    [InlineData("metric=jaccard", 0.3)]
    [InlineData("dim=64 metric=l0 recall=1", 6)]
    public async Task Points_deleted_before_their_replica_was_lost_take_no_pair_of_others_with_them(
        string given,
        double within
    )
    {
        var settings = Resolve(given);
        byte[][] values = Crowds(settings, within);
        var request = new DuplicatesRequest { Within = within, Pairs = true };
        var all = (await Joined.RunAsync(settings, values, request)).Pairs.ToHashSet();

        // Listing takes two calls to each partition, so the seventh call is the first after it.
        int replicas = 0;
        var host = new UnreliableHost(
            Partitions,
            partition =>
            {
                bool isFirst = ++replicas <= Partitions;
                return Replica(settings, values, partition, row => isFirst || row % 2 == 1);
            },
            7
        );
        var found = (await Joined.RunAsync(settings, host, request)).Pairs.ToList();

        Assert.Equal(1, host.Reopened);
        Assert.Distinct(found);
        Assert.ProperSubset(all, found.ToHashSet());
        Assert.Subset(found.ToHashSet(), all.Where(pair => pair.A % 2 == 1 && pair.B % 2 == 1).ToHashSet());
    }

    [Fact]
    public async Task Losses_without_end_break_the_answer_off()
    {
        var settings = Resolve("metric=jaccard");
        byte[][] values = [.. Enumerable.Repeat(settings.Space.Tokens([1, 2]), 6)];
        var host = new UnreliableHost(
            1,
            partition => Replica(settings, values, partition, _ => true),
            [.. Enumerable.Range(3, 1000)]
        );
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            Joined.RunAsync(settings, host, new() { Within = 0 })
        );
        Assert.Contains("incomplete", refusal.Message);
    }

    // One crowd has more pairs than fit in a piece, and some values have copies.
    private byte[][] Crowds(IndexSettings settings, double within)
    {
        List<byte[]> values = [];
        foreach (int size in Enumerable.Repeat(3, 250).Append(200))
        {
            var around = settings.Space.Around(random);
            values.AddRange(Enumerable.Range(0, size).Select(_ => around.At(within * random.NextDouble() * 0.7)));
        }

        return [.. values];
    }

    private PointView Replica(IndexSettings settings, byte[][] values, int partition, Func<int, bool> has)
    {
        var table = new PointTable(new PreparedSpace(settings.Space));
        int[] rows = [.. Enumerable.Range(0, values.Length).Where(row => row % Partitions == partition && has(row))];
        random.Shuffle(rows);
        Array.ForEach(rows, row => table.Put($"{row:D6}", values[row], []));
        return table.OpenView();
    }
}
