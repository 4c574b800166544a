using System.Globalization;
using System.Text.RegularExpressions;
using LshCluster.Testing;
using LshCluster.Tests.Commands;

namespace LshCluster.Tests.Gateway;

/// <summary>Where a user sees the recall of real queries.</summary>
public sealed partial class AuditShownTests
{
    [SkippableFact]
    public async Task A_search_the_status_and_the_dashboard_give_the_recall_that_queries_got()
    {
        string chromium = Programs.Require("chromium");
        await using var node = await ServedNode.StartAsync();
        using var lsh = new Shell(node.Url);
        var random = new Random(1);
        lsh.Write("points.jsonl", Rows(20_000));
        lsh.Write("queries.jsonl", Rows(1_000));
        await lsh.SucceedsAsync("import waves points.jsonl --seed 1");

        var search = await lsh.SucceedsAsync("search waves --queries queries.jsonl --recall 0.8");
        var exact = await lsh.SucceedsAsync("search waves --queries queries.jsonl --exact");

        double got = Sampled(search).Intersect(Sampled(exact)).Count() / 1_000.0;
        Assert.Equal(
            got,
            double.Parse(Summary().Match(search.Errors).Groups[1].Value, CultureInfo.InvariantCulture),
            3
        );
        Assert.DoesNotContain("recall", exact.Errors, StringComparison.Ordinal);

        await Eventually.TrueAsync(
            async () => (await node.Client.DescribeAsync("waves")).Audit is not null,
            "the audit"
        );
        (await lsh.SucceedsAsync("status")).Saying("asked for recall 0.800 and got");
        await using var browser = await Browser.OpenAsync(chromium, node.Url);
        await browser.ShowsAsync("#audits", "asked 0.800");
        Assert.Empty(browser.Faults);

        static IEnumerable<(string Query, string Id)> Sampled(Run run) =>
            run.Rows.Where(row => row[0].EndsWith('0')).Select(row => (row[0], row[2]));

        // Sums of twelve waves, in 128 dimensions.
        string Rows(int count) =>
            string.Concat(
                Enumerable
                    .Range(0, count)
                    .Select(_ =>
                    {
                        double[] heights = [.. Enumerable.Range(0, 12).Select(_ => random.NextDouble())];
                        var row = Enumerable
                            .Range(0, 128)
                            .Select(at =>
                                heights.Select((height, wave) => height * Math.Cos((wave + 1) * at / 10.0)).Sum()
                            );
                        return $"[{string.Join(',', row.Select(value => value.ToString("F4", CultureInfo.InvariantCulture)))}]\n";
                    })
            );
    }

    [GeneratedRegex(@"recall ([\d.]+) on a sample of 100\b")]
    private static partial Regex Summary();
}
