using System.Globalization;
using System.Numerics.Tensors;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using Xunit.Abstractions;

namespace LshCluster.Node.Tests.Duplicates;

/// <summary>An embedded node for tests that each make collections of their own.</summary>
public sealed class SharedNode : IAsyncLifetime
{
    internal TestNode Node { get; private set; } = null!;

    public async Task InitializeAsync() => Node = await TestNode.StartAsync();

    public async Task DisposeAsync() => await Node.DisposeAsync();
}

public sealed class DuplicatesTests(SharedNode fixture, ITestOutputHelper output) : IClassFixture<SharedNode>
{
    private const double DefaultRecall = 0.95;

    private static readonly CollectionSettings Texts = new() { Metric = Metric.Jaccard };

    private readonly ICollections api = fixture.Node.Api;

    [SkippableFact]
    public async Task The_articles_give_exactly_the_ten_published_pairs()
    {
        string name = await CreateAsync(Texts, Corpus.Articles());
        Assert.Equal(
            Corpus.PublishedArticlePairs().Order(),
            (await api.PairsAsync(name, new() { Similarity = 0.8 })).Keys.Order()
        );
    }

    // The edits put many pairs just above and just below each similarity.
    [SkippableTheory]
    [InlineData(0.5)]
    [InlineData(0.8)]
    [InlineData(0.9)]
    public async Task Edited_definitions_give_no_false_pair_and_the_recall_target_of_the_true_ones(double similarity)
    {
        var found = await api.PairsAsync(
            await CreateAsync(Texts, Corpus.Definitions),
            new() { Similarity = similarity }
        );
        var truth = Corpus
            .Similarities.Where(pair => pair.Value >= similarity)
            .ToDictionary(pair => pair.Key, pair => 1 - pair.Value);
        Judge(found, truth, 1 - similarity);
        Assert.InRange(
            Corpus.Similarities.Count(pair => pair.Value < similarity && pair.Value > similarity - 0.1),
            30,
            int.MaxValue
        );
    }

    [Theory]
    [InlineData(Metric.L2, 1.0)]
    [InlineData(Metric.Cosine, 0.02)]
    public async Task Noisy_copies_of_vectors_give_no_false_pair_and_the_recall_target_of_the_true_ones(
        Metric metric,
        double within
    )
    {
        float[][] vectors = Corpus.Vectors(4500, 64, noise: 0.4f);
        var found = await api.PairsAsync(
            await CreateAsync(new() { Metric = metric, Dim = 64 }, Corpus.Points(vectors)),
            new() { Within = within }
        );
        double[][] wide = [.. vectors.Select(vector => Array.ConvertAll(vector, x => (double)x))];
        Dictionary<(string, string), double> truth = [];
        for (int a = 0; a < vectors.Length; a++)
        {
            for (int b = a + 1; b < vectors.Length; b++)
            {
                double distance =
                    metric == Metric.L2
                        ? TensorPrimitives.Distance<double>(wide[a], wide[b])
                        : 1 - TensorPrimitives.CosineSimilarity<double>(wide[a], wide[b]);
                if (distance <= within)
                {
                    truth[(Corpus.Id(a), Corpus.Id(b))] = distance;
                }
            }
        }

        Judge(found, truth, within);
    }

    [SkippableFact]
    public async Task Against_gives_the_pairs_across_two_collections_and_a_filter_narrows_the_first()
    {
        const int Originals = 5000;
        var marked = Corpus
            .Definitions[Originals..]
            .Select((point, row) => point with { Metadata = JsonElement.Parse($$"""{"part": {{row % 3}}}""") });
        string copies = await CreateAsync(Texts, [.. marked]);
        var request = new DuplicatesRequest
        {
            Similarity = 0.5,
            Against = await CreateAsync(Texts, Corpus.Definitions[..Originals]),
        };
        var truth = Corpus
            .Similarities.Where(pair =>
                pair.Value >= 0.5 && Row(pair.Key.A) < Originals && Row(pair.Key.B) >= Originals
            )
            .ToDictionary(pair => (pair.Key.B, pair.Key.A), pair => 1 - pair.Value);
        Judge(await api.PairsAsync(copies, request), truth, 0.5);

        var filtered = await api.PairsAsync(
            copies,
            request with
            {
                Filter = JsonElement.Parse("""{"part": {"$lt": 2}}"""),
            }
        );
        Judge(filtered, truth.Where(pair => (Row(pair.Key.B) - Originals) % 3 < 2).ToDictionary(), 0.5);

        static int Row(string id) => int.Parse(id, CultureInfo.InvariantCulture);
    }

    [SkippableFact]
    public async Task A_similarity_of_one_gives_exactly_the_equal_sets()
    {
        var found = await api.PairsAsync(await CreateAsync(Texts, Corpus.Definitions), new() { Similarity = 1 });
        Assert.Equal(
            Corpus.Similarities.Where(pair => pair.Value == 1).Select(pair => pair.Key).Order(),
            found.Keys.Order()
        );
    }

    [Fact]
    public async Task Short_texts_equal_only_their_copies_and_an_empty_one_is_reported()
    {
        string name = await CreateAsync(Texts, Corpus.Points(["red fox", "red hen", "Red  FOX", "fox red", "red"]));
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            api.UpsertAsync(name, [new Point { Id = "blank", Text = " " }])
        );
        Assert.Contains("blank", refusal.Message);
        Assert.Equal(
            [Corpus.Id(0), Corpus.Id(2)],
            Assert.Single(await api.LinesAsync(name, new() { Similarity = 0.1 })).Ids
        );
    }

    [Fact]
    public async Task A_hundred_thousand_copies_are_one_group()
    {
        var copies = Corpus.Points(Enumerable.Repeat("one and the same text", 100_000));
        var group = Assert.Single(await api.LinesAsync(await CreateAsync(Texts, copies), new() { Similarity = 0.8 }));
        Assert.Equal(copies.Select(point => point.Id), group.Ids);
    }

    [Fact]
    public async Task Deleted_and_replaced_points_take_no_part()
    {
        string name = await CreateAsync(
            new() { Dim = 1 },
            Corpus.Points([
                [0f],
                [1],
                [2],
                [10],
                [11],
                [20],
            ])
        );
        await api.DeleteAsync(name, [Corpus.Id(1)]);
        await api.UpsertAsync(name, [new Point { Id = Corpus.Id(4), Vector = new[] { 19f } }]);
        Assert.Equal([new((Corpus.Id(4), Corpus.Id(5)), 1)], await api.PairsAsync(name, new() { Within = 1 }));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3000)]
    public async Task Progress_rises_from_the_first_line_to_the_last(int count)
    {
        string name = await CreateAsync(
            new() { Dim = 8, Metric = Metric.Dot },
            Corpus.Points(Corpus.Vectors(count, 8, noise: 0.1f))
        );
        var lines = await api.LinesAsync(
            name,
            new()
            {
                Within = -4,
                Pairs = true,
                Progress = true,
            }
        );
        double[] shares = [.. lines.Select(line => line.Progress).OfType<double>()];
        Assert.Equal((0, 1), (lines[0].Progress, lines[^1].Progress));
        Assert.Equal(shares.Distinct().Order(), shares);
        Assert.InRange(shares.Length, count / 100, 201);
        Assert.Equal(lines.Count - shares.Length, (await api.PairsAsync(name, new() { Within = -4 })).Count);
    }

    [Fact]
    public async Task A_bad_request_fails_before_any_line()
    {
        string name = await CreateAsync(new() { Dim = 2 }, []);
        Task<RefusalException> Refused(string collection, DuplicatesRequest request) =>
            Assert.ThrowsAsync<RefusalException>(() =>
                api.DuplicatesAsync(collection, request with { Progress = true })
                    .GetAsyncEnumerator()
                    .MoveNextAsync()
                    .AsTask()
            );

        Assert.Equal(Refusal.NotFound, (await Refused("missing", new() { Within = 1 })).Reason);
        Assert.Contains("exactly one", (await Refused(name, new())).Message);
        Assert.Contains("jaccard and cosine", (await Refused(name, new() { Similarity = 0.5 })).Message);
        Assert.Contains("within is -1", (await Refused(name, new() { Within = -1 })).Message);

        var against = new DuplicatesRequest { Within = 1, Against = await CreateAsync(new() { Dim = 3 }, []) };
        Assert.Contains("dim 3", (await Refused(name, against)).Message);
        Assert.Contains("always pairs", (await Refused(name, against with { Pairs = false })).Message);
        Assert.Contains("itself", (await Refused(name, against with { Against = name })).Message);
        Assert.Equal(Refusal.NotFound, (await Refused(name, against with { Against = "missing" })).Reason);
        Assert.Contains(
            "$near",
            (await Refused(name, new() { Within = 1, Filter = JsonElement.Parse("""{"a": {"$near": 1}}""") })).Message
        );
    }

    // Most pairs lie well inside the threshold, so those in its outermost fifth are judged by themselves as well.
    private void Judge(
        Dictionary<(string, string), double> found,
        Dictionary<(string, string), double> truth,
        double within
    )
    {
        var outermost = truth.Where(pair => pair.Value > 0.8 * within).Select(pair => pair.Key).ToList();
        output.WriteLine(
            $"{found.Count} of {truth.Count} pairs; {outermost.Count(found.ContainsKey)} of the outermost "
                + $"{outermost.Count}"
        );
        Assert.All(found, pair => Assert.Equal(Assert.Contains(pair.Key, truth), pair.Value, 1e-5));
        Assert.InRange((double)found.Count / truth.Count, DefaultRecall, 1);
        Assert.InRange((double)outermost.Count(found.ContainsKey) / outermost.Count, DefaultRecall, 1);
    }

    private async Task<string> CreateAsync(CollectionSettings settings, Point[] points)
    {
        string name = Guid.NewGuid().ToString("N");
        await api.CreateAsync(name, settings with { Index = IndexKind.Scan, Partitions = 3, Seed = 1 });
        await fixture.Node.ImportAsync(points, name);
        return name;
    }
}
