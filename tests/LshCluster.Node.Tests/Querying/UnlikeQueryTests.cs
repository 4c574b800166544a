using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Node.Wire;
using LshCluster.Testing;
using Xunit.Abstractions;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Querying;

/// <summary>The recall asked for, through the actors, on queries that are not like the stored points.</summary>
public sealed partial class UnlikeQueryTests(ITestOutputHelper output)
{
    private const int Queries = 1_000;

    private static readonly CollectionSettings Cosine = new() { Metric = Metric.Cosine, Dim = 128 };

    [Theory]
    [InlineData(20_000, 2, 1, 1)]
    [InlineData(3_333, 12, 10, 3)]
    public async Task Points_that_are_stored_many_times_do_not_hide_how_hard_a_query_is(
        int points,
        int copies,
        int k,
        int partitions
    )
    {
        var data = new Mixture(20, 32, seed: 1);
        await using var node = await WithAsync(
            Cosine with
            {
                Partitions = partitions,
            },
            Points(data.Draw(points).SelectMany(point => Enumerable.Repeat(point, copies)))
        );
        await CheckAsync(node, Requests(data.Draw(Queries), k));
    }

    [Theory]
    [InlineData(Metric.Cosine, 20, 1)]
    [InlineData(Metric.L2, 20, 4)]
    [InlineData(Metric.Dot, 20, 1)]
    [InlineData(Metric.Angular, 200, 1)]
    public async Task Chunks_are_found_from_new_documents_and_from_other_documents(
        Metric metric,
        int chunks,
        int partitions
    )
    {
        var documents = new Mixture(20, 32, seed: 2);
        var around = new Mixture(1, 32, seed: 3);
        float[][] stored = Chunks(documents.Draw(40_000 / chunks), chunks, around);
        await using var node = await WithAsync(
            Cosine with
            {
                Metric = metric,
                Partitions = partitions,
            },
            Points(stored, row => new { doc = row / chunks })
        );

        float[][] fresh = Chunks(documents.Draw(Queries), 1, around);
        await CheckAsync(node, Requests(fresh, 1));
        await CheckAsync(node, Requests(fresh, 10));
        await CheckAsync(node, Requests(fresh[..300], 100), [0.95]);
        int[] rows = new Random(1).GetItems([.. Enumerable.Range(0, stored.Length)], Queries);
        await CheckAsync(
            node,
            rows.Select(row => new SearchRequest
            {
                Id = $"{row}",
                Filter = JsonElement.Parse($$$"""{"doc": {"$ne": {{{row / chunks}}}}}"""),
            })
        );
    }

    [Fact]
    public async Task A_classic_index_is_not_misled_by_sibling_chunks()
    {
        var documents = new Mixture(20, 12, seed: 2, dim: 256);
        var around = new Mixture(1, 12, seed: 3, dim: 256);
        await using var node = await WithAsync(
            Cosine with
            {
                Dim = 256,
                Index = IndexKind.Classic,
            },
            Points(Chunks(documents.Draw(2_000), 20, around))
        );
        await CheckAsync(node, Requests(Chunks(documents.Draw(Queries), 1, around), 10), [0.9, 0.95]);
    }

    [Fact]
    public async Task A_query_like_one_tenant_finds_its_neighbours_in_another()
    {
        Mixture[] tenants = [.. Enumerable.Range(0, 10).Select(tenant => new Mixture(10, 16, seed: 10 + tenant))];
        await using var node = await WithAsync(
            Cosine with
            {
                Partitions = 2,
            },
            Points(tenants.SelectMany(tenant => tenant.Draw(4_000)), row => new { tenant = row / 4_000 })
        );
        SearchRequest[] queries =
        [
            .. Enumerable
                .Range(0, 2 * Queries)
                .Select(i => new SearchRequest
                {
                    Vector = tenants[i % 10].Draw(),
                    Filter = JsonElement.Parse($$"""{"tenant": {{(i + 1) % 10}}}"""),
                }),
        ];

        // A tenth of the points pass, and comparing with these may be the cheapest way.
        await CheckAsync(node, queries.Select(query => query with { K = 1 }), mayCompare: 4_000);
        await CheckAsync(node, queries[..Queries].Select(query => query with { K = 5 }), mayCompare: 4_000);
    }

    [Fact]
    public async Task A_filter_is_answered_right_where_one_partition_has_few_of_its_points_and_after_more_are_stored()
    {
        var data = new Mixture(50, 16, seed: 9);
        var settings = Cosine with { Partitions = 2 };
        Point[] points =
        [
            .. Points(data.Draw(20_000), row => new
            {
                kept = PartitionKey.PartitionOf($"{row}", 2) == 0 ? row % 5 == 0 : row < 40,
            }),
        ];
        await using var node = await WithAsync(settings, points);
        var filter = JsonElement.Parse("""{"kept": true}""");
        SearchRequest[] queries = [.. Requests(data.Draw(Queries), 10).Select(query => query with { Filter = filter })];
        await CheckAsync(node, queries, [0.95], mayCompare: 2_100);

        // The table that skips must not hide its few points, nor a copy of the passing entries the new ones.
        Point[] few = [.. points[..40].Where(point => PartitionKey.PartitionOf(point.Id, 2) == 1)];
        Point[] added =
        [
            .. queries[..200]
                .Select(
                    (query, i) =>
                        new Point
                        {
                            Id = $"new-{i}",
                            Vector = query.Vector,
                            Metadata = filter,
                        }
                ),
        ];
        await FindEachAsync(few);
        await node.Api.UpsertAsync(Name, added);
        await FindEachAsync(added);

        async Task FindEachAsync(Point[] some)
        {
            var found = await node.Api.SearchAsync(
                Name,
                [.. some.Select(point => queries[0] with { Vector = point.Vector })]
            );
            Assert.Equal(some.Select(point => point.Id), found.Select(result => result.Hits[0].Id));
        }
    }

    [Fact]
    public async Task A_topic_that_arrives_late_is_found_at_once_and_then_gets_cells_of_its_own()
    {
        await using var node = await WithAsync(Cosine, Points(new Mixture(50, 16, seed: 4).Draw(40_000)));
        var late = new Mixture(50, 16, seed: 5);
        var queries = Requests(late.Draw(Queries), 10).ToList();
        await node.Api.UpsertAsync(
            Name,
            [.. Points(late.Draw(4_000)).Select(point => point with { Id = $"late-{point.Id}" })]
        );
        await CheckAsync(node, queries, [0.95]);

        await node.ReadyAsync();
        Assert.Equal(2, node.Node.Services.Catalog.State.Named(Name)!.Active!.Number);
        await CheckAsync(node, queries);
    }

    [Fact]
    public async Task A_collection_that_doubles_is_never_scanned()
    {
        var data = new Mixture(50, 16, seed: 6);
        Point[] points = [.. Points(data.Draw(40_000))];
        await using var node = await WithAsync(Cosine, points[..20_000]);
        foreach (var some in points[20_000..].Chunk(2_000))
        {
            await node.Api.UpsertAsync(Name, some);
            var answers = await node.Api.SearchAsync(Name, [.. Requests(data.Draw(20), 10)]);
            Assert.All(answers, answer => Assert.Equal(SearchMethod.Lsh, answer.Stats.Method));
        }

        await CheckAsync(node, Requests(data.Draw(Queries), 10), [0.95]);
    }

    [Fact]
    public async Task Within_finds_the_chunks_of_other_documents()
    {
        var documents = new Mixture(20, 32, seed: 7);
        var around = new Mixture(1, 32, seed: 8);
        await using var node = await WithAsync(Cosine, Points(Chunks(documents.Draw(2_000), 20, around)));
        SearchRequest[] queries =
        [
            .. documents.Draw(Queries).Select(query => new SearchRequest { Vector = query, Within = 0.25 }),
        ];

        var found = await node.Api.SearchAsync(Name, queries);
        var truth = await node.Api.SearchAsync(Name, [.. queries.Select(query => query with { Exact = true })]);

        Assert.InRange(truth.Sum(result => result.Hits.Count), 5 * Queries, int.MaxValue);
        Assert.All(found.SelectMany(result => result.Hits), hit => Assert.InRange(hit.Distance, 0, 0.25));
        Assert.InRange(
            (double)found.Sum(result => result.Hits.Count) / truth.Sum(result => result.Hits.Count),
            0.94,
            1
        );
        Assert.InRange(found.Count(result => result.Stats.Method == SearchMethod.Lsh), 0.95 * Queries, Queries);
    }

    [Fact]
    public async Task Frames_of_slowly_changing_scenes_are_found_from_a_blend_of_two_scenes()
    {
        var scenes = new Mixture(30, 24, seed: 21);
        var steps = new Mixture(1, 48, seed: 22);
        List<float[]> frames = [];
        foreach (float[] first in scenes.Draw(400))
        {
            frames.Add(first);
            for (int frame = 1; frame < 75; frame++)
            {
                frames.Add(Mixture.Add(frames[^1], Mixture.Add(steps.Draw(), steps.Draw(), -1), 0.05));
            }
        }

        await using var node = await WithAsync(Cosine, Points(frames));
        var random = new Random(23);
        var blends = Enumerable
            .Range(0, Queries)
            .Select(_ => Mixture.Add(frames[random.Next(frames.Count)], frames[random.Next(frames.Count)]));
        await CheckAsync(node, Requests(blends, 10));
    }

    [Fact]
    public async Task Rare_topics_are_found_beside_a_few_that_hold_most_points_at_another_scale()
    {
        Mixture[] topics =
        [
            .. Enumerable.Range(0, 40).Select(topic => new Mixture(2, 6 + (topic % 20), seed: 100 + topic)),
        ];
        float[] Draw(int topic) => Mixture.Add(new float[128], topics[topic].Draw(), 0.3 + (topic % 7));
        var stored = Enumerable
            .Range(0, topics.Length)
            .SelectMany(topic => Enumerable.Range(0, 8_000 / (topic + 1)).Select(_ => Draw(topic)));
        await using var node = await WithAsync(Cosine with { Metric = Metric.L2 }, Points(stored));

        // Near the origin thousands of small points are too close for sketches to tell apart, and a scan costs less.
        var queries = Requests(Enumerable.Range(0, Queries).Select(query => Draw(20 + (query % 20))), 10);
        await CheckAsync(node, queries, [0.95], mayScan: Queries / 20);
    }

    [Fact]
    public async Task Sums_of_many_words_are_found_under_dot_from_two_words()
    {
        float[][] words = new Mixture(60, 40, seed: 31).Draw(3_000);
        var random = new Random(32);
        float[] Text(int length) =>
            Enumerable
                .Range(0, length)
                .Select(_ => words[(int)(words.Length * Math.Pow(random.NextDouble(), 2))])
                .Aggregate((sum, word) => Mixture.Add(sum, word));
        await using var node = await WithAsync(
            Cosine with
            {
                Metric = Metric.Dot,
            },
            Points(Enumerable.Range(0, 30_000).Select(_ => Text(random.Next(4, 9))))
        );

        await CheckAsync(node, Requests(Enumerable.Range(0, Queries).Select(_ => Text(2)), 10));
    }

    [Fact]
    public async Task Windows_of_a_noisy_signal_are_found_from_sketches_of_a_few_straight_lines()
    {
        var random = new Random(45);
        float[] Walk(int stepsPerSlope)
        {
            var walk = new float[128];
            double slope = 0;
            for (int at = 1; at < walk.Length; at++)
            {
                slope = (at - 1) % stepsPerSlope == 0 ? random.NextDouble() - 0.5 : slope;
                walk[at] = (float)(walk[at - 1] + slope);
            }

            float mean = walk.Average();
            return Array.ConvertAll(walk, value => value - mean);
        }

        await using var node = await WithAsync(
            Cosine with
            {
                Metric = Metric.Angular,
            },
            Points(Enumerable.Range(0, 30_000).Select(_ => Walk(1)))
        );
        await CheckAsync(node, Requests(Enumerable.Range(0, 3 * Queries).Select(_ => Walk(16)), 10));
    }

    [Fact]
    public async Task Noisy_items_are_found_from_the_mean_of_a_few_that_a_user_liked()
    {
        var random = new Random(46);
        var tastes = new Mixture(8, 10, seed: 47);
        var noise = new Mixture(1, 128, seed: 48);
        float[][] items = [.. tastes.Draw(30_000).Select(taste => Mixture.Add(taste, noise.Draw(), 0.25))];
        await using var node = await WithAsync(Cosine with { Metric = Metric.L2 }, Points(items));

        float[][] means =
        [
            .. Enumerable
                .Range(0, Queries)
                .Select(_ =>
                    random.GetItems(items, 4).Aggregate(new float[128], (sum, item) => Mixture.Add(sum, item, 0.25))
                ),
        ];
        await CheckAsync(node, Requests(means, 1));
        await CheckAsync(node, Requests(means, 10));
    }

    [SkippableFact]
    public async Task Images_stored_twice_are_found_by_new_images_and_by_mirrored_ones()
    {
        float[][] images = [.. Fashion.Read("train").Take(10_000).Select(image => image.Pixels)];
        float[][] queries = [.. Fashion.Read("t10k").Take(Queries).Select(image => image.Pixels)];
        await using var node = await WithAsync(new() { Dim = 784 }, Points([.. images, .. images]));
        await CheckAsync(node, Requests(queries, 1));
        await CheckAsync(node, Requests(queries.Select(image => Enumerable.Reverse(image).ToArray()), 10));
    }

    [SkippableTheory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    public async Task Images_are_found_by_ones_that_are_half_hidden_or_turned_or_spliced(Metric metric)
    {
        const int Side = 28;
        float[][] images = [.. Fashion.Read("t10k").Take(Queries + 1).Select(image => image.Pixels)];
        await using var node = await WithAsync(
            new() { Metric = metric, Dim = Side * Side },
            Points(Fashion.Read("train").Take(20_000).Select(image => image.Pixels))
        );
        Func<int, int, float>[] pixels =
        [
            (image, at) => at / Side >= Side / 2 ? images[image][at] : 1,
            (image, at) => images[image][(at % Side * Side) + (at / Side)],
            (image, at) => images[at % Side < Side / 2 ? image : image + 1][at],
        ];
        foreach (var pixel in pixels)
        {
            float[][] queries =
            [
                .. Enumerable
                    .Range(0, Queries)
                    .Select(image => Enumerable.Range(0, Side * Side).Select(at => pixel(image, at)).ToArray()),
            ];
            await CheckAsync(node, Requests(queries, 10));
            await CheckAsync(node, Requests(queries[..300], 100), [0.9]);
        }
    }

    private static float[][] Chunks(float[][] documents, int each, Mixture around) =>
        [.. documents.SelectMany(document => around.Draw(each).Select(offset => Mixture.Add(document, offset, 0.3)))];

    private static IEnumerable<Point> Points(IEnumerable<float[]> vectors, Func<int, object>? metadata = null) =>
        vectors.Select(
            (vector, row) =>
                new Point
                {
                    Id = $"{row}",
                    Vector = vector,
                    Metadata = metadata is null ? null : JsonSerializer.SerializeToElement(metadata(row)),
                }
        );

    private static IEnumerable<SearchRequest> Requests(IEnumerable<float[]> vectors, int k) =>
        vectors.Select(vector => new SearchRequest
        {
            Vector = vector,
            K = k,
            Include = [],
        });

    // Recall may be 0.01 below what is asked, and 0.005 at 0.99.
    private async Task CheckAsync(
        TestNode node,
        IEnumerable<SearchRequest> requests,
        double[]? targets = null,
        int mayCompare = 0,
        int mayScan = 0
    )
    {
        SearchRequest[] queries = [.. requests];
        var truth = await node.Api.SearchAsync(Name, [.. queries.Select(query => query with { Exact = true })]);
        foreach (double target in targets ?? [0.9, 0.95, 0.99])
        {
            var found = await node.Api.SearchAsync(Name, [.. queries.Select(query => query with { Recall = target })]);
            double recall = Recall.Of(found, truth);
            output.WriteLine(
                $"k {queries[0].K}, target {target}: {recall:F3}, "
                    + $"{found.Average(result => result.Stats.Verified):F0} verified"
            );
            Assert.InRange(recall, target - (target < 0.99 ? 0.01 : 0.005), 1);
            var stats = found.Select(result => result.Stats).ToLookup(each => each.Method == SearchMethod.Lsh);

            Assert.InRange(stats[false].Count(each => each.Verified > 2 * mayCompare), 0, mayScan);
        }
    }
}
