using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Testing;
using static LshCluster.Node.Tests.Plans.Library;

namespace LshCluster.Node.Tests.Plans;

[Collection(nameof(Library))]
public sealed class KeywordTests(Library library)
{
    private readonly Random random = new(3);

    private TestNode Node => library.Node;

    [Fact]
    public async Task Scores_come_from_all_live_points_whatever_the_filter_and_the_page()
    {
        for (int round = 0; round < 30; round++)
        {
            string query = Bm25Model.Text(random);
            int k = round == 0 ? Limits.K : 8;
            var expected = Rank(query).Where(hit => hit.Passage.Year >= 2000 + (round % 10)).Skip(round).Take(k);

            var result = await Node.SearchAsync(
                new()
                {
                    Keywords = query,
                    K = k,
                    Offset = round,
                    Filter = Json($"{{'year':{{'$gte':{2000 + (round % 10)}}}}}"),
                }
            );

            Assert.Equal(
                expected.Select(hit => (hit.Passage.Id, -hit.Score)),
                result.Hits.Select(hit => (hit.Id, Math.Round(hit.Distance, 9)))
            );
            Assert.Equal((SearchMethod.Keywords, 1), (result.Stats.Method, result.Stats.Nodes));
        }
    }

    [Fact]
    public async Task Keywords_with_a_vector_are_fused()
    {
        float[] vector = VectorFrom(random);
        IEnumerable<Passage>[] lists = [Rank("w2 w30").Select(hit => hit.Passage), library.Nearest(vector)];
        var expected = lists
            .SelectMany(list => list.Where(passage => passage.Year > 2001).Take(100).Index())
            .GroupBy(entry => entry.Item.Id, (id, own) => (Id: id, Distance: -own.Sum(one => 1.0 / (61 + one.Index))))
            .OrderBy(entry => entry.Distance)
            .ThenBy(entry => entry.Id, StringComparer.Ordinal);

        var result = await Node.SearchAsync(
            new()
            {
                Keywords = "w2 w30",
                Vector = vector,
                K = 30,
                Filter = Json("{'year':{'$gt':2001}}"),
            }
        );

        Assert.Equal(expected.Take(30), result.Hits.Select(hit => (hit.Id, hit.Distance)));
    }

    [Fact]
    public async Task Hits_by_keywords_can_be_grouped()
    {
        var groups = Rank("w1 w9")
            .Where(hit => hit.Passage.Book is not null)
            .GroupBy(hit => hit.Passage.Book, hit => hit.Passage.Id);

        var result = await Node.SearchAsync(
            new()
            {
                Keywords = "w1 w9",
                GroupBy = "of.book",
                GroupSize = 2,
            }
        );

        Assert.Equal(groups.Take(10).SelectMany(group => group.Take(2)), result.Hits.Select(hit => hit.Id));
    }

    [Theory]
    [InlineData(StorageKind.Memory, 1)]
    [InlineData(StorageKind.Disk, 3)]
    public async Task Searches_follow_writes_and_a_reindex_changes_the_fields_and_the_language(
        StorageKind storage,
        int partitions
    )
    {
        string name = $"notes{partitions}";
        var api = Node.Api;
        await api.CreateAsync(
            name,
            new()
            {
                Metric = Metric.Jaccard,
                Storage = storage,
                Partitions = partitions,
            }
        );
        await api.UpsertAsync(
            name,
            [
                new()
                {
                    Id = "a",
                    Text = "running dogs",
                    Metadata = Json("{'title':['Cats']}"),
                },
                new() { Id = "b", Text = "a cat runs" },
            ]
        );
        Assert.Contains(
            "needs the setting keywords",
            (await Assert.ThrowsAsync<RefusalException>(() => FindAsync("cat"))).Message
        );

        await api.ReindexAsync(name, new() { Keywords = ["text"] });
        Assert.Equal(("b", ""), (await FindAsync("cat"), await FindAsync("run")));
        await api.ReindexAsync(name, new() { Language = "english" });
        Assert.Equal("a b", await FindAsync("run"));
        await api.ReindexAsync(name, new() { Keywords = ["title"] });
        Assert.Equal("a", await FindAsync("cat"));
        await api.EditMetadataAsync(name, ["b"], null, new MetadataEdit { Set = """{"title":"cat"}"""u8.ToArray() });
        await api.DeleteAsync(name, ["a"]);
        Assert.Equal("b", await FindAsync("cats"));
        await api.ReindexAsync(name, new() { Keywords = [] });
        Assert.True((await api.DescribeAsync(name)).Settings is { Keywords: null, Language: null });

        async Task<string> FindAsync(string words) =>
            string.Join(' ', (await Node.SearchAsync(new() { Keywords = words }, name)).Hits.Select(hit => hit.Id));
    }

    [Fact]
    public async Task Settings_and_queries_that_cannot_work_are_refused()
    {
        string Words(int count) => string.Join(' ', Enumerable.Range(0, count).Select(word => $"w{word}"));
        (Func<Task>, string)[] cases =
        [
            (() => Node.Api.CreateAsync("bad", new() { Dim = 1, Language = "english" }), "only with keywords"),
            (
                () =>
                    Node.Api.CreateAsync(
                        "bad",
                        new()
                        {
                            Dim = 1,
                            Keywords = ["a"],
                            Language = "elvish",
                        }
                    ),
                "english"
            ),
            (() => Node.Api.CreateAsync("bad", new() { Dim = 1, Keywords = ["a", "a"] }), "different fields"),
            (() => Node.Api.CreateAsync("bad", new() { Dim = 1, Keywords = [""] }), "keywords[0]"),
            (() => Node.Api.CreateAsync(TestNode.Name, new() { Dim = 3, Metric = Metric.L1 }), "keywords is"),
            (() => Node.SearchAsync(new() { Keywords = Words(1_025) }), "the limit is 1,024"),
        ];

        Assert.Equal(10, (await Node.SearchAsync(new() { Keywords = Words(1_024) })).Hits.Count);
        foreach (var (call, message) in cases)
        {
            Assert.Contains(message, (await Assert.ThrowsAsync<RefusalException>(call)).Message);
        }
    }

    private IEnumerable<(Passage Passage, double Score)> Rank(string query)
    {
        var byId = library.Live.ToDictionary(passage => passage.Id);
        var texts = library.Live.ToDictionary(passage => passage.Id, passage => passage.Text);
        return Bm25Model.Rank(texts, query).Select(hit => (byId[hit.Id], hit.Score));
    }
}
