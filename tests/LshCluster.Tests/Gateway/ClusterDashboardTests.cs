using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

[Collection("OneClusterAtATime")]
public sealed class ClusterDashboardTests
{
    [SkippableFact]
    public async Task The_dashboard_shows_the_work_of_queries_and_a_node_that_leaves_and_returns()
    {
        string chromium = Programs.Require("chromium");
        await using var cluster = await ProcessCluster.StartAsync(ProcessCluster.Both, ProcessCluster.Index);
        var gateway = cluster.Nodes[0];
        var restarted = cluster.Nodes[1];
        string card = $"[data-address='{restarted.Address}']";
        await SamplePoints.ImportAsync(cluster.Client);
        await using var browser = await Browser.OpenAsync(chromium, gateway.Url);

        await browser.ShowsAsync(card, "6,000 points");
        await browser.ShowsAsync("#collections figure", "k = 10");
        await Eventually.TrueAsync(
            async () =>
            {
                await cluster.Client.SearchAsync(SamplePoints.Name, new SearchRequest { Id = "1" });
                return await browser.TextsAsync("#traffic .series") is [_, var median, _] && median.EndsWith('s');
            },
            "the latency of the queries"
        );

        Assert.Equal(0, await restarted.StopAsync());
        await browser.ShowsAsync(card, "gone");
        Assert.Empty(await browser.TextsAsync($"{card} li"));
        await browser.Page.TypeAsync("[name=query]", "17\n");
        await browser.ShowsAsync("#result dl", "candidates met");
        var result = await cluster.Client.SearchAsync(SamplePoints.Name, new SearchRequest { Id = "17" });
        Assert.Equal(result.Hits.Select(hit => hit.Id), await browser.TextsAsync("#result td:first-child"));
        Assert.Equal(
            [
                "lsh",
                $"{result.Stats.Tables}",
                $"{result.Stats.Candidates}",
                $"{result.Stats.Cutoff}",
                $"{result.Stats.Verified}",
            ],
            (await browser.TextsAsync("#result dd"))[..5]
        );
        await browser.FitsAsync("restart");

        await restarted.StartAsync();
        await browser.ShowsAsync($"{card}[data-status=up]", "6,000 points");

        await ExploreWhileANodeIsDownAsync(browser, gateway, restarted);

        await gateway.StopAsync("KILL");
        await browser.ShowsAsync("#connection", "does not answer");
        await browser.FitsAsync("lost");
        Assert.Empty(browser.Faults);
    }

    private static async Task ExploreWhileANodeIsDownAsync(Browser browser, NodeProcess gateway, NodeProcess down)
    {
        await browser.Page.GoToAsync($"{gateway.Url}dashboard/explore.html");
        await browser.ShowsAsync("#points", "1 to 15 of 6,000");
        Assert.Equal(0, await down.StopAsync());
        await browser.ClickAsync("#points [name=Next]");
        await browser.ShowsAsync("#points", "16 to 30 of 6,000");
    }
}
