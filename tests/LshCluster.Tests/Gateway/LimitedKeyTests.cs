using System.Text.RegularExpressions;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Gateway;
using LshCluster.Qdrant;
using LshCluster.Testing;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using static LshCluster.Tests.Gateway.RawHttp;

namespace LshCluster.Tests.Gateway;

/// <summary>
/// The keys of Ann are for <c>ann-*</c>. All that is somebody else's has "secret" in its name, and the routes are taken
/// from the dialects, so a new one is tested as soon as it is there.
/// </summary>
public sealed class LimitedKeyTests(LimitedKeyTests.TwoTenants served) : IClassFixture<LimitedKeyTests.TwoTenants>
{
    private const string Admin = "admin-key";
    private const string Ann = "ann-key";

    private IEnumerable<(Uri Port, ApiRoute Route)> Routes =>
        [
            .. new NativeDialect().Routes.Select(route => (served.Node.Url, route)),
            .. new QdrantDialect().Routes.Select(route => (served.Qdrant, route)),
        ];

    [Fact]
    public async Task Every_route_with_a_name_refuses_that_of_another_as_it_does_one_that_is_not_there()
    {
        var named = Routes.Where(each => each.Route.Template.Contains('{')).ToList();
        Assert.True(named.Count > 30);
        foreach (var (port, route) in named)
        {
            string absent = await RefusalAsync("absent");

            // The last is an alias with one of Ann's names, for a collection that is not hers.
            foreach (string name in new[] { "secret", "secret-alias", "ann-misleading" })
            {
                Assert.Equal(absent.Replace("absent", name), await RefusalAsync(name));
            }

            async Task<string> RefusalAsync(string name) =>
                (await CallAsync(port, route.Method, PathOf(route, name), "{}")).Is(403).Body;
        }

        Assert.Equal(1, await served.Node.Client.CountAsync("secret-alias"));
    }

    [Fact]
    public async Task Every_route_without_a_name_tells_of_no_other_collection()
    {
        var others = Routes.Where(each => !each.Route.Template.Contains('{'));
        (Uri, string, string)[] all =
        [
            .. others.Select(each => (each.Port, each.Route.Method, each.Route.Template)),
            (served.Node.Url, "GET", "/metrics"),
            (served.Node.Url, "GET", "/openapi/v1.json"),
        ];
        int listings = 0;
        foreach (var (port, method, path) in all)
        {
            string limited = (await CallAsync(port, method, path)).Body;
            string whole = (await CallAsync(port, method, path, key: Admin)).Body;
            Assert.DoesNotContain("\"secret", limited);
            Assert.DoesNotContain("ann-misleading", limited);
            Assert.Equal(whole.Contains("ann-shop"), limited.Contains("ann-shop"));
            listings += whole.Contains("\"secret") ? 1 : 0;
        }

        Assert.True(listings >= 6);
    }

    [Fact]
    public async Task Every_route_that_reads_answers_for_a_keys_own_collection_and_alias_as_it_does_to_the_full_key()
    {
        foreach (var (port, route) in Routes.Where(each => each.Route.Template.Contains('{')))
        {
            foreach (string name in new[] { "ann-shop", "live", "ann-absent" })
            {
                string path = PathOf(route, name);
                var reply = await CallAsync(port, route.Method, path, "{}", "reader-key");
                if (route.Needs == Permission.Write)
                {
                    Assert.Contains("may only read", reply.Is(403).Body);
                }
                else
                {
                    var full = await CallAsync(port, route.Method, path, "{}", Admin);
                    Assert.Equal(Timeless(full.Body), Timeless(reply.Is(full.Status).Body));
                }
            }
        }

        static string Timeless(string body) => Regex.Replace(body, "\"time\":[^,}]+", "");
    }

    [Theory]
    [InlineData("POST", "/v1/collections/ann-shop/duplicates", "{'within': 1, 'against': 'NAME'}")]
    [InlineData("PUT", "/v1/aliases/ann-new", "{'collection': 'NAME'}")]
    [InlineData(
        "POST",
        "/collections/aliases",
        "{'actions': [{'create_alias': {'alias_name': 'ann-new', 'collection_name': 'NAME'}}]}"
    )]
    [InlineData(
        "POST",
        "/collections/aliases",
        "{'actions': [{'create_alias': {'alias_name': 'NAME', 'collection_name': 'ann-shop'}}]}"
    )]
    [InlineData(
        "POST",
        "/collections/aliases",
        "{'actions': [{'rename_alias': {'old_alias_name': 'NAME', 'new_alias_name': 'ann-new'}}]}",
        404
    )]
    [InlineData("POST", "/collections/aliases", "{'actions': [{'delete_alias': {'alias_name': 'NAME'}}]}", 200)]
    [InlineData(
        "POST",
        "/collections/ann-shop/points/query",
        "{'query': 1, 'lookup_from': {'collection': 'NAME'}}",
        400
    )]
    [InlineData(
        "PUT",
        "/collections/ann-new",
        "{'vectors': {'size': 2, 'distance': 'Dot'}, 'init_from': {'collection': 'NAME'}}",
        400
    )]
    public async Task A_name_in_a_body_reaches_no_other_collection(
        string method,
        string path,
        string body,
        int status = 403
    )
    {
        var port = path.StartsWith("/v1/", StringComparison.Ordinal) ? served.Node.Url : served.Qdrant;
        foreach (string name in new[] { "absent", "secret", "secret-alias", "ann-misleading" })
        {
            var reply = await CallAsync(port, method, path, body.Replace("NAME", name));
            Assert.DoesNotContain("secret", reply.Is(status).Body.Replace(name, ""));
        }

        var aliases = await served.Node.Client.ListAliasesAsync();
        Assert.Equal(["ann-misleading", "live", "secret-alias"], aliases.Select(each => each.Alias));
    }

    [Fact]
    public async Task A_write_key_manages_what_has_its_names_and_not_an_alias_that_it_only_reads_through()
    {
        using var ann = new LshClient(new LshClientOptions { Urls = [served.Node.Url], ApiKey = Ann });
        (
            await CallAsync(
                served.Qdrant,
                "PUT",
                "/collections/ann-2",
                "{'vectors': {'size': 2, 'distance': 'Euclid'}}"
            )
        ).Is(200);
        await ann.SetAliasAsync("ann-current", "ann-2");
        await ann.UpsertAsync("ann-current", [new Point { Id = "2", Vector = new float[] { 1, 2 } }]);
        var pair = Assert.Single(
            await ann.DuplicatesAsync("ann-current", new() { Within = 1, Against = "live" }).ToListAsync()
        );
        Assert.Equal(("2", "1"), (pair.A, pair.B));

        (await CallAsync(served.Node.Url, "DELETE", "/v1/aliases/live")).IsProblem(403, "'ann'", "'live'", "ann-*");
        (await CallAsync(served.Node.Url, "PUT", "/v1/aliases/live", "{'collection': 'ann-2'}")).Is(403);
        (await CallAsync(served.Node.Url, "DELETE", "/v1/collections/ann-current")).IsProblem(404, "alias");
        await ann.DropAsync("ann-2");
        Assert.Equal("ann-shop", Assert.Single(await ann.ListAsync()).Name);
    }

    [Fact]
    public async Task Metrics_name_the_route_and_the_collection_and_nothing_that_a_caller_made_up()
    {
        (await CallAsync(served.Qdrant, "POST", "/collections/live/points/count", "{'exact': true}")).Is(200);
        (await CallAsync(served.Node.Url, "GET", "/v1/collections/ann-made-up")).Is(404);
        (await CallAsync(served.Node.Url, "GET", "/made-up")).Is(404);

        string limited = (await CallAsync(served.Node.Url, "GET", "/metrics")).Is(200).Body;
        string whole = (await CallAsync(served.Node.Url, "GET", "/metrics", key: "everything-key")).Is(200).Body;

        Assert.Contains("# TYPE lsh_http_requests_total counter", limited);
        Assert.Contains(
            "lsh_http_requests_total{collection=\"ann-shop\",route=\"POST /collections/{name}/points/count\",status=\"200\"}",
            limited
        );
        Assert.DoesNotContain("lsh_points", limited);
        Assert.Contains("lsh_points", whole);
        Assert.DoesNotContain("made-up", whole);
    }

    [Fact]
    public async Task Collections_beyond_the_bound_share_one_label()
    {
        using var telemetry = new Telemetry();
        await using var server = await GatewayServer.StartAsync(new(), telemetry, NullLoggerFactory.Instance);
        foreach (int i in Enumerable.Range(0, RequestMetrics.MostCollections + 5).Append(0))
        {
            telemetry.Requests.Record("bounded", $"c{i}", 200, TimeSpan.Zero);
        }

        string metrics = (await server.Url.CallAsync("GET", "/metrics")).Body;

        var counts = Regex
            .Matches(metrics, """lsh_http_requests_total{collection="(.*)",route="bounded".*} (\d+)""")
            .ToDictionary(series => series.Groups[1].Value, series => series.Groups[2].Value);
        Assert.Equal((RequestMetrics.MostCollections + 1, "2", "5"), (counts.Count, counts["c0"], counts["(other)"]));
    }

    [Fact]
    public async Task A_new_route_without_a_collection_is_refused_to_a_limited_key()
    {
        var keys = Keys.From(_ => null, served.KeysPath);
        await using var server = await ScriptedCollections.ServeAsync(
            _ => Task.CompletedTask,
            new() { Keys = keys, Second = (new LaterDialect(), 0) }
        );

        (await CallAsync(server.SecondUrl!, "GET", "/later")).Is(403);
        (await CallAsync(server.SecondUrl!, "GET", "/later", key: "everything-key")).Is(200);
    }

    private static string PathOf(ApiRoute route, string name) =>
        route.Template.Replace("{name}", name).Replace("{alias}", name).Replace("{id}", "1");

    /// <param name="json">With single quotes for double ones.</param>
    private static Task<Reply> CallAsync(Uri port, string method, string path, string? json = null, string key = Ann) =>
        port.CallAsync(method, path, json?.Replace('\'', '"'), Bearer(key));

    public sealed class TwoTenants : IAsyncLifetime, IDisposable
    {
        private readonly TempFolder folder = new();
        private readonly ReservedPort port = new();

        public ServedNode Node { get; private set; } = null!;

        public Uri Qdrant => new($"http://127.0.0.1:{port.Number}");

        public string KeysPath => folder.File("keys.json");

        public async Task InitializeAsync()
        {
            string[] keys =
            [
                KeyFileTests.Entry("ann", "write", "ann-*"),
                KeyFileTests.Entry("reader", "read", "ann-shop", "ann-absent"),
                KeyFileTests.Entry("everything", "read", "*"),
            ];
            await File.WriteAllTextAsync(KeysPath, $"[{string.Join(',', keys)}]");
            Node = await ServedNode.StartAsync(
                ("LSH_QDRANT_PORT", $"{port.Number}"),
                ("LSH_API_KEY", Admin),
                ("LSH_KEYS", KeysPath)
            );
            foreach (string name in new[] { "ann-shop", "secret" })
            {
                await Node.Client.CreateAsync(name, new() { Dim = 2 });
                await Node.Client.UpsertAsync(name, [new Point { Id = "1", Vector = new float[] { 1, 2 } }]);
            }

            await Node.Client.SetAliasAsync("live", "ann-shop");
            await Node.Client.SetAliasAsync("secret-alias", "secret");
            await Node.Client.SetAliasAsync("ann-misleading", "secret");
        }

        public Task DisposeAsync() => Node.DisposeAsync();

        public void Dispose()
        {
            port.Dispose();
            folder.Dispose();
        }
    }

    private sealed class LaterDialect : Dialect
    {
        public override IEnumerable<ApiRoute> Routes =>
            [new("GET", "/later", Permission.Read, _ => Task.CompletedTask)];

        public override RequestTarget TargetOf(HttpContext http) => new(http.Request.Path);

        public override Problem NoRoute(RequestTarget target) => Problems.Of(404, target.Template);

        public override Task WriteAsync(HttpResponse response, Problem problem) => Task.CompletedTask;
    }
}
