using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Storage;

/// <summary>The data folder that release 0.1.0 wrote from these same points, and one written now.</summary>
public sealed class FormatTests
{
    private const int Dim = 10;
    private const int Many = 1_100;
    private const int Few = 40;

    private static readonly (string Name, CollectionSettings Settings, int Points)[] Collections =
    [
        ("adaptive", new() { Dim = Dim, Partitions = 2 }, Many),
        ("tree", new() { Dim = Dim, Index = IndexKind.Tree }, Few),
        ("pstable", new() { Dim = Dim, Reduce = "pca:4" }, Few),
        (
            "grid",
            new()
            {
                Dim = Dim,
                Metric = Metric.L1,
                Family = Family.Grid,
            },
            Few
        ),
        (
            "unary",
            new()
            {
                Dim = Dim,
                Metric = Metric.L1,
                Family = Family.Unary,
            },
            Few
        ),
        (
            "hyperplane",
            new()
            {
                Dim = Dim,
                Metric = Metric.Cosine,
                Family = Family.Hyperplane,
            },
            Few
        ),
        (
            "crosspolytope",
            new()
            {
                Dim = Dim,
                Metric = Metric.Angular,
                Family = Family.CrossPolytope,
            },
            Few
        ),
        ("bits", new() { Dim = 32, Metric = Metric.Hamming }, Few),
        ("minhash", new() { Metric = Metric.Jaccard, Shingle = "char:3" }, Few),
    ];

    [Fact]
    public async Task A_folder_of_version_1_opens_whole()
    {
        await using var node = await TestNode.StartAsync(prepare: folder =>
            File.Copy(Fixture(1), Path.Combine(folder, "lsh.db"))
        );
        await CheckAsync(node);
    }

    [Fact]
    public async Task A_folder_of_version_1_gains_today_s_index_and_stop_rule_without_a_command()
    {
        await using var node = await TestNode.StartAsync(prepare: folder =>
            File.Copy(Fixture(1), Path.Combine(folder, "lsh.db"))
        );
        await Eventually.TrueAsync(
            () =>
                Task.FromResult(
                    node.Node.Services.Catalog.State.Named("adaptive")!.Active
                        is { Functions.IsOutdated: false, Curve.Points: [{ Rule: not null }, ..] }
                ),
            "a stop rule"
        );
        await CheckAsync(node);
    }

    [Fact]
    public async Task A_folder_written_now_opens_whole()
    {
        await using var node = await TestNode.StartAsync();
        await FillAsync(node);
        await node.RestartAsync();
        await CheckAsync(node);
    }

    private static string Fixture(int version) =>
        Path.Combine(Checkout.Root, "tests", "LshCluster.Node.Tests", "Storage", $"format-{version}", "lsh.db");

    private static Point PointOf(CollectionSettings settings, int row)
    {
        uint mixed = (uint)(row + 1) * 2_654_435_761;
        var point = new Point
        {
            Id = $"ü/{row}",
            Metadata = row % 10 == 1 ? JsonElement.Parse($$"""{"row": {{row}}}""") : null,
        };
        return settings.Metric switch
        {
            Metric.Hamming => point with { Hex = $"{mixed:x8}" },
            Metric.Jaccard => row % 2 == 0
                ? point with
                {
                    Text = $"Straße {mixed}",
                }
                : point with
                {
                    Tokens = [$"{mixed}", "token"],
                },
            _ => point with
            {
                Vector = Enumerable
                    .Range(0, Dim)
                    .Select(axis => (row % 25 * (axis + 1) % 7 * 50) + ((mixed >> (3 * axis)) % 64 / 8f) + 1)
                    .ToArray(),
            },
        };
    }

    // Overwriting leaves a snapshot, and the delete an event after it.
    private static async Task FillAsync(TestNode node)
    {
        foreach (var (name, settings, count) in Collections)
        {
            bool classic = name is not ("adaptive" or "tree");
            await node.Api.CreateAsync(
                name,
                (classic ? settings with { Radius = name == "bits" ? 1 : 0.1, Tables = 2 } : settings) with
                {
                    Seed = 1,
                    Partitions = settings.Partitions ?? 1,
                }
            );
            await node.ImportAsync(
                Enumerable
                    .Repeat(0, count == Many ? 8 : 1)
                    .SelectMany(_ => Enumerable.Range(0, count))
                    .Select(row => PointOf(settings, row)),
                name
            );
        }

        await node.Api.CreateAsync("dropped", new() { Dim = 1 });
        await node.Api.DropAsync("dropped");
        await node.RestartAsync();
        await Task.WhenAll(Collections.Select(collection => node.Api.DeleteAsync(collection.Name, ["ü/0"])));
    }

    private static async Task CheckAsync(TestNode node)
    {
        var listed = await node.Api.ListAsync();
        Assert.Equal(
            Collections.Select(collection => collection.Name).Order(StringComparer.Ordinal),
            listed.Select(info => info.Name)
        );
        Assert.All(listed, info => Assert.Equal(CollectionStatus.Ready, info.Status));
        Assert.NotEmpty(listed[0].Curve!);
        Assert.NotNull(
            await node.Node.Services.Snapshots.HeadAsync(
                node.Node.Services.Catalog.State.Named("adaptive")!.Keys.First().Journal,
                default
            )
        );
        foreach (var (name, settings, count) in Collections)
        {
            var expected = Enumerable
                .Range(1, count - 1)
                .Select(row => PointOf(settings, row))
                .OrderBy(point => point.Id, StringComparer.Ordinal);
            Assert.Equal(
                expected.Select(Describe),
                (await node.Api.ListPointsAsync(name, 10_000, null)).Points.Select(Describe)
            );

            var point = await node.Api.GetAsync(name, "ü/2");
            var query = new SearchRequest
            {
                Vector = point.Vector,
                Hex = point.Hex,
                Text = point.Text,
                K = 1,
                Recall = 0.5,
            };
            var result = await (
                name is "adaptive" or "tree" ? node.SearchAsync(query, name) : node.Api.NearAsync(name, query)
            );
            Assert.Equal(
                (name == "tree" ? SearchMethod.Tree : SearchMethod.Lsh, "ü/2", 0),
                (result.Stats.Method, result.Hits[0].Id, result.Hits[0].Distance)
            );
            Assert.Equal(1, await node.Api.DeleteAsync(name, ["ü/2"]));
        }

        Assert.Empty(node.Complaints);

        static string Describe(Point point) =>
            $"{point.Id} {string.Join(',', point.Vector?.ToArray() ?? [])} {point.Hex} {point.Text} "
            + $"{string.Join(',', point.Tokens ?? [])} {point.Metadata}";
    }
}
