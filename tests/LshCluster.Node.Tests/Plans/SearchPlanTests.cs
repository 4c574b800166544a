using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node.Querying;
using LshCluster.Node.Requests;
using static LshCluster.Node.Tests.Plans.Library;

namespace LshCluster.Node.Tests.Plans;

[Collection(nameof(Library))]
public sealed class SearchPlanTests(Library library)
{
    private readonly Random random = new(2);

    private TestNode Node => library.Node;

    [Fact]
    public async Task A_fusion_scores_the_reciprocal_ranks_among_the_points_that_pass_both_filters()
    {
        for (int round = 0; round < 5; round++)
        {
            float[] query = VectorFrom(random);
            var named = library.Live.Where(passage => passage.Year > 2001).ElementAt(round);
            List<Passage>[] lists =
            [
                library.Nearest(query, passage => passage.Year is > 2001 and < 2008)[..100],
                library.Nearest(named.Vector, passage => passage.Year > 2001 && passage != named)[..30],
                library.Nearest(named.Vector, passage => passage.Year > 2001)[..5],
            ];
            var expected = lists
                .SelectMany(list => list.Select((passage, at) => (passage.Id, Score: 1.0 / (61 + at))))
                .Where(entry => entry.Id != named.Id)
                .GroupBy(entry => entry.Id, (id, own) => (Id: id, Distance: Math.Round(-own.Sum(one => one.Score), 12)))
                .OrderBy(entry => entry.Distance)
                .ThenBy(entry => entry.Id, StringComparer.Ordinal);

            var result = await Node.SearchAsync(
                new()
                {
                    Fuse =
                    [
                        new() { Vector = query, Filter = Json("{'year':{'$lt':2008}}") },
                        new() { Id = named.Id, K = 30 },
                        new() { Fuse = [new() { Vector = named.Vector }], K = 5 },
                    ],
                    Filter = Json("{'year':{'$gt':2001}}"),
                    K = 40,
                    Offset = round,
                }
            );

            Assert.Equal(
                expected.Skip(round).Take(40),
                result.Hits.Select(hit => (hit.Id, Math.Round(hit.Distance, 12)))
            );
        }
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(7, 21)]
    [InlineData(Limits.K, 0)]
    public async Task Examples_search_from_their_mean_and_are_left_out(int k, int offset)
    {
        Passage[] examples = [.. library.Live.Skip(k % 100).Take(3)];
        float[] query =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => examples[0].Vector[axis] + examples[1].Vector[axis] - examples[2].Vector[axis]),
        ];

        var result = await Node.SearchAsync(
            new()
            {
                Like = [examples[0].Id, examples[1].Id],
                Unlike = [examples[2].Id],
                K = k,
                Offset = offset,
            }
        );

        Assert.Equal(
            library
                .Nearest(query, passage => !examples.Contains(passage))
                .Skip(offset)
                .Take(k)
                .Select(passage => passage.Id),
            result.Hits.Select(hit => hit.Id)
        );
    }

    [Fact]
    public async Task Under_cosine_only_the_directions_of_examples_count()
    {
        await Node.Api.CreateAsync(
            "directions",
            new()
            {
                Dim = 2,
                Metric = Metric.Cosine,
                Partitions = 2,
            }
        );
        float[][] vectors =
        [
            [100, 0],
            [0, 1],
            [1, 1],
            [9, 1],
            [-1, 0],
        ];
        await Node.Api.UpsertAsync(
            "directions",
            [.. vectors.Select((vector, at) => new Point { Id = $"{at}", Vector = vector })]
        );

        var result = await Node.SearchAsync(
            new()
            {
                Like = ["0", "1"],
                K = 1,
                Offset = 1,
            },
            "directions"
        );
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            Node.SearchAsync(new() { Like = ["0", "4"] }, "directions")
        );

        Assert.Equal("3", Assert.Single(result.Hits).Id);
        Assert.Contains("cancel out", refusal.Message);
    }

    [Theory]
    [InlineData("of.book", 5, 1)]
    [InlineData("of.book", 4, 3)]
    [InlineData("of.book", 100, 100)]
    [InlineData("tags", 6, 4)]
    [InlineData("absent", 3, 2)]
    public async Task Groups_are_the_best_ones_with_their_best_hits(string field, int k, int size)
    {
        for (int round = 0; round < 4; round++)
        {
            float[] query = VectorFrom(random);
            var expected = library
                .Nearest(query, passage => passage.Year != 2003)
                .SelectMany(ValuesOf, (passage, value) => (passage.Id, Value: value))
                .GroupBy(entry => entry.Value, entry => entry.Id)
                .Take(k)
                .SelectMany(group => group.Take(size));

            var result = await Node.SearchAsync(
                new()
                {
                    Vector = query,
                    K = k,
                    GroupBy = field,
                    GroupSize = size,
                    Filter = Json("{'year':{'$ne':2003}}"),
                    Include = [],
                }
            );

            Assert.Equal(expected, result.Hits.Select(hit => hit.Id));
            Assert.All(result.Hits, hit => Assert.Null(hit.Metadata));
        }

        IEnumerable<object> ValuesOf(Passage passage) =>
            field switch
            {
                "tags" => passage.Tags.Distinct().Cast<object>(),
                "of.book" when passage.Book is { } book => [book],
                _ => [],
            };
    }

    [Fact]
    public async Task A_fusion_is_grouped_by_its_own_scores()
    {
        SearchRequest fusion = new() { Fuse = [new() { Vector = VectorFrom(random) }, new() { Like = ["p1"] }] };
        var all = await Node.SearchAsync(
            new() { Fuse = [.. fusion.Fuse.Select(inner => inner with { K = 100 })], K = 200 }
        );

        var result = await Node.SearchAsync(fusion with { GroupBy = "year", GroupSize = 2, K = 3 });

        var groups = all.Hits.GroupBy(hit => hit.Metadata!.Value.GetProperty("year").GetInt32());
        Assert.Equal(
            groups.Take(3).SelectMany(group => group.Take(2)).Select(hit => (hit.Id, hit.Distance)),
            result.Hits.Select(hit => (hit.Id, hit.Distance))
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(1)]
    public async Task Diverse_hits_are_picked_by_marginal_relevance(double diversity)
    {
        float[] query = VectorFrom(random);
        var candidates = library.Nearest(query)[..100];
        List<Passage> picked = [candidates[0]];
        while (picked.Count < 10)
        {
            picked.Add(
                candidates
                    .Except(picked)
                    .MinBy(passage =>
                        ((1 - diversity) * Distance(passage.Vector, query))
                        - (diversity * picked.Min(other => Distance(other.Vector, passage.Vector)))
                    )!
            );
        }

        var result = await Node.SearchAsync(new() { Vector = query, Diversity = diversity });

        Assert.Equal(
            picked.Select(passage => (passage.Id, Distance(passage.Vector, query))),
            result.Hits.Select(hit => (hit.Id, hit.Distance))
        );
        Assert.All(result.Hits, hit => Assert.True(hit is { Vector: null, Metadata: not null }));
    }

    [Fact]
    public async Task A_batch_counts_its_answers_against_the_budget_and_not_their_candidates()
    {
        using var lease = new AnswerLease(new AnswerBudget(64 << 20, TimeSpan.FromSeconds(10)));
        SearchRequest diverse = new()
        {
            Id = "p1",
            Diversity = 0.5,
            K = 1,
            Include = [],
        };

        var results = await Node
            .Api.Under(lease)
            .SearchAsync(TestNode.Name, [.. Enumerable.Repeat(diverse, 20), new() { Id = "p1", K = 1 }]);

        Assert.Single(results.Select(result => Assert.Single(result.Hits).Id).Distinct());
        Assert.InRange(lease.KeptBytes, 21 * 100, 21 * 1_000);
    }

    [Theory]
    [InlineData("{'id':'p1','like':['p2']}", "queries[1]: give exactly one of")]
    [InlineData("{'groupBy':'a'}", "give exactly one of")]
    [InlineData("{'unlike':['p2']}", "unlike applies only with like")]
    [InlineData("{'like':[]}", "like is empty")]
    [InlineData("{'like':['p1',899]}", "has no point '899'")]
    [InlineData("{'keywords':'w1','fuse':[{'id':'p1'}]}", "keywords does not apply to fuse")]
    [InlineData("{'keywords':'w1','within':3}", "do not apply with keywords")]
    [InlineData("{'keywords':'w1','vector':[1]}", "queries[1]: the vector")]
    [InlineData("{'id':'p1','filter':{'text':{'$match':'?'}}}", "takes at least one word")]
    [InlineData("{'fuse':[]}", "fuse is empty")]
    [InlineData("{'fuse':[{'id':'p1'}],'within':1}", "within does not apply to fuse")]
    [InlineData("{'fuse':[{'id':'p1'}],'diversity':1}", "diversity does not apply to fuse")]
    [InlineData("{'fuse':[{'id':'p1','include':[]}]}", "include does not apply inside fuse")]
    [InlineData("{'fuse':[{'id':'p1'},{'fuse':[{'vector':[1]}]}]}", "queries[1].fuse[1].fuse[0]: ")]
    [InlineData("{'fuse':[{'id':'p1','using':'a'}]}", "fuse[0] (id 'p1') has the unknown field 'using'")]
    [InlineData("{'fuse':[null]}", "fuse[0] must be an object")]
    [InlineData("{'fuse':[{'fuse':[{'fuse':[{'fuse':[{'fuse':[{'id':1}]}]}]}]}]}", "more than 4 levels")]
    [InlineData("{'id':'p1','groupSize':2}", "groupSize applies only with groupBy")]
    [InlineData("{'id':'p1','groupBy':'a','groupSize':0}", "groupSize is 0")]
    [InlineData("{'id':'p1','groupBy':'a','groupSize':2147483647}", "k times groupSize")]
    [InlineData("{'id':'p1','groupBy':'$id'}", "must name a field")]
    [InlineData("{'id':'p1','groupBy':'a','offset':1}", "offset does not apply with groupBy")]
    [InlineData("{'id':'p1','groupBy':'a','diversity':0}", "not both")]
    [InlineData("{'id':'p1','diversity':1.5}", "from 0 to 1")]
    [InlineData("{'id':'p1','diversity':1,'k':251}", "the limit is 250")]
    [InlineData("{'id':'p1','diversity':1,'cutoff':50}", "cutoff does not apply with diversity")]
    public async Task Fields_that_cannot_go_together_are_refused_by_name(string json, string message)
    {
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            Node.Api.SearchAsync(TestNode.Name, [new() { Id = "p1" }, Read(json)])
        );

        Assert.Contains(message, refusal.Message);
    }

    [Fact]
    public async Task A_fusion_holds_32_searches_and_no_more()
    {
        string half = $"{{'fuse':[{string.Join(',', Enumerable.Repeat("{'id':'p1'}", 15))}]}}";
        var widest = Read($"{{'fuse':[{half},{half}]}}");

        Assert.Equal(10, (await Node.SearchAsync(widest)).Hits.Count);
        Assert.Contains(
            "more than 32",
            Assert.Throws<RefusalException>(() => Read($"{{'fuse':[{half},{half},{{}}]}}")).Message
        );
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => Node.SearchAsync(new() { Fuse = [widest] }));
        Assert.Contains("more than 32", refusal.Message);
    }

    private static SearchRequest Read(string json) =>
        RequestJson.Read<SearchRequest>(System.Text.Encoding.UTF8.GetBytes(json.Replace('\'', '"')));
}
