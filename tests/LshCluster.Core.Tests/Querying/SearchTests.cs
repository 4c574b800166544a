using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;
using Xunit.Abstractions;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Querying;

/// <summary>
/// Whole searches over points near a sheet of 10 dimensions in 64, enough of them for hashing to pay.
/// </summary>
public class SearchTests(ITestOutputHelper output)
{
    private const int Dim = 64;
    private const int SheetDim = 10;
    private const double Target = 0.95;

    private static readonly Space Space = Resolve($"dim={Dim}").Space;
    private static readonly float[][] Sheet = [.. new Random(1).Normals(Dim * SheetDim).Chunk(SheetDim)];
    private static readonly byte[][] Queries = Draw(200, seed: 2);
    private static readonly byte[][] Stored = Draw(50_000, seed: 3);
    private static readonly Lazy<IndexedPoints> Tuned = new(() => IndexedPoints.Build(Resolve($"dim={Dim}"), Stored));

    [Theory]
    [InlineData("index=adaptive")]
    [InlineData("index=classic")]
    public void Among_five_thousand_copies_a_search_finds_k_within_its_cutoff(string given)
    {
        var index = IndexedPoints.Build(
            Resolve($"dim={Dim} {given}"),
            [.. Stored[..20_000], .. Enumerable.Repeat(Queries[0], 5000)]
        );
        var answer = Search(index, Queries[0], new SearchGoal(200, 0.9));
        Assert.Equal(Enumerable.Repeat(0.0, 200), answer.Hits.Select(hit => hit.Distance));
        Assert.Equal(SearchMethod.Lsh, answer.Method);
    }

    [Fact]
    public void A_query_beside_five_thousand_copies_does_not_verify_them_all()
    {
        var index = Load([.. Stored, .. Enumerable.Repeat(Queries[0], 5000)]);
        byte[] query = Space.Vector([.. VectorSpace.Floats(Queries[0]).ToArray().Select(x => x + 0.1f)]);
        var answer = Search(index, query, new SearchGoal(10, Target));
        Assert.All(answer.Hits, hit => Assert.InRange(hit.Slot, Stored.Length, int.MaxValue));
        Assert.InRange(answer.Strategy.Distances, 10, 1000);
    }

    [Fact]
    public void A_filter_that_passes_twelve_points_gives_the_ten_nearest_of_them()
    {
        var index = Tuned.Value;
        var filter = SlotSet.Of(index.Points, slot => slot % 4200 == 7);
        Assert.All(Queries[..20], query =>
            Assert.Equal(
                Exact(index, query, new(10, Target), filter),
                Search(index, query, new(10, Target), filter).Hits
            )
        );
    }

    [Fact]
    public void A_filter_that_passes_only_far_points_gives_k_hits_at_the_recall_target()
    {
        static float Side(byte[] value) => VectorSpace.Floats(value)[0];
        float border = Stored.Select(Side).Order().ElementAt(Stored.Length * 4 / 5);
        var index = Tuned.Value;
        var filter = SlotSet.Of(index.Points, slot => Side(Stored[slot]) >= border);
        Assert.InRange(
            Measure(index, [.. Queries.Where(query => Side(query) < 0)], new(10, Target), filter).Recall,
            Target,
            1
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(10)]
    public void A_filter_that_passes_points_everywhere_still_hashes_at_the_recall_target(int oneIn)
    {
        var index = Tuned.Value;
        var (recall, hashed) = Measure(
            index,
            Queries,
            new(10, Target),
            SlotSet.Of(index.Points, slot => slot % oneIn == 0)
        );
        Assert.InRange(recall, Target, 1);
        Assert.InRange(hashed, 0.9, 1);
    }

    [Theory]
    [InlineData(12, null)]
    [InlineData(17, null)]
    [InlineData(17, 40)]
    public void Within_finds_the_recall_target_of_all_points_that_near(double within, int? k)
    {
        var (recall, hashed) = Measure(Tuned.Value, Queries, new(k, Target, within));
        Assert.InRange(recall, Target, 1);
        Assert.InRange(hashed, 0.5, 1);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(13)]
    [InlineData(40)]
    public void A_cutoff_that_the_user_gives_is_never_passed_and_k_hits_are_found(int cutoff)
    {
        var index = Tuned.Value;
        foreach (var filter in new[] { null, SlotSet.Of(index.Points, slot => slot % 50 == 0) })
        {
            var answers = Array.ConvertAll(Queries, query =>
                Search(index, query, new(10, 0.99, Cutoff: cutoff), filter)
            );
            Assert.All(answers, answer => Assert.Equal(10, answer.Hits.Length));
            Assert.All(answers, answer => Assert.InRange(answer.Strategy.Distances, 10, cutoff));
        }
    }

    // A tenth of the points spreads each query's neighbours over more cells, and the curve was measured on all of them.
    [Fact]
    public void Recall_holds_after_nine_tenths_of_the_points_are_deleted()
    {
        var index = Load(Stored);
        Assert.All(Enumerable.Range(0, Stored.Length).Where(row => row % 10 != 0), row =>
            Assert.True(index.Points.Remove($"{row}"))
        );
        Assert.InRange(Measure(index, Queries, new(10, Target)).Recall, Target, 1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(100)]
    public void Most_queries_take_one_round_and_verify_at_most_3L_points_for_each_neighbour(int k)
    {
        var answers = Array.ConvertAll(Queries, query => Search(Tuned.Value, query, new(k, Target)).Strategy);
        int cutoff = QueryStrategy.Cutoff(Tuned.Value.Functions.SearchTables, k);

        Assert.InRange(
            answers.Count(answer => answer.Distances <= cutoff),
            (k == 1 ? 0.5 : 0.9) * Queries.Length,
            Queries.Length
        );
        Assert.InRange(answers.Count(answer => answer.Probes == 1), 0.9 * Queries.Length, Queries.Length);
    }

    [Fact]
    public void A_k_beyond_the_collection_gives_all_of_it() =>
        Assert.Equal(30, Search(Load(Stored[..30]), Queries[0], new(100, Target)).Hits.Length);

    private static byte[][] Draw(int count, int seed)
    {
        var random = new Random(seed);
        return
        [
            .. random
                .Normals(count * SheetDim)
                .Chunk(SheetDim)
                .Select(place =>
                    Space.Vector([.. Sheet.Select(axis => (float)DoubleSums.Dot(axis, place) + random.NextSingle())])
                ),
        ];
    }

    private static IndexedPoints Load(byte[][] values)
    {
        var index = new IndexedPoints(Space, Tuned.Value.Functions) { Curve = Tuned.Value.Curve };
        index.Add(values);
        return index;
    }

    private static LocalQuery Search(IndexedPoints index, byte[] query, SearchGoal goal, SlotSet? filter = null) =>
        index.Run(index.Plan(query, goal, filter));

    private static Neighbour[] Exact(IndexedPoints index, byte[] query, SearchGoal goal, SlotSet? filter) =>
        index.Run(new LocalQuery(query, QueryStrategy.Once(goal.Exact), IndexedPoints.Only(filter))).Hits;

    private (double Recall, double Hashed) Measure(
        IndexedPoints index,
        byte[][] queries,
        SearchGoal goal,
        SlotSet? filter = null
    )
    {
        var runs = queries
            .Select(query => (Truth: Exact(index, query, goal, filter), Answer: Search(index, query, goal, filter)))
            .ToList();
        Assert.All(runs, run => Assert.All(run.Answer.Hits, hit => Assert.InRange(hit.Distance, 0, goal.Exact.Within)));
        Assert.All(runs.Where(_ => goal.Within is null), run => Assert.Equal(goal.K, run.Answer.Hits.Length));
        double recall =
            (double)runs.Sum(run => run.Answer.Hits.Intersect(run.Truth).Count()) / runs.Sum(run => run.Truth.Length);
        double hashed = runs.Average(run => run.Answer.Method == SearchMethod.Lsh ? 1.0 : 0);
        output.WriteLine(
            $"{goal}: recall {recall:F3} of {runs.Average(run => run.Truth.Length):F0} hits, {hashed:P0} hashed"
        );
        return (recall, hashed);
    }
}
