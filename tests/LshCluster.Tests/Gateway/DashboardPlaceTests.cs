using System.Text.Json;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

/// <summary>The dashboard keeps its place, and stays current, through what a user and a server do to it.</summary>
public sealed class DashboardPlaceTests
{
    private const string Recent = """{"year": {"$gte": 2010}}""";
    private const string Story = "the radio arrived on a wet tuesday and has played ever since";

    [SkippableFact]
    public async Task Each_view_survives_Back_a_reload_writes_a_pause_and_a_restart()
    {
        string chromium = Programs.Require("chromium");
        using var folder = new TempFolder();
        using var port = new ReservedPort();
        await using var first = Serve();
        var url = await first.ReadyAsync();
        using var client = new LshClient(new LshClientOptions { Urls = [url], ApiKey = "key" });
        await using var browser = await Browser.OpenAsync(chromium, new Uri(url, "dashboard/explore.html"));
        await browser.ShowsAsync("#key", "needs a key");
        await browser.Page.Keyboard.TypeAsync("key\n");
        await browser.ShowsAsync("#count", "no collection yet");
        await StoreAsync(client);
        await browser.ShowsAsync("#points", "1 to 15 of 40");

        await FiltersAreSentAsTypedAndExplainedAsync(browser, client);
        await TheAddressHoldsTheViewAsync(browser, client);
        await AValueKeepsItsColourAsync(browser);
        await AnAliasOpensAndEachMemberOfAGroupIsReachedAsync(browser, url);
        await TheExamplesOfTheApiRunInTheOrderShownAsync(browser, url, client);
        await TextsAreShownOrExplainedAsync(browser, url);

        await first.SignalAsync("STOP");
        await browser.EnterAsync("[name=query]", Story);
        await browser.ShowsAsync("#connection", "does not answer");
        await browser.HoldsAsync("document.querySelector('#result[aria-busy]')");
        await browser.FitsAsync("paused");
        await first.SignalAsync("CONT");
        await browser.ShowsAsync("#connection", "Live");
        await browser.ShowsAsync("#result .text", Story);

        await browser.Page.GoToAsync($"{url}dashboard/explore.html?collection=texts");
        await browser.ShowsAsync("#points", "1 to 15 of 20");
        await first.SignalAsync("TERM");
        await first.ExitAsync();
        await browser.ClickAsync("#points [name=Next]");
        await browser.ShowsAsync("#connection", "does not answer");
        await using var second = Serve();
        await browser.ShowsAsync("#points", "16 to 20 of 20");
        await browser.ShowsAsync("#connection", "Live");
        Assert.Empty(browser.Faults);

        LshProcess Serve() =>
            LshProcess.Start(
                ["serve", "--data", folder.Path, "--port", $"{port.Number}"],
                new Dictionary<string, string> { ["LSH_API_KEY"] = "key" }
            );
    }

    private static async Task FiltersAreSentAsTypedAndExplainedAsync(Browser browser, LshClient client)
    {
        const string Twice = """{"year": {"$gte": 2020}, "year": {"$lt": 2023}}""";
        Assert.Equal(3, await client.CountAsync("shapes", JsonElement.Parse(Twice)));
        await browser.EnterAsync("[name=filter]", Twice);
        await browser.ShowsAsync("#count", "3 of 40 points");
        await browser.EnterAsync("[name=filter]", "colour=red");
        await browser.ShowsAsync("#count", """Write it like {"colour":"red"}. The fields include colour, year.""");
        await browser.EnterAsync("[name=filter]", """{"color": "red"}""");
        await browser.ShowsAsync("#count", "No point has the field 'color'. The fields include colour, year.");
    }

    private static async Task TheAddressHoldsTheViewAsync(Browser browser, LshClient client)
    {
        await browser.EnterAsync("[name=filter]", Recent);
        await browser.ShowsAsync("#points", "1 to 15 of 30");
        await browser.ClickAsync("#points [name=Next]");
        await browser.ShowsAsync("#points", "16 to 30 of 30");
        await browser.HoldsAsync("document.activeElement.closest('#points')");
        await browser.FitsAsync("page");
        await browser.Page.EvaluateExpressionAsync("scrollTo(0, 120)");
        await browser.ClickAsync("#points .link");
        await browser.ShowsAsync("#neighbours td", "12,345.6");
        await browser.HoldsAsync("document.activeElement.textContent === 'p25' && scrollY === 120");
        await browser.ClickAsync("#neighbours .link");
        await browser.HoldsAsync("document.querySelector('#neighbours h3').textContent !== 'p25'");

        await browser.Page.EvaluateExpressionAsync("history.back()");
        await browser.ShowsAsync("#neighbours h3", "p25");
        await browser.Page.ReloadAsync();
        await browser.ShowsAsync("#neighbours h3", "p25");
        await browser.ShowsAsync("#points", "16 to 30 of 30");
        await browser.HoldsAsync("scrollY === 120");
        Assert.Equal(
            Recent,
            await browser.Page.EvaluateExpressionAsync<string>("document.querySelector('[name=filter]').value")
        );

        await client.DeleteAsync("shapes", [.. Enumerable.Range(24, 16).Select(i => $"p{i}")]);
        await browser.ShowsAsync("#points", "1 to 14 of 14");
    }

    private static async Task AValueKeepsItsColourAsync(Browser browser)
    {
        const string Colours =
            "[...document.querySelectorAll('.legend span')].map(key => key.innerText + key.querySelector('rect').getAttribute('fill'))";
        await browser.ClickAsync("[data-view=picture]");
        await browser.ShowsAsync("#picture", "14 points");
        string[] before = await browser.Page.EvaluateExpressionAsync<string[]>(Colours);
        await browser.EnterAsync("[name=filter]", """{"colour": "red"}""");
        await browser.ShowsAsync("#picture", "8 points");
        Assert.Equal([before[1]], await browser.Page.EvaluateExpressionAsync<string[]>(Colours));
    }

    private static async Task AnAliasOpensAndEachMemberOfAGroupIsReachedAsync(Browser browser, Uri url)
    {
        await browser.Page.GoToAsync($"{url}dashboard/explore.html?collection=nowhere");
        await browser.ShowsAsync("#count .error", "nowhere");
        Assert.Empty(await browser.TextsAsync("#points .link"));

        await browser.Page.GoToAsync($"{url}dashboard/explore.html?collection=live&view=duplicates&threshold=0.9");
        foreach (string page in (string[])["1 to 6", "7 to 12", "13 to 18"])
        {
            await browser.ShowsAsync(".group", page);
            await browser.ClickAsync(".group [name=Next]");
        }

        await browser.ShowsAsync(".members .link", "t19");
        await browser.FitsAsync("group");
    }

    private static async Task TheExamplesOfTheApiRunInTheOrderShownAsync(Browser browser, Uri url, LshClient client)
    {
        await browser.Page.GoToAsync($"{url}dashboard/api.html");
        await browser.ShowsAsync("main", "Cleaning up");
        string[] methods = await browser.TextsAsync(".opblock-summary-method");
        string[] paths = await browser.Page.EvaluateExpressionAsync<string[]>(
            "[...document.querySelectorAll('.opblock-summary-path')].map(path => path.dataset.path)"
        );
        using var http = new HttpClient
        {
            BaseAddress = url,
            DefaultRequestHeaders = { Authorization = new("Bearer", "key") },
        };
        foreach (var (method, path) in methods.Zip(paths))
        {
            using var request = new HttpRequestMessage(new HttpMethod(method), OpenApiTests.ExamplePath(path));
            request.Content = OpenApiTests.ExampleBody(method, path) is { } body
                ? new StringContent(body, null, "application/json")
                : null;
            using var reply = await http.SendAsync(request);
            Assert.True(
                reply.IsSuccessStatusCode || path == "/readyz",
                $"{method} {path}: {await reply.Content.ReadAsStringAsync()}"
            );
        }

        Assert.Equal(("DELETE", "/v1/collections/{name}"), (methods[^1], paths[^1]));
        Assert.Equal(24, (await client.DescribeAsync("shapes")).Points);
        Assert.Equal("texts", (await client.DescribeAsync("live")).Name);
    }

    private static async Task TextsAreShownOrExplainedAsync(Browser browser, Uri url)
    {
        await browser.Page.GoToAsync($"{url}?collection=texts&by=text&query=wet+tuesday");
        await browser.ShowsAsync("#result", "No text shares a shingle (word:3) with the query");
        Assert.Empty(await browser.TextsAsync("#result td"));
        await browser.EnterAsync("[name=query]", "a wet tuesday");
        await browser.ShowsAsync("#result .text", Story);
        await browser.FitsAsync("texts");
        await browser.ClickAsync("#result a");
        await browser.Page.WaitForSelectorAsync("#neighbours h3");
        await browser.Page.GoBackAsync();
        await browser.ShowsAsync("#result .text", Story);
    }

    private static async Task StoreAsync(LshClient client)
    {
        await client.CreateAsync("shapes", new() { Dim = 2, Index = IndexKind.Scan });
        await client.UpsertAsync(
            "shapes",
            AsyncEnumerable
                .Range(0, 40)
                .Select(i => new Point
                {
                    Id = $"p{i:D2}",
                    Vector = new[] { 12345.6f * (i - 25), 0 },
                    Metadata = JsonSerializer.SerializeToElement(
                        new { colour = i % 3 == 0 ? "red" : "blue", year = 2000 + i }
                    ),
                })
        );
        await client.CreateAsync("texts", new() { Metric = Metric.Jaccard });
        await client.UpsertAsync(
            "texts",
            AsyncEnumerable.Range(0, 20).Select(i => new Point { Id = $"t{i:D2}", Text = Story })
        );
        await client.SetAliasAsync("live", "texts");
    }
}
