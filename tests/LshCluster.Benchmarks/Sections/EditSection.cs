using System.Diagnostics;
using System.Text.Json;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Benchmarks.Sections;

/// <summary>An edit of metadata costs the metadata alone, however long the vectors are.</summary>
internal static class EditSection
{
    private const string Name = "edited";
    private const int Rounds = 3;

    public static async Task RunAsync(int points, Report report) =>
        report.Add(
            new Comparison(
                "editing one field of all points: 768 dimensions / 8",
                $"{points:N0} points",
                await SecondsAsync(points, 768),
                await SecondsAsync(points, 8),
                "s",
                Target.AtMost(2)
            )
        );

    private static async Task<double> SecondsAsync(int points, int dim)
    {
        using var folder = new TempFolder();
        var options = new NodeOptions { DataFolder = folder.Path, IsThrowAway = true };
        await using var node = await LshNode.StartAsync(options, NullLoggerFactory.Instance);
        await node.Collections.CreateAsync(Name, new() { Dim = dim, Index = IndexKind.Scan });
        var random = new Random(1);
        var all = Enumerable
            .Range(0, points)
            .Select(row => new Point
            {
                Id = $"{row}",
                Vector = Enumerable.Range(0, dim).Select(_ => random.NextSingle()).ToArray(),
                Metadata = JsonSerializer.SerializeToElement(new { row, tag = -1 }),
            });
        foreach (var batch in all.Chunk(4_000))
        {
            await node.Collections.UpsertAsync(Name, batch);
        }

        var everyPoint = JsonElement.Parse("""{"row": {"$gte": 0}}""");
        double best = double.PositiveInfinity;
        for (int tag = 0; tag < Rounds; tag++)
        {
            var edit = new MetadataEdit { Set = JsonSerializer.SerializeToUtf8Bytes(new { tag }) };
            var clock = Stopwatch.StartNew();
            int edited = await node.Collections.EditMetadataAsync(Name, null, everyPoint, edit);
            best =
                edited == points
                    ? Math.Min(best, clock.Elapsed.TotalSeconds)
                    : throw new InvalidOperationException($"{edited} points were edited.");
        }

        return best;
    }
}
