using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;

namespace LshCluster.Node.Tests.Querying;

/// <summary>One node and one hashed collection, for tests that only read it or make collections of their own.</summary>
public sealed class HashedNode : IAsyncLifetime
{
    public const int Dim = 32;
    public const int Count = 8_000;

    internal Clumps Data { get; } = new(Dim, 1);

    internal TestNode Node { get; private set; } = null!;

    public async Task InitializeAsync() =>
        Node = await TestNode.WithAsync(
            new() { Dim = Dim, Partitions = 3 },
            Data.Points(Count)
                .Select(
                    (point, row) =>
                        point with
                        {
                            Metadata = JsonElement.Parse($$"""{"row": {{row}}, "odd": {{row % 2}}}"""),
                        }
                )
        );

    public async Task DisposeAsync() => await Node.DisposeAsync();
}

public sealed class SearchTests(HashedNode fixture) : IClassFixture<HashedNode>
{
    private readonly TestNode node = fixture.Node;

    [Fact]
    public async Task A_search_hashes_keeps_to_the_cutoff_and_meets_its_recall()
    {
        var (recall, results) = await Recall.MeasureAsync(node.Api, TestNode.Name, fixture.Data.Queries(500));

        // A query passes 3·L·k only where its own results show that it must.
        Assert.InRange(recall, 0.95, 1);
        Assert.InRange(results.Count(result => result.Stats.Cutoff == 60), 251, 500);
        Assert.All(results, result =>
        {
            Assert.Equal(
                (SearchMethod.Lsh, 2, 1, 10),
                (result.Stats.Method, result.Stats.Tables, result.Stats.Nodes, result.Hits.Count)
            );
            Assert.InRange(result.Stats.Verified, 10, result.Stats.Cutoff!.Value);
            Assert.Equal(result.Hits.OrderBy(hit => hit.Distance), result.Hits);
            Assert.Distinct(result.Hits.Select(hit => hit.Id));
        });
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task Queries_from_many_callers_get_their_own_answers()
    {
        var queries = fixture
            .Data.Queries(300)
            .Select((query, i) => query with { K = 1 + (i % 7), Exact = i % 3 == 0 })
            .ToList();
        var together = await node.Api.SearchAsync(TestNode.Name, queries);
        var apart = await Task.WhenAll(queries.Select(query => Task.Run(() => node.SearchAsync(query))));

        Assert.Equal(
            together.Select(result => result.Hits.Select(hit => hit.Id)),
            apart.Select(result => result.Hits.Select(hit => hit.Id))
        );
        Assert.Equal(queries.Select(query => query.K), together.Select(result => (int?)result.Hits.Count));
    }

    [Fact]
    public async Task A_query_by_id_leaves_that_point_out_and_includes_what_was_asked()
    {
        var point = await node.Api.GetAsync(TestNode.Name, "17");
        var byValue = await node.SearchAsync(
            new()
            {
                Vector = point.Vector,
                K = 4,
                Exact = true,
            }
        );
        var byId = await node.SearchAsync(
            new()
            {
                Id = "17",
                K = 3,
                Exact = true,
                Include = [HitField.Vector],
            }
        );

        Assert.Equal(
            ("17", 0, 17),
            (
                byValue.Hits[0].Id,
                byValue.Hits[0].Distance,
                byValue.Hits[0].Metadata!.Value.GetProperty("row").GetInt32()
            )
        );
        Assert.Equal(byValue.Hits.Skip(1).Select(hit => hit.Id), byId.Hits.Select(hit => hit.Id));
        Assert.All(byId.Hits, hit => Assert.True(hit is { Metadata: null, Vector.Length: HashedNode.Dim }));
        Assert.DoesNotContain((await node.SearchAsync(new() { Id = "17" })).Hits, hit => hit.Id == "17");
        Assert.Equal(
            Refusal.NotFound,
            (await Assert.ThrowsAsync<RefusalException>(() => node.SearchAsync(new() { Id = "nobody" }))).Reason
        );
    }

    [Theory]
    [InlineData("""{"odd": 1}""", SearchMethod.Lsh)]
    [InlineData("""{"row": {"$lt": 12}}""", SearchMethod.Scan)]
    public async Task A_filtered_search_returns_k_points_that_pass(string filter, SearchMethod method)
    {
        var (recall, results) = await Recall.MeasureAsync(
            node.Api,
            TestNode.Name,
            fixture.Data.Queries(200).Select(query => query with { Filter = JsonElement.Parse(filter) })
        );

        Assert.InRange(recall, 0.95, 1);
        Assert.All(results, result => Assert.Equal((method, 10), (result.Stats.Method, result.Hits.Count)));
        Assert.All(results.SelectMany(result => result.Hits), hit =>
            Assert.True(int.Parse(hit.Id, null) is var row && (method == SearchMethod.Lsh ? row % 2 == 1 : row < 12))
        );
    }

    [Fact]
    public async Task Within_finds_the_points_inside_the_radius_and_no_other()
    {
        var queries = fixture.Data.Queries(100);
        double radius = (
            await node.Api.SearchAsync(TestNode.Name, [.. queries.Select(query => query with { K = 40 })])
        ).Average(result => result.Hits[^1].Distance);
        var found = await node.Api.SearchAsync(
            TestNode.Name,
            [.. queries.Select(query => query with { Within = radius })]
        );
        var truth = await node.Api.SearchAsync(
            TestNode.Name,
            [.. queries.Select(query => query with { Within = radius, Exact = true })]
        );

        Assert.All(found.SelectMany(result => result.Hits), hit => Assert.InRange(hit.Distance, 0, radius));
        Assert.Contains(found, result =>
            result.Stats is { Method: SearchMethod.Lsh, Cutoff: null } && result.Hits.Count > 20
        );
        Assert.InRange(
            found.Sum(result => result.Hits.Count) / (double)truth.Sum(result => result.Hits.Count),
            0.95,
            1
        );
    }

    [Fact]
    public async Task An_answer_past_the_limit_is_refused_without_failing_its_neighbours()
    {
        var query = fixture.Data.Queries(1)[0];
        var huge = node.Api.SearchAsync(
            TestNode.Name,
            [.. Enumerable.Repeat(query with { K = 8_000, Include = [HitField.Vector] }, 100)]
        );
        var small = await node.SearchAsync(query with { Exact = true });

        var refusal = await Assert.ThrowsAsync<RefusalException>(() => huge);
        Assert.Equal((Refusal.TooLarge, 10), (refusal.Reason, small.Hits.Count));
        Assert.Contains("64 MiB", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Pages_list_every_point_once_in_the_order_of_the_ids()
    {
        List<string> ids = [];
        string? after = null;
        do
        {
            var page = await node.Api.ListPointsAsync(TestNode.Name, 1_000, after);
            Assert.Equal(1_000, page.Points.Count);
            ids.AddRange(page.Points.Select(point => point.Id));
            after = page.Next;
        } while (after is not null);

        Assert.Equal(Enumerable.Range(0, HashedNode.Count).Select(id => $"{id}").Order(StringComparer.Ordinal), ids);
    }

    [Fact]
    public async Task K_larger_than_the_collection_gives_all_the_points_there_are()
    {
        await node.Api.CreateAsync("few", new() { Dim = HashedNode.Dim, Partitions = 4 });
        var query = fixture.Data.Queries(1)[0];
        Assert.Empty((await node.SearchAsync(query, "few")).Hits);

        await node.Api.UpsertAsync("few", fixture.Data.Points(1));
        Assert.Single((await node.SearchAsync(query, "few")).Hits);
        Assert.Equal(HashedNode.Count, (await node.SearchAsync(query with { K = 10_000 })).Hits.Count);
    }

    [Fact]
    public async Task Thousands_of_copies_of_the_query_give_k_hits_at_distance_zero_by_hashing()
    {
        float[] copied = fixture.Data.Next();
        await node.Api.CreateAsync("copies", new() { Dim = HashedNode.Dim, Seed = 1 });
        await node.ImportAsync(
            fixture.Data.Points(25_000).Select((point, row) => row % 5 == 0 ? point with { Vector = copied } : point),
            "copies"
        );

        var result = await node.SearchAsync(new() { Vector = copied, K = 200 }, "copies");
        Assert.Equal(Enumerable.Repeat(0.0, 200), result.Hits.Select(hit => hit.Distance));
        Assert.Equal(SearchMethod.Lsh, result.Stats.Method);
        Assert.InRange(result.Stats.Verified, 200, 1_200);
    }

    [Theory]
    [InlineData(0f, "zero vector")]
    [InlineData(float.NaN, "coordinate 1")]
    [InlineData(float.PositiveInfinity, "coordinate 1")]
    [InlineData(1e20f, "coordinate 1")]
    public async Task A_bad_vector_is_refused_by_id_and_nothing_of_its_request_is_stored(float bad, string cause)
    {
        await node.Api.CreateAsync(
            "angles",
            new()
            {
                Dim = 2,
                Metric = Metric.Cosine,
                Partitions = 4,
            }
        );
        Point[] points =
        [
            .. Enumerable.Range(0, 20).Select(id => new Point { Id = $"{id}", Vector = new[] { 1f, id } }),
            new() { Id = "culprit", Vector = new[] { 0, bad } },
        ];

        var refusal = await Assert.ThrowsAsync<RefusalException>(() => node.Api.UpsertAsync("angles", points));
        Assert.Matches($"'culprit'.*{cause}", refusal.Message);
        Assert.Equal(0, (await node.Api.DescribeAsync("angles")).Points);
        Assert.Contains(
            cause,
            (
                await Assert.ThrowsAsync<RefusalException>(() =>
                    node.SearchAsync(new() { Vector = new[] { 0, bad } }, "angles")
                )
            ).Message,
            StringComparison.Ordinal
        );
    }
}
