using System.Net;
using System.Text;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

/// <summary>Answers that together are several times the heap of the node that gives them.</summary>
public sealed class LargeAnswerTests(LargeAnswerTests.FilledNode node) : IClassFixture<LargeAnswerTests.FilledNode>
{
    private const int Points = 4_000;
    private const int Dim = 1_024;
    private const int Documents = 500;
    private const string Vectors = "/v1/collections/vectors";
    private const string QdrantVectors = "/collections/vectors/points";
    private const string AllVectors = """{"id": "0", "k": 4000, "include": ["vector"]}""";

    private static readonly HttpClient Http = new();
    private static readonly string AllIds = string.Join(',', Enumerable.Range(0, Points));

    [Fact]
    public async Task Eight_searches_for_every_vector_are_all_answered()
    {
        int[] hits = await Task.WhenAll(
            Enumerable.Range(0, 8).Select(_ => CountIdsAsync(node.Url, Vectors + "/search", AllVectors))
        );

        Assert.All(hits, count => Assert.Equal(Points - 1, count));
    }

    [Fact]
    public async Task Large_answers_of_every_kind_on_both_ports_are_all_answered()
    {
        string quarter = """{"id": "0", "k": 1000, "include": ["vector"]}""";
        string qdrantHalf = """{"query": 0, "limit": 2000, "with_vector": true}""";
        (Uri Port, string Path, string Body, int Ids)[] calls =
        [
            (node.Url, Vectors + "/search/batch", $$"""{"queries": [{{Many(quarter, 4)}}]}""", Points),
            (node.Url, Vectors + "/search", """{"id": "0", "within": 1e9, "include": ["vector"]}""", Points - 1),
            (node.Url, Vectors + "/points/get", $$"""{"ids": [{{AllIds}}], "include": ["vector"]}""", Points),
            (node.Url, Vectors + "/points/list", """{"limit": 3000, "include": ["vector"]}""", 3_000),
            (node.Url, "/v1/collections/documents/search", """{"vector": [0], "k": 500}""", Documents),
            (node.Url, "/v1/collections/documents/search", """{"vector": [0], "within": 1e9}""", Documents),
            (node.QdrantUrl, QdrantVectors, $$"""{"ids": [{{AllIds}}], "with_vector": true}""", Points),
            (node.QdrantUrl, QdrantVectors + "/scroll", """{"limit": 4000, "with_vector": true}""", Points),
            (node.QdrantUrl, QdrantVectors + "/query/batch", $$"""{"searches": [{{Many(qdrantHalf, 2)}}]}""", Points),
            (node.QdrantUrl, "/collections/documents/points/scroll", """{"limit": 500}""", Documents),
        ];

        int[] counts = await Task.WhenAll(calls.Select(call => CountIdsAsync(call.Port, call.Path, call.Body)));

        Assert.Equal(calls.Select(call => call.Ids), counts);
    }

    [Theory]
    [InlineData(AllVectors)]
    [InlineData("""{"id": "0", "within": 1e9, "include": ["vector"]}""")]
    public async Task A_batch_whose_answer_would_be_gigabytes_is_refused(string query)
    {
        var reply = await node.Url.CallAsync(
            "POST",
            Vectors + "/search/batch",
            $"{{\"queries\": [{Many(query, 200)}]}}"
        );

        reply.IsProblem(413, "64 MiB");
    }

    [Fact]
    public async Task A_batch_of_listings_on_the_Qdrant_port_has_the_limit_of_one_answer()
    {
        string listings = Many("""{"limit": 4000, "with_vector": true}""", 200);

        var reply = await node.QdrantUrl.CallAsync(
            "POST",
            QdrantVectors + "/query/batch",
            $"{{\"searches\": [{listings}]}}"
        );

        Assert.Contains("64 MiB", reply.Is(413).Body);
    }

    [Fact]
    public async Task Readers_that_stall_hold_up_only_large_answers_and_only_until_they_leave()
    {
        using var leave = new CancellationTokenSource();
        Task<HttpResponseMessage>[] stalled =
        [
            .. Enumerable.Range(0, 24).Select(_ => PostAsync(node.Url, Vectors + "/search", AllVectors, leave.Token)),
        ];
        Assert.Equal(HttpStatusCode.OK, (await await Task.WhenAny(stalled)).StatusCode);

        var light = await node.Url.CallAsync("POST", Vectors + "/search", """{"id": "0", "include": ["vector"]}""");
        var box = await node.Url.CallAsync("POST", "/v1/collections/documents/box", """{"min": [0], "max": [9]}""");

        Assert.Equal(10, light.Is(200).Json.GetProperty("hits").GetArrayLength());
        Assert.Equal(10, box.Is(200).Json.GetProperty("ids").GetArrayLength());
        Assert.Contains(stalled, answer => !answer.IsCompleted);

        await leave.CancelAsync();
        await ((Task)Task.WhenAll(stalled)).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        foreach (var begun in stalled.Where(answer => answer.IsCompletedSuccessfully))
        {
            using var response = await begun;
            Assert.Contains(response.StatusCode, new[] { HttpStatusCode.OK, HttpStatusCode.TooManyRequests });
        }

        Assert.Equal(Points - 1, await CountIdsAsync(node.Url, Vectors + "/search", AllVectors));
    }

    private static string Many(string item, int count) => string.Join(',', Enumerable.Repeat(item, count));

    /// <summary>Returns when the answer begins, with its body unread.</summary>
    private static async Task<HttpResponseMessage> PostAsync(
        Uri port,
        string path,
        string body,
        CancellationToken cancellation = default
    )
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(port, path));
        request.Content = new StringContent(body, Encoding.UTF8, "application/json");
        return await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
    }

    /// <summary>The points in an answer, which must be whole JSON. After a 429 it asks again.</summary>
    private static async Task<int> CountIdsAsync(Uri port, string path, string body)
    {
        int count = 0;
        await Eventually.TrueAsync(
            async () =>
            {
                using var response = await PostAsync(port, path, body);
                if (response.StatusCode == HttpStatusCode.TooManyRequests)
                {
                    return false;
                }

                Assert.Equal((path, HttpStatusCode.OK), (path, response.StatusCode));
                count = CountIds(await response.Content.ReadAsByteArrayAsync());
                return true;
            },
            $"an answer from {path}"
        );
        return count;
    }

    private static int CountIds(byte[] json)
    {
        int count = 0;
        for (var reader = new Utf8JsonReader(json); reader.Read(); )
        {
            count += reader.TokenType == JsonTokenType.PropertyName && reader.ValueTextEquals("id"u8) ? 1 : 0;
        }

        return count;
    }

    /// <summary>A node with the heap that .NET takes in 512 MiB, 16 MB of vectors and 30 MB of metadata.</summary>
    public sealed class FilledNode : IAsyncLifetime, IDisposable
    {
        private readonly ReservedPort qdrantPort = new();
        private ServedNode served = null!;

        public Uri Url => served.Url;

        public Uri QdrantUrl => new($"http://127.0.0.1:{qdrantPort.Number}");

        public async Task InitializeAsync()
        {
            served = await ServedNode.StartAsync(
                ("DOTNET_GCHeapHardLimit", "0x18000000"),
                ("LSH_QDRANT_PORT", $"{qdrantPort.Number}")
            );
            var random = new Random(1);
            await FillAsync("vectors", Dim, Points, id => new Point
            {
                Id = $"{id}",
                Vector = Enumerable.Range(0, Dim).Select(_ => random.NextSingle()).ToArray(),
            });

            // Parsed, a list of digits takes seven times its text.
            var digits = JsonElement.Parse($$"""{"digits": [{{Many("1", 30_000)}}]}""");
            await FillAsync("documents", 1, Documents, id => new Point
            {
                Id = $"{id}",
                Vector = new float[] { id },
                Metadata = digits,
            });
        }

        public Task DisposeAsync() => served.DisposeAsync();

        public void Dispose() => qdrantPort.Dispose();

        private async Task FillAsync(string name, int dim, int count, Func<int, Point> point)
        {
            var settings = new CollectionSettings
            {
                Dim = dim,
                Metric = Metric.L2,
                Index = IndexKind.Scan,
                Partitions = 2,
            };
            await served.Client.CreateAsync(name, settings);
            await served.Client.UpsertAsync(name, AsyncEnumerable.Range(0, count).Select(point));
        }
    }
}
