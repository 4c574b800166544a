using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Partitions;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Storage;

/// <summary>
/// Everything that version 2 adds, written on top of the folder of version 1. It was recorded once, by running with
/// LSH_RECORD_FORMAT=2.
/// </summary>
public sealed class Format2Tests
{
    private static readonly (string Name, CollectionSettings Settings)[] Added =
    [
        (
            "voronoi",
            new()
            {
                Dim = 2,
                Index = IndexKind.Voronoi,
                Partitions = 2,
            }
        ),
        ("octree", new() { Dim = 2, Index = IndexKind.Octree }),
        ("disk", new() { Dim = 2, Storage = StorageKind.Disk }),
    ];

    [Fact]
    public async Task A_folder_of_version_2_opens_whole()
    {
        await using var node = await OpenAsync(2);
        await CheckAsync(node);
    }

    [Fact]
    public async Task A_folder_of_version_1_migrates_and_opens_whole()
    {
        await using var node = await OpenAsync(1);
        await FillAsync(node.Api, node.Node.Qdrant);
        await node.RestartAsync(() =>
        {
            if (Environment.GetEnvironmentVariable("LSH_RECORD_FORMAT") == "2")
            {
                Directory.CreateDirectory(Path.GetDirectoryName(Fixture(2))!);
                File.Copy(Path.Combine(node.Folder, "lsh.db"), Fixture(2));
            }

            return Task.CompletedTask;
        });
        await CheckAsync(node);
    }

    private static string Fixture(int version) =>
        Path.Combine(Checkout.Root, "tests", "LshCluster.Node.Tests", "Storage", $"format-{version}", "lsh.db");

    private static Task<TestNode> OpenAsync(int version) =>
        TestNode.StartAsync(prepare: folder => File.Copy(Fixture(version), Path.Combine(folder, "lsh.db")));

    private static JsonElement Json(string text) => JsonElement.Parse(text.Replace('\'', '"'));

    private static async Task FillAsync(ICollections api, QdrantCollections qdrant)
    {
        Point[] points =
        [
            .. Enumerable
                .Range(0, 9)
                .Select(row => new Point
                {
                    Id = $"{row}",
                    Vector = new float[] { row, row % 2 },
                    Metadata = Json($"{{'at':'2026-01-0{row + 1}T00:30:00+01:00','a':[{{'b':{row},'c':'x{row}'}}]}}"),
                }),
        ];
        foreach (var (name, settings) in Added)
        {
            await qdrant.CreateAsync(name, new CollectionShape(settings, "dense"));
            await api.UpsertAsync(name, points);
            await api.DeleteMatchingAsync(name, Json("{'at':{'$gte':{'$date':'2026-01-06'}}}"));
            await api.DeleteMatchingAsync(name, Json("{'$$atLeast':[2,{'$id':{'$in':[0,1]}},{'$$a[].b':0}]}"));
            await api.EditMetadataAsync(name, ["1"], null, new MetadataEdit { Unset = ["at", "a.c"] });
            await api.EditMetadataAsync(name, ["2"], null, new MetadataEdit { UnsetPaths = ["at", "a[0].b"] });
            var replace = new MetadataEdit
            {
                Clears = true,
                Under = ["u"],
                Set = """{"v":1}"""u8.ToArray(),
            };
            await api.EditMetadataAsync(
                name,
                null,
                Json("{'$or':[{'a.b':{'$gt':3}},{'a.c':{'$contains':'3'}}]}"),
                replace
            );
        }

        await api.CreateAsync("texts", new() { Metric = Metric.Jaccard, Punctuation = Punctuation.Drop });
        await api.UpsertAsync("texts", [new Point { Id = "a", Text = "“Well, it’s done.”" }]);
        await api.ChangeAliasesAsync([("live", "octree"), ("gone", "disk"), ("live", "adaptive"), ("gone", null)]);
    }

    private static async Task CheckAsync(TestNode node)
    {
        Assert.Equal(2, await node.Node.Services.Database.ReadFormatAsync(default));
        Assert.Equal("adaptive", Assert.Single(await node.Api.ListAliasesAsync()).Collection);
        Assert.Equal(1_099, await node.Api.CountAsync("live", null));
        Assert.Equal(0, (await node.SearchAsync(new() { Text = "well it's done" }, "texts")).Hits.Single().Distance);
        foreach (var (name, settings) in Added)
        {
            var shape = await node.Node.Qdrant.ShapeAsync(name);
            Assert.Equal(("dense", settings.Index ?? IndexKind.Tree), (shape.VectorName, shape.Settings.Index));
            Assert.Equal(name == "disk", shape.Settings.Storage == StorageKind.Disk);
            Assert.Equal(
                ["1 {'a':[{'b':1}]}", "2 {'a':[{'c':'x2'}]}", "3 {'u':{'v':1}}", "4 {'u':{'v':1}}", "5 {'u':{'v':1}}"],
                (await node.SearchAsync(new() { Vector = new float[2] }, name)).Hits.Select(hit =>
                    $"{hit.Id} {hit.Metadata}".Replace('"', '\'')
                )
            );
        }

        Assert.Equal("", string.Concat(node.Complaints));
    }
}
