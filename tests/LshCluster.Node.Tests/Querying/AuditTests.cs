using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Node.Querying;
using LshCluster.Testing;
using Xunit.Abstractions;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Querying;

/// <summary>The audit measures the recall of real queries, and corrects the effort by them.</summary>
public sealed class AuditTests(ITestOutputHelper output)
{
    private readonly Mixture data = new(20, 32, seed: 1);

    [Theory]
    [InlineData(IndexKind.Adaptive, 1)]
    [InlineData(IndexKind.Adaptive, 3)]
    [InlineData(IndexKind.Classic, 1)]
    public async Task It_reports_the_recall_that_queries_got_and_brings_it_to_what_was_asked(
        IndexKind index,
        int partitions
    )
    {
        var source = index == IndexKind.Classic ? new Mixture(200, 8, seed: 2) : data;
        await using var node = await StartAsync(share: 0.03, source, index, partitions);
        Assert.Null((await node.Api.DescribeAsync(Name)).Audit);

        var (first, firstResults) = await Recall.MeasureAsync(node.Api, Name, Requests(source, 500));
        var audit = await AuditAsync(node, queries: 500);
        Assert.Equal((0.95, Math.Round(first, 4)), (audit.Asked, audit.Reached));

        await node.Api.SearchAsync(Name, Requests(source, 500));
        await Eventually.TrueAsync(
            () => Task.FromResult(Sample(node) is { Checked.Count: > 600, Unmeasured: < 200, IsMeasuring: false }),
            "a correction"
        );
        var (later, laterResults) = await Recall.MeasureAsync(node.Api, Name, Requests(source, 1_000));

        output.WriteLine(
            $"{first:F4} with {firstResults.Average(result => result.Stats.Candidates):F0}, then {later:F4} with {laterResults.Average(result => result.Stats.Candidates):F0}"
        );
        Assert.InRange(later, 0.94, index == IndexKind.Adaptive ? 0.967 : 0.975);
        Assert.InRange(first, index == IndexKind.Adaptive ? 0.97 : 0.94, 1);
    }

    [Fact]
    public async Task A_change_of_traffic_returns_to_the_cautious_start_at_once()
    {
        await using var node = await StartAsync(share: 0.03, data);
        await node.Api.SearchAsync(Name, Requests(data, 500));
        await Eventually.TrueAsync(
            () =>
                Task.FromResult(
                    Sample(node) is { Corrected: not null, Checked.Count: 500, Unmeasured: < 200, IsMeasuring: false }
                ),
            "a correction"
        );
        var watch = Sample(node).Corrected!.Correction!.Watch;
        SearchRequest[] means =
        [
            .. Enumerable
                .Range(0, 500)
                .Select(_ => new SearchRequest
                {
                    Vector = data.Draw(8).Aggregate((sum, next) => Mixture.Add(sum, next)),
                }),
        ];

        var (recall, _) = await Recall.MeasureAsync(node.Api, Name, means);

        Assert.True(watch.HasChanged);
        Assert.InRange(recall, 0.94, 1);
    }

    [Fact]
    public async Task Queries_are_checked_with_their_own_filter_and_k()
    {
        await using var node = await StartAsync(share: 0.03, data);
        var half = JsonElement.Parse("""{"half": 1}""");
        var (recall, _) = await Recall.MeasureAsync(
            node.Api,
            Name,
            Requests(data, 150).Select(request => request with { K = 3, Recall = 0.8, Filter = half })
        );

        var audit = await AuditAsync(node, queries: 150);

        Assert.Equal((0.8, Math.Round(recall, 4)), (audit.Asked, audit.Reached));
        Assert.InRange(recall, 0.8, 0.999);
    }

    [Fact]
    public async Task Without_a_share_nothing_is_kept_and_answers_repeat_exactly()
    {
        await using var node = await StartAsync(share: 0, data);
        var requests = Requests(data, 600);

        var first = await node.Api.SearchAsync(Name, requests);
        var again = await node.Api.SearchAsync(Name, requests);

        Assert.Equal(
            first.SelectMany(result => result.Hits).Select(hit => hit.Id),
            again.SelectMany(result => result.Hits).Select(hit => hit.Id)
        );
        Assert.Empty(node.Node.Services.Audits.Samples);
    }

    private static QuerySample Sample(TestNode node) => node.Node.Services.Audits.Samples.Single();

    private static SearchRequest[] Requests(Mixture source, int count) =>
        [.. source.Draw(count).Select(vector => new SearchRequest { Vector = vector })];

    private static async Task<RecallAudit> AuditAsync(TestNode node, int queries)
    {
        await Eventually.TrueAsync(
            async () => (await node.Api.DescribeAsync(Name)).Audit?.Queries == queries,
            "the audit"
        );
        return (await node.Api.DescribeAsync(Name)).Audit!;
    }

    private static async Task<TestNode> StartAsync(
        double share,
        Mixture source,
        IndexKind index = IndexKind.Adaptive,
        int partitions = 1
    )
    {
        var node = await TestNode.StartAsync(new NodeOptions { AuditShare = share });
        await node.Api.CreateAsync(
            Name,
            new()
            {
                Metric = Metric.Cosine,
                Dim = 128,
                Index = index,
                Partitions = partitions,
                Seed = 1,
            }
        );
        await node.ImportAsync(
            source
                .Draw(20_000)
                .Select(
                    (vector, row) =>
                        new Point
                        {
                            Id = $"{row}",
                            Vector = vector,
                            Metadata = JsonSerializer.SerializeToElement(new { half = row % 2 }),
                        }
                )
        );
        return node;
    }
}
