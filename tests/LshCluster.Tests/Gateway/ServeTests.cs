using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using LshCluster.Client;
using LshCluster.Testing;
using LshCluster.Tests.Client;

namespace LshCluster.Tests.Gateway;

public sealed class ServeTests
{
    [Fact]
    public async Task On_SIGTERM_a_node_stops_being_ready_finishes_the_write_in_flight_and_exits_0_having_said_little()
    {
        await using var node = await ServedNode.StartAsync();
        string c = "/v1/collections/" + await node.CreateAsync(new CollectionSettings { Dim = 1 });
        var body = new DeferredBody(null, async stream =>
        {
            // The server has asked for the body, so the request is in flight.
            await node.Process.SignalAsync("TERM");
            await Eventually.TrueAsync(
                async () => (await node.Url.CallAsync("GET", c)).Status == 503,
                "new requests to be refused"
            );
            (await node.Url.CallAsync("GET", "/readyz")).IsProblem(503);
            (await node.Url.CallAsync("GET", "/healthz")).Is(200);
            await stream.WriteAsync("""{"points": [{"id": "last", "vector": [1]}]}"""u8.ToArray());
        });

        (await node.Url.SendAsync("POST", c + "/points", body, DeferredBody.AskFirst)).Is(200);

        Assert.Equal((0, ""), (await node.Process.ExitAsync(), node.Process.Output));
        Assert.Matches(
            @"\Atime=\S+ level=info msg=""Listening on .*\n.* msg=Ready\n.* msg=Stopping\n\z",
            node.Process.Errors
        );
        await using var again = LshProcess.Start(["serve", "--data", node.DataFolder, "--port", "0"]);
        (await (await again.ReadyAsync()).CallAsync("GET", c + "/points/last")).Is(200);
    }

    [Fact]
    public async Task A_second_server_is_refused_the_folder_and_the_port_of_the_first()
    {
        await using var node = await ServedNode.StartAsync();
        using var other = new TempFolder();

        await using var sameFolder = LshProcess.Start([
            "serve",
            "--data",
            node.DataFolder,
            "--port",
            $"{node.Url.Port}",
        ]);
        await using var samePort = LshProcess.Start(["serve", "--data", other.Path, "--port", $"{node.Url.Port}"]);

        Assert.NotEqual(0, await sameFolder.ExitAsync());
        Assert.Contains("--url", sameFolder.Errors);
        Assert.Equal(1, await samePort.ExitAsync());
        Assert.Contains("--port", samePort.Errors);
    }

    [Fact]
    public async Task A_node_that_waits_for_its_database_is_alive_but_not_ready_and_shows_no_secret()
    {
        // It takes the connection and is no database.
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        await using var lsh = LshProcess.Start(
            ["serve", "--port", "0", "--cluster-port", "0", "--verbose"],
            new Dictionary<string, string>
            {
                ["LSH_DB"] = $"Host={silent.LocalEndpoint};Username=lsh;Password=secret-password;Timeout=1",
                ["LSH_API_KEY"] = "secret-key",
            }
        );
        var url = await lsh.UrlAsync();
        await Eventually.TrueAsync(
            () => Task.FromResult(lsh.Errors.Contains("Waiting for the database", StringComparison.Ordinal)),
            "the warning"
        );

        (await url.CallAsync("GET", "/healthz")).Is(200);
        (await url.CallAsync("GET", "/readyz")).IsProblem(503);
        (await url.CallAsync("GET", "/v1/collections", null, RawHttp.Bearer("secret-key"))).IsProblem(503, "database");
        (await url.CallAsync("GET", "/v1/collections", null, RawHttp.Bearer("secret-guess"))).IsProblem(401);
        await lsh.SignalAsync("TERM");

        Assert.Equal(0, await lsh.ExitAsync());
        Assert.DoesNotContain("secret", lsh.Errors);
    }

    [SkippableFact]
    public async Task Promtool_accepts_the_metrics_and_they_are_those_of_the_manual()
    {
        string promtool = Programs.Require("promtool");
        await using var node = await ServedNode.StartAsync();
        await SamplePoints.ImportAsync(node.Client);
        var stats = (await node.Client.SearchAsync(SamplePoints.Name, new SearchRequest { Id = "0" })).Stats;
        (await node.Url.CallAsync("GET", "/v1/collections/none")).Is(404);
        await Eventually.TrueAsync(
            async () => (await node.Client.DescribeAsync(SamplePoints.Name)).Audit is not null,
            "the audit"
        );

        string metrics = (await node.Url.CallAsync("GET", "/metrics")).Is(200).Body;

        await using var check = LshProcess.StartCommand([promtool, "check", "metrics"]);
        await check.Input.WriteAsync(metrics);
        check.Input.Close();
        Assert.Equal((0, ""), (await check.ExitAsync(), check.Output + check.Errors));
        string manual = await File.ReadAllTextAsync(Path.Combine(Checkout.Root, "docs/monitoring.md"));
        Assert.Equal(Names(manual, @"^\| `(lsh_\w+)`"), Names(metrics, @"^# TYPE (lsh_\w+)"));
        Assert.All(
            [
                "lsh_points 6000",
                "lsh_query_duration_seconds_count 1",
                $"lsh_query_verified_total {stats.Verified}",
                $"lsh_query_candidates_total {stats.Candidates}",
                "lsh_http_errors_total{status=\"404\"} 1",
            ],
            line => Assert.Contains(line, metrics.Replace("{}", "").Split('\n'))
        );

        static IEnumerable<string> Names(string text, string pattern) =>
            Regex.Matches(text, pattern, RegexOptions.Multiline).Select(match => match.Groups[1].Value).Order();
    }

    [Fact]
    public async Task A_query_is_traced_from_the_callers_span_to_the_table_shards()
    {
        const string TraceId = "0af7651916cd43dd8448eb211c80319c";
        await using var collector = await ScriptedServer.StartAsync(_ => Task.CompletedTask);
        await using var node = await ServedNode.StartAsync(
            ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Url.ToString()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_TRACES_SAMPLER", "parentbased_always_off")
        );
        await SamplePoints.ImportAsync(node.Client);

        (
            await node.Url.CallAsync(
                "POST",
                $"/v1/collections/{SamplePoints.Name}/search",
                """{"id": "0"}""",
                ("traceparent", $"00-{TraceId}-b7ad6b7169203331-01")
            )
        ).Is(200);
        await node.Process.SignalAsync("TERM");
        await node.Process.ExitAsync();

        // In Protobuf a span starts with its trace's id, and holds its name as plain text.
        string exported = Encoding.Latin1.GetString([.. collector.Requests.SelectMany(request => request.Body)]);
        string[] spans = exported.Split(Encoding.Latin1.GetString(Convert.FromHexString(TraceId)))[1..];
        Assert.All(["POST /v1/collections/{name}/search", "probe table", "verify"], name =>
            Assert.Contains(spans, span => span.Contains(name, StringComparison.Ordinal))
        );
    }
}
