using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Points;
using LshCluster.Core.Tests.Distances;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Duplicates;

public class NoChainsTests
{
    private readonly Random random = new(1);

    [Theory]
    [InlineData("dim=2 metric=l2 recall=1", 0.12, 900)]
    [InlineData("dim=3 metric=cosine recall=1", 0.01, 600)]
    [InlineData("dim=14 metric=hamming recall=1", 2, 900)]
    [InlineData("dim=4 metric=dot recall=1", -3, 300)]
    // Here the pairs are too many to hold, so prefixes are settled first.
    [InlineData("dim=2 metric=l2 recall=1", 0.9, 1500)]
    public async Task At_recall_1_the_groups_are_those_of_brute_force_however_the_points_are_spread(
        string given,
        double within,
        int count
    )
    {
        var settings = Resolve(given);
        byte[][] distinct = [.. Enumerable.Range(0, count).Select(_ => settings.Space.Any(random))];
        byte[][] values = [.. distinct, .. random.GetItems(distinct, count / 5)];
        random.Shuffle(values);
        var request = new DuplicatesRequest { Within = within, Chains = false };
        int[][] expected = TakeInOrder(settings.Space, values, within);

        foreach (int partitions in (int[])[1, 5])
        {
            Assert.Equal(expected, (await Joined.RunAsync(settings, values, request, partitions)).Groups);
        }

        Assert.NotEqual(expected, (await Joined.RunAsync(settings, values, request with { Chains = null })).Groups);
    }

    [Fact]
    public async Task With_hashing_each_duplicate_is_near_its_kept_row_and_few_kept_rows_are_near_each_other()
    {
        var settings = Resolve("metric=jaccard");
        byte[][] values = Windows(settings.Space, 6000);
        var joined = await Joined.RunAsync(settings, values, new() { Similarity = 0.8, Chains = false });

        Assert.NotNull(joined.Plan);
        Assert.Distinct(joined.Groups.SelectMany(group => group));
        Assert.All(joined.Groups, group =>
            Assert.All(group, row => Assert.InRange(settings.Space.Distance(values[group[0]], values[row]), 0, 0.2))
        );
        int expected = TakeInOrder(settings.Space, values, 0.2).Sum(group => group.Length - 1);
        Assert.InRange(joined.Groups.Sum(group => group.Length - 1), 0.99 * expected, 1.01 * expected);
    }

    [Fact]
    public async Task A_crowd_at_the_end_of_a_chain_costs_no_more_than_a_few_reads_of_each_value()
    {
        const int Crowd = 20_000;
        var settings = Resolve("metric=jaccard");
        byte[][] values =
        [
            settings.Space.Tokens(Enumerable.Range(-6, 40)),
            settings.Space.Tokens(Enumerable.Range(-3, 40)),
            .. Enumerable.Range(1000, Crowd).Select(own => settings.Space.Tokens([.. Enumerable.Range(0, 40), own])),
        ];
        var joined = await Joined.RunAsync(settings, values, new() { Similarity = 0.8, Chains = false });

        Assert.Equal([(0, 2), (2, Crowd)], joined.Groups.Select(group => (group[0], group.Length)));
        Assert.InRange(joined.Fetched, Crowd, 50 * Crowd);
    }

    [Fact]
    public async Task A_replica_that_is_lost_while_chains_are_split_changes_nothing()
    {
        var settings = Resolve("metric=jaccard recall=1");
        byte[][] values = Windows(settings.Space, 400);
        var request = new DuplicatesRequest { Similarity = 0.8, Chains = false };
        var calm = new UnreliableHost(2, Replica);
        await Joined.RunAsync(settings, calm, request);

        var host = new UnreliableHost(2, Replica, calm.Calls - 2);
        var joined = await Joined.RunAsync(settings, host, request);

        Assert.Equal(1, host.Reopened);
        Assert.Equal(TakeInOrder(settings.Space, values, 0.2), joined.Groups);

        PointView Replica(int partition)
        {
            var table = new PointTable(new PreparedSpace(settings.Space));
            foreach (
                var (row, value) in values.Index().Where(row => row.Index % 2 == partition).OrderBy(_ => random.Next())
            )
            {
                table.Put($"{row:D6}", value, []);
            }

            return table.OpenView();
        }
    }

    private static int[][] TakeInOrder(Space space, byte[][] values, double within)
    {
        List<List<int>> groups = [];
        foreach (var (row, value) in values.Index())
        {
            if (groups.Find(group => space.Distance(values[group[0]], value) <= within) is { } near)
            {
                near.Add(row);
            }
            else
            {
                groups.Add([row]);
            }
        }

        return [.. groups.Where(group => group.Count > 1).Select(group => group.ToArray())];
    }

    // Runs of 40 tokens, each a step from the next: one long chain.
    private byte[][] Windows(Space space, int count)
    {
        byte[][] values = [.. Enumerable.Range(0, count).Select(first => space.Tokens(Enumerable.Range(first, 40)))];
        random.Shuffle(values);
        return values;
    }
}
