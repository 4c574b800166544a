using System.Text.Json;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

/// <summary>The dashboard's page for looking into a collection.</summary>
public sealed class ExploreTests
{
    private const string Markup = "<img src=x onerror=alert(1)>";
    private const string Story =
        "the radio arrived on a wet tuesday and has played in the kitchen every morning since then";

    [SkippableFact]
    public async Task With_the_read_key_a_user_browses_filters_pictures_and_compares_points_and_markup_stays_text()
    {
        string chromium = Programs.Require("chromium");
        await using var node = await ServedNode.StartAsync(("LSH_API_KEY", "writer"), ("LSH_READ_KEY", "reader"));
        await StoreAsync(node.Client);
        await using var browser = await Browser.OpenAsync(
            chromium,
            new Uri(node.Url, "dashboard/explore.html?collection=shapes")
        );
        await browser.ShowsAsync("#key", "needs a key");
        await browser.Page.Keyboard.TypeAsync("reader\n");

        await BrowseAsync(browser, node.Client);
        await PictureAsync(browser);
        await CompareAsync(browser);

        Assert.Empty(await browser.Page.QuerySelectorAllAsync("main script, main img"));
        Assert.Empty(browser.Faults);
    }

    private static async Task BrowseAsync(Browser browser, LshClient client)
    {
        await browser.ShowsAsync("#points", "1 to 15 of 1,500");
        await FilterAsync(browser, "{kind");
        await browser.ShowsAsync("#count", "The filter is not JSON");
        await FilterAsync(browser, """{"kind": {"$near": 1}}""");
        await browser.ShowsAsync("#count", "unknown operator $near");

        const string Filter = """{"size.cm": {"$lt": 20}}""";
        await FilterAsync(browser, Filter);
        await browser.ShowsAsync("#count", "20 of 1,500 points");
        await browser.ShowsAsync("#points", "1 to 15 of 20");
        await browser.ClickAsync("#points [name=Next]");
        await browser.ShowsAsync("#points", "16 to 20 of 20");
        Assert.Equal(["p0015", "p0016", "p0017", "p0018", "p0019"], await browser.TextsAsync("#points .link"));

        await browser.ClickAsync("#points .link");
        await browser.ShowsAsync("#neighbours h3", "p0015");
        var nearest = await client.SearchAsync(
            "shapes",
            new SearchRequest { Id = "p0015", Filter = JsonElement.Parse(Filter) }
        );
        Assert.Equal(nearest.Hits.Select(hit => hit.Id), await browser.TextsAsync("#neighbours .link"));
        await browser.ShowsAsync("#neighbours td", Markup);
        await browser.FitsAsync("points");
        await browser.ClickAsync("#points [name=Previous]");
        await browser.ShowsAsync("#points", "1 to 15 of 20");
    }

    private static async Task PictureAsync(Browser browser)
    {
        await FilterAsync(browser, " ");
        await browser.ShowsAsync("#points", "of 1,500");
        await browser.ClickAsync("[data-view=picture]");
        await browser.ShowsAsync("#picture", "1,000 points drawn at random from 1,500");
        Assert.Equal(
            [Markup, "ring", "square"],
            (await browser.TextsAsync("#picture .legend span")).Order(StringComparer.Ordinal)
        );

        // The kinds are clusters far apart, so a dot's nearest in the picture has its colour.
        string[][] dots = await browser.Page.EvaluateExpressionAsync<string[][]>(
            "[...document.querySelectorAll('circle')]"
                + ".map(dot => [dot.textContent, ...['fill', 'cx', 'cy'].map(name => dot.getAttribute(name))])"
        );
        var places = dots.Select(dot =>
                (Colour: dot[1], At: new System.Numerics.Vector2(Number(dot[2]), Number(dot[3])))
            )
            .ToList();
        Assert.Equal(3, places.DistinctBy(place => place.Colour).Count());
        Assert.All(places.GroupBy(place => place.Colour), kind =>
            Assert.All(places.Where(other => other.Colour != kind.Key), other =>
                Assert.True((other.At - kind.First().At).Length() > 100)
            )
        );
        Assert.Contains(dots, dot => string.CompareOrdinal(dot[0], "p1400") > 0);

        await browser.ClickAsync("circle:last-child");
        await browser.ShowsAsync("#neighbours h3", dots[^1][0]);
        await browser.FitsAsync("picture");
        await browser.Page.SelectAsync("[name=colour]", "size.cm");
        await browser.HoldsAsync("document.querySelectorAll('#picture .legend span').length === 5");

        static float Number(string text) => float.Parse(text, System.Globalization.CultureInfo.InvariantCulture);
    }

    private static async Task CompareAsync(Browser browser)
    {
        await browser.Page.SelectAsync("[name=collection]", "texts");
        await browser.ShowsAsync("#picture", "4 points, on the two principal axes of their vocabulary");
        await browser.ClickAsync("[data-view=duplicates]");
        await browser.ClickAsync("#duplicates form button");
        await browser.ShowsAsync("#groups", "1 to 1 of 1 group, with 3 points");
        Assert.Equal([Markup, "b", "c"], await browser.TextsAsync(".members .link"));
        Assert.Equal(["loudly", "b"], await browser.TextsAsync(".members mark"));
        Assert.Contains($"{Story} <b>", await browser.TextsAsync(".members .text"));

        await browser.ClickAsync(".members .link");
        await browser.ShowsAsync("#neighbours td", $"{Story} loudly");
        await browser.FitsAsync("duplicates");

        await FilterAsync(browser, """{"stars": {"$gt": 1}}""");
        await browser.ShowsAsync("#count", "3 of 4 points");
        await browser.ClickAsync("#duplicates form button");
        await browser.ShowsAsync("#groups", "1 group, with 2 points");
    }

    private static Task FilterAsync(Browser browser, string filter) => browser.EnterAsync("[name=filter]", filter);

    private static async Task StoreAsync(LshClient client)
    {
        var random = new Random(1);
        string[] kinds = ["ring", "square", Markup];
        await client.CreateAsync("shapes", new() { Dim = 24, Index = IndexKind.Scan });
        await client.UpsertAsync(
            "shapes",
            AsyncEnumerable
                .Range(0, 1_500)
                .Select(i => new Point
                {
                    Id = $"p{i:D4}",
                    Vector = Enumerable
                        .Range(0, 24)
                        .Select(axis => random.NextSingle() + (axis % 3 == i % 3 ? 1.5f : 0))
                        .ToArray(),
                    Metadata = JsonSerializer.SerializeToElement(new { kind = kinds[i % 3], size = new { cm = i } }),
                })
        );

        (string Id, string Text)[] texts =
        [
            (Markup, Story.ToUpperInvariant()),
            ("b", $"{Story} loudly"),
            ("c", $"{Story} <b>"),
            ("d", "something else altogether"),
        ];
        await client.CreateAsync("texts", new() { Metric = Metric.Jaccard });
        await client.UpsertAsync(
            "texts",
            [
                .. texts.Select(
                    (text, i) =>
                        new Point
                        {
                            Id = text.Id,
                            Text = text.Text,
                            Metadata = JsonSerializer.SerializeToElement(new { stars = i + 1 }),
                        }
                ),
            ]
        );
    }
}
