using System.Text.Json;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Storage;

/// <summary>Everything that version 3 adds. Its folder was recorded once, by running with LSH_RECORD_FORMAT=3.</summary>
public sealed class Format3Tests
{
    private static readonly string Fixture = Path.Combine(
        Checkout.Root,
        "tests",
        "LshCluster.Node.Tests",
        "Storage",
        "format-3",
        "lsh.db"
    );

    [Fact]
    public async Task A_folder_of_version_3_opens_whole()
    {
        await using var node = await TestNode.StartAsync(prepare: folder =>
            File.Copy(Fixture, Path.Combine(folder, "lsh.db"))
        );
        await CheckAsync(node);
    }

    [Fact]
    public async Task A_write_by_words_raises_the_format_and_is_replayed()
    {
        string[] texts =
        [
            "Restoring backups",
            "It’s GONE, Straße",
            "北京大学",
            "京北",
            "กินข้าวผัด",
            "a backup of backups",
        ];
        await using var node = await TestNode.WithAsync(
            new() { Dim = 1, Partitions = 2 },
            texts.Select(
                (text, at) =>
                    new Point
                    {
                        Id = $"{at}",
                        Vector = new float[] { at },
                        Metadata = JsonSerializer.SerializeToElement(new { text }),
                    }
            )
        );
        foreach (string words in new[] { "strasse it's", "北京", "ข้าว", "restore" })
        {
            await node.Api.DeleteMatchingAsync(
                TestNode.Name,
                JsonElement.Parse($$$"""{"text": {"$match": "{{{words}}}"}}""")
            );
        }

        Assert.Equal(3, await node.Node.Services.Database.ReadFormatAsync(default));
        await node.Api.ReindexAsync(TestNode.Name, new() { Keywords = ["text"], Language = "english" });
        await node.RestartAsync(() =>
        {
            if (Environment.GetEnvironmentVariable("LSH_RECORD_FORMAT") == "3")
            {
                Directory.CreateDirectory(Path.GetDirectoryName(Fixture)!);
                File.Copy(Path.Combine(node.Folder, "lsh.db"), Fixture);
            }

            return Task.CompletedTask;
        });
        await CheckAsync(node);
    }

    private static async Task CheckAsync(TestNode node)
    {
        var page = await node.Api.ListMatchingAsync(TestNode.Name, new());
        var found = await node.SearchAsync(new() { Keywords = "restore backup" });

        Assert.Equal(3, await node.Node.Services.Database.ReadFormatAsync(default));
        Assert.Equal(["0", "3", "5"], page.Points.Select(point => point.Id));
        Assert.Equal(["0", "5"], found.Hits.Select(hit => hit.Id));
        Assert.Equal("", string.Concat(node.Complaints));
    }
}
