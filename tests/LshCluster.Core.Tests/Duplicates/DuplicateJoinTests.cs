using LshCluster.Client;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Points;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;
using Xunit.Abstractions;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Duplicates;

public class DuplicateJoinTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("dim=5", 1.5)]
    [InlineData("dim=5 metric=l1", 2)]
    [InlineData("dim=5 metric=linf", 0)]
    [InlineData("dim=5 metric=lp p=3", 1.3)]
    [InlineData("dim=5 metric=l0", 1)]
    [InlineData("dim=5 metric=cosine", 0.01)]
    [InlineData("dim=5 metric=angular", 0.2)]
    [InlineData("dim=5 metric=dot", -40)]
    [InlineData("dim=12 metric=hamming", 1)]
    [InlineData("dim=12 metric=hamming", 0)]
    [InlineData("metric=jaccard", 0.25)]
    public async Task A_small_collection_gives_exactly_the_pairs_and_groups_of_brute_force(string given, double within)
    {
        var settings = Resolve(given);
        var random = new Random(1);
        var space = settings.Space;
        byte[] Next() =>
            space.Metric switch
            {
                Metric.Jaccard => space.Tokens(Enumerable.Range(0, 4).Select(_ => random.Next(14))),
                Metric.Hamming => space.Any(random),
                _ => space.Vector(random.GetItems<float>([-4, -2, -1, 1, 2, 3], space.Dim)),
            };
        byte[][] values = random.GetItems([.. Enumerable.Range(0, 600).Select(_ => Next())], 700);
        Match[] truth =
        [
            .. values
                .SelectMany(
                    (a, i) => values.Index().Skip(i + 1).Select(b => new Match(i, b.Index, space.Distance(a, b.Item)))
                )
                .Where(pair => pair.Distance <= within),
        ];

        var pairs = await Joined.RunAsync(settings, values, new() { Within = within, Pairs = true });
        var groups = await Joined.RunAsync(settings, values, new() { Within = within });
        Assert.NotEmpty(truth);
        Assert.Equal(truth, pairs.Pairs);
        Assert.Equal(Connected(truth), groups.Groups);
        Assert.Equal(1, pairs.Progress, 1e-9);

        const int Own = 250;
        var across = await Joined.RunAsync(settings, values[..Own], new() { Within = within }, others: values[Own..]);
        Assert.Equal(
            truth.Where(pair => pair is { A: < Own, B: >= Own }).Select(pair => pair with { B = pair.B - Own }),
            across.Pairs
        );
        Assert.Equal(1, across.Progress, 1e-9);
    }

    // Every planted pair lies at the threshold, or just beyond it.
    [Theory]
    [InlineData("metric=jaccard", 0.1, 0.125)]
    [InlineData("metric=jaccard", 0.5, 0.525)]
    [InlineData("metric=jaccard", 0.8, 0.825)]
    [InlineData("metric=jaccard recall=0.999", 0.2, 0.225)]
    [InlineData("metric=jaccard recall=0.5 radius=0.05", 0.5, 0.525)]
    [InlineData("dim=64 metric=hamming", 6, 7)]
    [InlineData("dim=1024 metric=hamming", 100, 101)]
    [InlineData("dim=64 metric=l0", 4, 5)]
    [InlineData("dim=96", 1.5, 1.51)]
    [InlineData("dim=96 metric=cosine", 0.05, 0.051)]
    [InlineData("dim=96 metric=angular recall=0.99", 0.2, 0.201)]
    [InlineData("dim=32 metric=l1", 3, 3.01)]
    [InlineData("dim=8 metric=lp p=1.5", 0.2, 0.201)]
    [InlineData("dim=4 metric=lp p=0.3", 0.1, 0.101)]
    [InlineData("dim=8 metric=lp p=4", 0.1, 0.101)]
    [InlineData("dim=8 metric=linf", 0.05, 0.051)]
    public async Task Hashing_finds_the_recall_target_of_the_pairs_at_the_threshold_and_none_beyond(
        string given,
        double at,
        double beyond
    )
    {
        const int Planted = 2000;
        var settings = Resolve(given);
        var random = new Random(2);
        byte[][] values =
        [
            .. Enumerable
                .Range(0, 2 * Planted)
                .Select(_ => settings.Space.Around(random))
                .SelectMany((around, i) => new[] { around.Centre, around.At(i < Planted ? at : beyond) }),
        ];
        double within = at * 1.0005;

        var joined = await Joined.RunAsync(settings, values, new() { Within = within, Pairs = true });
        Match[] found = [.. joined.Pairs];
        double recall = (double)found.Count(pair => pair.A % 2 == 0 && pair.B == pair.A + 1) / Planted;
        output.WriteLine($"{joined.Plan}: recall {recall}, {joined.Fetched} fetched");
        Assert.NotNull(joined.Plan);
        Assert.InRange(recall, settings.Recall, 1);
        Assert.All(found, pair => Assert.Equal(settings.Space.Distance(values[pair.A], values[pair.B]), pair.Distance));
        Assert.All(found, pair => Assert.InRange(pair.Distance, 0, within));
        Assert.Distinct(found);
        Assert.Equal(1, joined.Progress, 1e-9);
    }

    [Theory]
    [InlineData("metric=jaccard", 0.5)]
    [InlineData("dim=96 metric=cosine", 0.05)]
    [InlineData("dim=32 metric=l1", 3)]
    public async Task Across_two_sets_hashing_finds_the_recall_target_and_no_pair_within_one(string given, double at)
    {
        var settings = Resolve(given);
        var random = new Random(7);
        var centres = Enumerable.Range(0, 5000).Select(_ => settings.Space.Around(random)).ToArray();
        byte[][] own = [.. centres[..2000].Select(around => around.Centre), centres[0].Centre];
        byte[][] others =
        [
            .. centres.Select(around => around.At(at)),
            .. centres[2000..].Select(around => around.Centre),
        ];

        var joined = await Joined.RunAsync(settings, own, new() { Within = at * 1.0005 }, others: others);

        Assert.NotNull(joined.Plan);
        Assert.All(joined.Pairs, pair => Assert.Equal(pair.A % 2000, pair.B));
        Assert.InRange(joined.Pairs.Count(), settings.Recall * own.Length, own.Length);
    }

    // A recall of a half would lose many pairs if the join hashed.
    [Theory]
    [InlineData(64, 1)]
    [InlineData(64, 3)]
    [InlineData(44, 2)]
    [InlineData(256, 8)]
    [InlineData(2000, 3)]
    public async Task Blocks_of_bits_miss_no_pair_within_a_small_radius(int dim, int radius)
    {
        var settings = Resolve($"dim={dim} metric=hamming recall=0.5");
        var random = new Random(8);
        var centres = Enumerable.Range(0, 2400).Select(_ => settings.Space.Around(random));
        byte[][] values = [.. centres.SelectMany((around, i) => new[] { around.Centre, around.At(radius + (i % 2)) })];

        var joined = await Joined.RunAsync(settings, values, new() { Within = radius, Pairs = true });

        Assert.True(joined.Plan?.Scheme.Folds);
        Assert.Equal(Enumerable.Range(0, 1200).Select(i => new Match(4 * i, (4 * i) + 1, radius)), joined.Pairs);
    }

    [Theory]
    [InlineData("metric=jaccard", 0.5, 3000)]
    [InlineData("metric=jaccard", 0.5, 200)]
    [InlineData("dim=32 metric=l1", 5, 4000)]
    [InlineData("dim=32 metric=dot", -10, 500)]
    public async Task Values_that_are_streamed_give_the_answer_of_stored_ones(string given, double within, int count)
    {
        var settings = Resolve(given);
        var space = settings.Space;
        var random = new Random(9);
        int[] seeds = [.. Enumerable.Range(0, count).Select(_ => random.Next(count))];
        byte[][] packed = [.. seeds.Select(seed => space.Pack(Near(new Random(seed))))];
        var streamed = new StreamedPartition(settings, within, new MemorySpill());
        foreach (byte[][] batch in packed.Chunk(77))
        {
            streamed.Add(streamed.Digest(batch));
        }

        var request = new DuplicatesRequest { Within = within, Pairs = true };
        var stored = await Joined.RunAsync(settings, [.. packed.Select(space.Prepare)], request);
        var joined = await Joined.RunAsync(settings, new LocalJoinHost([streamed], null), request);

        Assert.Equal(count > 1000, joined.Plan is not null);
        Assert.InRange(stored.Pairs.Count(), count / 4, int.MaxValue);
        Assert.Equal(
            stored.Pairs,
            joined
                .Pairs.Select(pair => pair with { A = Math.Min(pair.A, pair.B), B = Math.Max(pair.A, pair.B) })
                .OrderBy(pair => (pair.A, pair.B))
        );

        PointValue Near(Random centre) =>
            space.Metric == Metric.Jaccard
                ? new()
                {
                    Text = string.Join(
                        ' ',
                        Enumerable.Range(0, 30).Select(_ => centre.Next(1000) + (random.Next(30) / 29))
                    ),
                }
                : new()
                {
                    Vector = centre.Normals(space.Dim).Select(x => (10 * x) + (0.3f * random.NextSingle())).ToArray(),
                };
    }

    [Fact]
    public async Task Points_far_from_the_origin_lose_no_pairs_to_rounding()
    {
        var settings = Resolve("dim=2");
        var random = new Random(3);
        byte[][] values =
        [
            .. Enumerable
                .Range(0, 6000)
                .Select(i => (X: 8e6f + (1000 * (i % 80)), Y: 8e6f + (1000 * (i / 80)) + random.Next(100)))
                .SelectMany(point =>
                    new[] { settings.Space.Vector(point.X, point.Y), settings.Space.Vector(point.X + 0.5f, point.Y) }
                ),
        ];
        var joined = await Joined.RunAsync(settings, values, new() { Within = 0.5, Pairs = true });
        Assert.NotNull(joined.Plan);
        Assert.InRange(joined.Pairs.Count(), 0.95 * 6000, 6000);
    }

    [SkippableFact]
    public async Task The_answer_does_not_depend_on_the_partitions_and_groups_are_its_components()
    {
        var settings = Resolve("metric=jaccard shingle=word:2");
        byte[][] values = [.. WordNet.Definitions().Skip(5000).Take(8000).Select(settings.Space.Text)];
        var one = await Joined.RunAsync(settings, values, new() { Similarity = 0.5, Pairs = true }, partitions: 1);
        var seven = await Joined.RunAsync(settings, values, new() { Similarity = 0.5, Pairs = true }, partitions: 7);
        var groups = await Joined.RunAsync(settings, values, new() { Similarity = 0.5 });
        Assert.NotNull(one.Plan);
        Assert.Equal(one.Pairs, seven.Pairs);
        Assert.Equal(one.Plan with { Nanos = 0 }, groups.Plan! with { Nanos = 0 });
        Assert.Equal(Connected(one.Pairs), groups.Groups);
        Assert.Contains(groups.Groups, group => group.Length > 5);
    }

    [Fact]
    public async Task A_recall_of_one_compares_all_pairs()
    {
        var settings = Resolve("dim=64 metric=l0 recall=1");
        var random = new Random(4);
        byte[][] values =
        [
            .. Enumerable
                .Range(0, 2500)
                .Select(_ => settings.Space.Around(random))
                .SelectMany(around => new[] { around.Centre, around.At(6) }),
        ];
        var joined = await Joined.RunAsync(settings, values, new() { Within = 6, Pairs = true });
        Assert.Null(joined.Plan);
        Assert.Equal(Enumerable.Range(0, 2500).Select(i => new Match(2 * i, (2 * i) + 1, 6)), joined.Pairs);
    }

    // Cases 10 and 12.
    [Theory]
    [InlineData(1, new[] { "0 2", "3 5" })]
    [InlineData(0.1, new[] { "0 2", "3 5 6" })]
    public async Task Short_texts_equal_only_their_copies_and_a_similarity_of_one_gives_the_equal_sets(
        double similarity,
        string[] groups
    )
    {
        var settings = Resolve("metric=jaccard");
        string[] texts =
        [
            "red fox",
            "red hen",
            "Red  FOX",
            "a b c a b c",
            "red",
            "b c a b c",
            "a b c a b d",
            "fox red",
        ];
        var joined = await Joined.RunAsync(
            settings,
            [.. texts.Select(settings.Space.Text)],
            new() { Similarity = similarity }
        );
        Assert.Equal(groups, joined.Groups.Select(group => string.Join(' ', group)));
    }

    [Fact]
    public async Task A_hundred_thousand_copies_are_one_group_after_one_comparison()
    {
        var settings = Resolve("metric=jaccard");
        var joined = await Joined.RunAsync(
            settings,
            [.. Enumerable.Repeat(settings.Space.Text("one and the same text"), 100_000)],
            new() { Similarity = 0.8 }
        );
        Assert.Equal(Enumerable.Range(0, 100_000), Assert.Single(joined.Groups));
        Assert.Equal(1, joined.Fetched);
    }

    [Fact]
    public async Task A_crowd_of_near_copies_is_one_group_after_linear_work()
    {
        const int Crowd = 30_000;
        var settings = Resolve("metric=jaccard");
        var joined = await Joined.RunAsync(
            settings,
            [.. Enumerable.Range(100, Crowd).Select(i => settings.Space.Tokens([.. Enumerable.Range(0, 30), i]))],
            new() { Similarity = 0.8 }
        );
        Assert.Equal(Crowd, Assert.Single(joined.Groups).Length);
        Assert.InRange(joined.Fetched, Crowd, 3 * Crowd);

        // Comparing all pairs once would take 850 pieces.
        Assert.InRange(joined.Pieces, 1, 200);
    }

    [Fact]
    public async Task Writes_after_the_start_change_nothing()
    {
        var settings = Resolve("dim=1");
        var points = new PointTable(settings.Space);
        float[] first = [0, 1, 10, 11, 20];
        Array.ForEach(first, x => points.Put($"{x}", settings.Space.Vector(x), []));
        points.Remove("11");
        using var view = points.OpenView();
        points.Remove("0");
        points.Recycle(points.TakeUnswept());
        points.Put("21", settings.Space.Vector(21), []);
        points.Put("22", settings.Space.Vector(22), []);
        Assert.Equal(
            [new Match(0, 1, 1)],
            (await Joined.RunAsync(settings, [view], new() { Within = 1, Pairs = true })).Pairs
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public async Task Fewer_than_two_points_have_no_duplicates(int count)
    {
        var settings = Resolve("dim=1");
        var joined = await Joined.RunAsync(
            settings,
            [.. Enumerable.Repeat(settings.Space.Vector(1), count)],
            new() { Within = 1 }
        );
        Assert.Empty(joined.Groups);
        Assert.Equal(1, joined.Progress, 1e-9);
    }

    [Theory]
    [InlineData("metric=jaccard", 1)]
    [InlineData("dim=16 metric=hamming", 16)]
    [InlineData("dim=16 metric=l0", 1e300)]
    [InlineData("dim=16 metric=l1", 1e308)]
    public async Task A_threshold_that_takes_in_everything_gives_one_group(string given, double within)
    {
        var settings = Resolve(given);
        var random = new Random(5);
        byte[][] values =
        [
            .. Enumerable
                .Range(0, settings.Space.Metric == Metric.Jaccard ? 700 : 2600)
                .Select(_ => settings.Space.Any(random)),
        ];
        Assert.Equal(
            values.Length,
            Assert.Single((await Joined.RunAsync(settings, values, new() { Within = within })).Groups).Length
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(8)]
    public void Signatures_differ_in_the_codes_whose_low_bits_do(int codeBits)
    {
        var random = new Random(6);
        int[] a = [.. Enumerable.Range(0, Signature.Bits / codeBits).Select(_ => random.Next(-999, 999))];
        int[] b = [.. a.Select(code => code ^ (1 << random.Next(10)))];
        Assert.Equal(
            a.Zip(b).Count(codes => (codes.First - codes.Second) % (1 << codeBits) != 0),
            Signature.Of(a, codeBits).Differences(Signature.Of(b, codeBits), Signature.TopBits(codeBits))
        );
    }

    private static IEnumerable<int[]> Connected(IEnumerable<Match> pairs)
    {
        var neighbours = pairs
            .SelectMany(pair => new[] { (pair.A, pair.B), (pair.B, pair.A) })
            .ToLookup(edge => edge.Item1, edge => edge.Item2);
        HashSet<int> seen = [];
        foreach (int start in neighbours.Select(edges => edges.Key).Order().Where(seen.Add))
        {
            List<int> group = [start];
            for (int i = 0; i < group.Count; i++)
            {
                group.AddRange(neighbours[group[i]].Where(seen.Add));
            }

            yield return [.. group.Order()];
        }
    }

    private sealed class MemorySpill : ISpill
    {
        private readonly List<byte> all = [];

        public void Append(ReadOnlySpan<byte> bytes) => all.AddRange(bytes);

        public void Read(long offset, Span<byte> bytes) => all.Slice((int)offset, bytes.Length).CopyTo(bytes);
    }
}
