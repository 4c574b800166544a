using System.Net;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Gateway;
using LshCluster.Node;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;
using LshCluster.VectorData;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using VectorStore = Microsoft.Extensions.VectorData.VectorStore;

namespace LshCluster.Tests.Client;

/// <summary>What <see cref="ILshClient"/> promises, asked of the client over HTTP and of the one in process.</summary>
public sealed class BothClientsTests(BothClientsTests.OneNode node) : IClassFixture<BothClientsTests.OneNode>
{
    private const string Line = "line";

    private static readonly CollectionSettings Plane = new()
    {
        Dim = 2,
        Metric = Metric.L2,
        Radius = 1,
    };

    private static readonly Dictionary<string, (int Status, Func<ILshClient, Task> Call)> Mistakes = new()
    {
        ["unknown collection"] = (404, client => client.DescribeAsync("absent")),
        ["bad name"] = (400, client => client.CreateAsync("a b/c", Plane)),
        ["other settings"] = (409, client => client.CreateAsync(Line, Plane with { Dim = 3 })),
        ["undefined metric"] = (400, client => client.CreateAsync("odd", Plane with { Metric = (Metric)99 })),
        ["fixed setting"] = (400, client => client.ReindexAsync(Line, new() { Dim = 3 })),
        ["unknown point"] = (404, client => client.GetAsync(Line, "absent")),
        ["unknown alias"] = (404, client => client.DeleteAliasAsync("absent")),
        ["wrong dimension"] = (400, client => client.UpsertAsync(Line, [At("a", 1, 2, 3)])),
        ["too many dimensions"] = (413, client => client.UpsertAsync(Line, [At("a", new float[16_385])])),
        ["not finite"] = (400, client => client.UpsertAsync(Line, new[] { At("a", 1, float.NaN) }.ToAsyncEnumerable())),
        ["null point"] = (400, client => client.UpsertAsync(Line, [null!])),
        ["long id"] = (413, client => client.UpsertAsync(Line, [At(new string('x', 513), 1, 2)])),
        ["metadata that is a list"] = (400, client => Store(client, "[1]")),
        ["large metadata"] = (413, client => Store(client, $"{{'a': '{new string('x', 70_000)}'}}")),
        ["large body"] = (413, client =>
            client.UpsertAsync(Line, [.. Enumerable.Repeat(At("a", new float[16_000]), 800)])
        ),
        ["private operator"] = (400, client => client.CountAsync(Line, Json("{'$$atLeast': [1, {}]}"))),
        ["empty filter"] = (400, client => client.DeleteMatchingAsync(Line, Json("{}"))),
        ["empty edit"] = (400, client => client.ChangeMetadataAsync(Line, new() { Ids = ["0"] })),
        ["empty page"] = (400, client => client.ListPointsAsync(Line, limit: 0)),
        ["large k"] = (413, client => client.SearchAsync(Line, new SearchRequest { Id = "0", K = 10_001 })),
        ["large batch"] = (413, client =>
            client.SearchAsync(Line, [.. Enumerable.Repeat(new SearchRequest(), 10_001)])
        ),
        ["query without a value"] = (400, client => client.NearestAsync(Line, new Query())),
        ["join without a threshold"] = (400, client => client.DuplicatesAsync(Line, new()).ToListAsync().AsTask()),
    };

    public static TheoryData<string> MistakeNames => [.. Mistakes.Keys];

    [Theory]
    [MemberData(nameof(MistakeNames))]
    public async Task A_mistake_gets_the_same_status_and_words(string mistake)
    {
        var (status, call) = Mistakes[mistake];

        var overHttp = await Assert.ThrowsAsync<LshException>(() => call(node.Client(inProcess: false)));
        var inProcess = await Assert.ThrowsAsync<LshException>(() => call(node.Client(inProcess: true)));

        Assert.Equal((HttpStatusCode)status, overHttp.Status);
        Assert.Equal((overHttp.Status, overHttp.Detail), (inProcess.Status, inProcess.Detail));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_read_gives_the_points(bool inProcess)
    {
        var client = node.Client(inProcess);
        var near3 = new SearchRequest { Vector = new float[] { 3.25f, 0 }, K = 2 };

        var hits = (await client.SearchAsync(Line, near3 with { Include = [HitField.Vector] })).Hits;
        var batch = await client.SearchAsync(Line, [near3, new SearchRequest { Id = "0", Within = 2 }]);
        var page = await client.ListPointsAsync(Line, limit: 2, after: "7");
        var odd = await client.ListMatchingAsync(Line, new() { Filter = Json("{'odd': true}"), Limit = 2 });
        var got = await client.GetPointsAsync(Line, new() { Ids = ["5", "absent", "1"] });
        var box = new BoxRequest { Min = new float[] { 1, 0 }, Max = new float[] { 2, 0 } };
        var groups = client.DuplicatesAsync(
            Line,
            new() { Within = 1, Filter = Json("{'$id': {'$in': ['1', '2', '5']}}") }
        );

        Assert.Equal(
            [("3", 0.25, 3f), ("4", 0.75, 4f)],
            hits.Select(hit => (hit.Id, hit.Distance, hit.Vector!.Value.Span[0]))
        );
        Assert.Equal(["3 4", "1 2"], batch.Select(result => string.Join(' ', result.Hits.Select(hit => hit.Id))));
        Assert.Equal(["8", "9", null], page.Points.Select(point => point.Id).Append(page.Next));
        Assert.Equal(["1", "3", "3"], odd.Points.Select(point => point.Id).Append(odd.Next));
        Assert.Equal(["5", "1"], got.Select(point => point.Id));
        Assert.Equal("""{"odd":true}""", (await client.GetAsync(Line, "1")).Metadata?.GetRawText());
        Assert.Equal(5, await client.CountAsync(Line, Json("{'odd': false}")));
        Assert.Equal("3", (await client.NearAsync(Line, new() { Vector = near3.Vector })).Hits.Single().Id);
        Assert.Equal("3", (await client.NearestAsync(Line, new() { Vector = near3.Vector })).Hits.Single().Id);
        Assert.Equal(["1", "2"], await client.BoxAsync(Line, box));
        Assert.Equal(["1", "2"], (await groups.SingleAsync()).Ids!);
        Assert.Equal(10, (await client.DescribeAsync(Line)).Points);
        Assert.Contains(await client.ListAsync(), collection => collection.Name == Line);
        Assert.Single((await client.DescribeClusterAsync()).Nodes);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_write_takes_effect(bool inProcess)
    {
        var client = node.Client(inProcess);
        string name = inProcess ? "here" : "there";
        string alias = name + "-alias";
        float[] reused = new float[2];
        var many = AsyncEnumerable
            .Range(0, 10_001)
            .Select(id =>
            {
                reused[0] = id;
                return At($"{id}", reused);
            });

        Assert.True(await client.CreateAsync(name, Plane));
        Assert.False(await client.CreateAsync(name, Plane));
        await client.SetAliasAsync(alias, name);
        Assert.Equal(10_001, await client.UpsertAsync(alias, many));
        Assert.Equal(1, await client.UpsertAsync(name, [At("..", 0, 1)]));
        Assert.Equal(2, await client.ChangeMetadataAsync(name, new() { Ids = ["1", ".."], Set = Json("{'a': 1}") }));
        Assert.Equal(2, await client.DeleteMatchingAsync(name, Json("{'a': 1}")));
        Assert.Equal(1, await client.DeleteAsync(name, ["1", "2"]));
        await client.ReindexAsync(name, new() { Radius = 2 });

        Assert.Equal(7, (await client.GetAsync(name, "7")).Vector!.Value.Span[0]);
        Assert.Equal(9_999, await client.CountAsync(name));
        Assert.Equal(2, (await client.DescribeAsync(name)).Settings.Radius);
        Assert.Equal(name, (await client.ListAliasesAsync()).Single(each => each.Alias == alias).Collection);

        await client.DeleteAliasAsync(alias);
        await client.DropAsync(name);
        Assert.DoesNotContain(await client.ListAliasesAsync(), each => each.Alias == alias);
        Assert.DoesNotContain(await client.ListAsync(), collection => collection.Name == name);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_cancelled_call_and_a_null_name_are_not_failures_of_the_server(bool inProcess)
    {
        var client = node.Client(inProcess);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => client.CountAsync(Line, null, new(true)));
        await Assert.ThrowsAsync<ArgumentNullException>(() => client.CountAsync(null!));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Metadata_that_was_sent_on_several_lines_comes_back_on_one(bool inProcess)
    {
        var client = node.Client(inProcess);
        await client.CreateAsync("lines", Plane);
        string body = "{\"points\": [{\"id\": 1, \"vector\": [0, 0], \"metadata\": {\r\n \"a\": 1\n}}]}";
        (await node.Url.CallAsync("POST", "/v1/collections/lines/points", body)).Is(200);

        Assert.Equal("""{ "a": 1}""", (await client.GetAsync("lines", "1")).Metadata?.GetRawText());
    }

    [Fact]
    public async Task The_connector_takes_any_client_of_the_services()
    {
        var services = new ServiceCollection().AddSingleton(node.Client(inProcess: true)).AddLshVectorStore();
        await using var provider = services.BuildServiceProvider();

        Assert.True(await provider.GetRequiredService<VectorStore>().CollectionExistsAsync(Line));
    }

    [Fact]
    public async Task A_container_still_finds_one_constructor_of_the_connector()
    {
        var services = new ServiceCollection().AddSingleton<VectorStore, LshVectorStore>();
        services.AddLshClient(options => options.Urls = [node.Url]);
        await using var provider = services.BuildServiceProvider();
        using var made = ActivatorUtilities.CreateInstance<LshVectorStore>(provider, node.Client(inProcess: false));

        Assert.True(await provider.GetRequiredService<VectorStore>().CollectionExistsAsync(Line));
        Assert.True(await made.CollectionExistsAsync(Line));
    }

    private static JsonElement Json(string text) => JsonElement.Parse(text.Replace('\'', '"'));

    private static Point At(string id, params float[] vector) => new() { Id = id, Vector = vector };

    private static Task<int> Store(ILshClient client, string metadata) =>
        client.UpsertAsync(Line, [At("a", 1, 2) with { Metadata = Json(metadata) }]);

    /// <summary>A node and its gateway in this process, with ten points on a line.</summary>
    public sealed class OneNode : IAsyncLifetime, IDisposable
    {
        private readonly TempFolder folder = new();
        private LshNode node = null!;
        private GatewayServer gateway = null!;
        private LshClient overHttp = null!;

        public Uri Url => gateway.Url;

        public ILshClient Client(bool inProcess) => inProcess ? node.Client : overHttp;

        public async Task InitializeAsync()
        {
            node = await LshNode.StartAsync(new NodeOptions { DataFolder = folder.Path }, NullLoggerFactory.Instance);
            gateway = await GatewayServer.StartAsync(new GatewayOptions(), null, NullLoggerFactory.Instance);
            gateway.Attach(node);
            overHttp = new LshClient(new LshClientOptions { Urls = [Url] });
            await node.WhenReady;
            await overHttp.CreateAsync(Line, Plane);
            var points = Enumerable
                .Range(0, 10)
                .Select(id =>
                    At($"{id}", id, 0) with
                    {
                        Metadata = JsonSerializer.SerializeToElement(new { odd = id % 2 == 1 }),
                    }
                );
            await overHttp.UpsertAsync(Line, [.. points]);
        }

        public async Task DisposeAsync()
        {
            await gateway.DisposeAsync();
            await node.DisposeAsync();
        }

        public void Dispose()
        {
            overHttp.Dispose();
            folder.Dispose();
        }
    }
}
