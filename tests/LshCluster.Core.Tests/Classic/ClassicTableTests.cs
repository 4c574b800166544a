using LshCluster.Core.Classic;
using LshCluster.Core.Families;
using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;
using Xunit.Abstractions;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Classic;

public class ClassicTableTests(ITestOutputHelper output)
{
    [Theory]
    [MemberData(nameof(GuaranteedQueryTests.Plans), MemberType = typeof(GuaranteedQueryTests))]
    [InlineData("dim=24 index=classic")]
    [InlineData("dim=24 index=classic metric=dot reduce=pca:8")]
    [InlineData("metric=jaccard")]
    [InlineData("metric=jaccard epsilon=1")]
    public void Functions_read_back_hash_the_same(string given)
    {
        var settings = Resolve(given);
        var random = new Random(1);
        byte[][] values = [.. Enumerable.Range(0, 20).Select(_ => settings.Space.Any(random))];
        var written = ClassicFunctions.Fit(settings, values, 200, random);
        var read = Indexes.Load(settings, Indexes.Save(written));

        Assert.Equal(Indexes.Save(written), Indexes.Save(read));
        Assert.Equivalent(written.Plan, read.Plan, strict: true);
        var ranges = Enumerable
            .Range(0, written.Plan.Radii?.Count ?? 0)
            .SelectMany(read.Copies)
            .Prepend(read.SearchTables)
            .Distinct()
            .ToList();
        Assert.Equal(written.TableCount, ranges.Sum(range => range.Count));
        QueryToHash[] queries =
        [
            .. ranges.SelectMany(range => values.Select((value, i) => new QueryToHash(value, range, 1 + i))),
        ];
        Assert.Equal(Keys(written), Keys(read));

        IEnumerable<string> Keys(HashFunctions functions)
        {
            var hashed = new HashedQuery[queries.Length];
            functions.Hash(queries, hashed);
            return hashed.Select(query => Convert.ToHexString(query.ToBytes()));
        }
    }

    [SkippableTheory]
    [InlineData("family=pstable")]
    [InlineData("family=hyperplane")]
    [InlineData("family=crosspolytope")]
    [InlineData("family=unary")]
    [InlineData("reduce=pca:48")]
    [InlineData("metric=l1")]
    [InlineData("metric=l1 family=grid")]
    [InlineData("metric=l1 family=unary")]
    [InlineData("metric=lp p=1.5")]
    [InlineData("metric=cosine family=hyperplane")]
    [InlineData("metric=cosine family=crosspolytope")]
    [InlineData("metric=dot family=hyperplane")]
    public void Probing_more_buckets_lets_a_few_tables_find_the_neighbours_on_sift(string given)
    {
        var settings = Resolve($"dim=128 {given}");
        byte[][] sift = Sift.Points(settings.Space);
        var index = new ClassicPoints(settings, sift[50..]);
        var tables = index.Functions.SearchTables;
        var truths = sift[..50]
            .Select(query =>
                (
                    query,
                    nearest: index
                        .AllDistances(query)
                        .Index()
                        .OrderBy(hit => hit.Item)
                        .Take(10)
                        .Select(hit => hit.Index)
                        .ToList()
                )
            )
            .ToList();
        double Recall(int probes)
        {
            long before = index.EntriesRead;
            double recall = truths.Average(truth =>
                index.Candidates(truth.query, tables, probes, 30 * tables.Count).Intersect(truth.nearest).Count() / 10.0
            );
            output.WriteLine(
                $"L {tables.Count}, k {index.Functions.Plan.Hashes}, {probes} probes: recall {recall:F3}, "
                    + $"{(index.EntriesRead - before) / truths.Count} entries"
            );
            return recall;
        }

        Assert.True(Recall(1) < Recall(8));
        Assert.InRange(Recall(index.Functions.MaxProbes), 0.85, 1);
    }

    [Fact]
    public void Probes_come_in_the_order_of_their_summed_costs()
    {
        const int Hashes = 9;
        var random = new Random(2);
        int[] codes = [.. Enumerable.Range(0, Hashes).Select(_ => random.Next(-9, 9))];
        Perturbation[] perturbations = [.. codes.Select(code => new Perturbation(random.NextSingle(), code - 1))];
        ulong[] weights = BucketKey.Weights(Hashes);
        ulong[] keys = new ulong[ProbeSequence.MostProbes];
        ProbeSequence.Fill(codes, perturbations, weights, keys);
        var cheapest = Enumerable
            .Range(0, 1 << Hashes)
            .OrderBy(set => perturbations.Where((_, h) => ((set >> h) & 1) != 0).Sum(perturbation => perturbation.Cost))
            .Take(keys.Length);
        Assert.Equal(
            cheapest.Select(set =>
                BucketKey.Of(BucketKey.Sum([.. codes.Select((code, h) => code - ((set >> h) & 1))], weights))
            ),
            keys
        );
    }

    [Fact]
    public void A_bucket_of_100000_copies_is_not_read_through_and_hides_nothing()
    {
        var settings = Resolve("dim=16 radius=1 tables=4 hashes=2");
        var (query, at) = settings.Space.Around(new Random(3));
        var index = new ClassicPoints(settings, [.. Enumerable.Repeat(at(0.2), 100_000)]);
        int exact = index.Add(query)[0];
        int[] found = index.Candidates(query, index.Functions.SearchTables, 1, 200);
        Assert.Equal((200, exact), (found.Length, found[0]));
        Assert.InRange(index.EntriesRead, 200, 2000);
        Assert.InRange(index.SizeBytes, 0, 100_001 * ((4 * 13) + 66));
    }

    [Fact]
    public void Every_live_point_and_no_dead_one_is_found_through_adds_removals_and_sweeps()
    {
        var settings = Resolve("dim=64 metric=hamming radius=8 tables=3 hashes=6");
        var random = new Random(4);
        var index = new ClassicPoints(settings, []);
        List<int> live = [];
        for (int step = 1; step <= 400; step++)
        {
            live.AddRange(index.Add([.. Enumerable.Range(0, random.Next(6)).Select(_ => settings.Space.Any(random))]));
            live.RemoveAll(slot => random.Next(200) == 0 && index.Points.Remove(index.Points.Id(slot)));
            if (step % 50 == 0)
            {
                index.Sweep();
            }

            // 64 probes are all the buckets that six bits have.
            Assert.Equal(
                live.Order(),
                index.Candidates(settings.Space.Any(random), new TableRange(step % 3, 1), 64, 10_000).Order()
            );
        }
    }

    [Fact]
    public void A_collection_that_outgrows_the_most_tables_keeps_a_weaker_bound()
    {
        var settings = Resolve("dim=64 metric=hamming radius=16 approx=1.2 failureRate=0.01");
        var fitted = ClassicFunctions.Fit(settings, [], 10_000_000, new Random(5));
        Assert.InRange(fitted.TableCount, 1, Layout.MostTables);
        Assert.InRange(fitted.Plan.SuccessProbability!.Value, 0, 0.5);
    }
}
