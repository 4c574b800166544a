using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;

namespace LshCluster.Node.Tests.Catalog;

public sealed class CatalogTests
{
    [Fact]
    public async Task Creating_again_is_harmless_with_the_same_settings_and_a_conflict_with_others()
    {
        await using var node = await TestNode.StartAsync();
        bool[] created = await Task.WhenAll(
            Enumerable.Range(0, 4).Select(_ => node.Api.CreateAsync("a", new() { Dim = 12 }))
        );
        Assert.Single(created, first => first);
        Assert.False(await node.Api.CreateAsync("a", (await node.Api.DescribeAsync("a")).Settings));

        var conflict = await Assert.ThrowsAsync<RefusalException>(() => node.Api.CreateAsync("a", new() { Dim = 13 }));
        Assert.Equal(Refusal.Conflict, conflict.Reason);
        Assert.Contains("dim is 12, not 13", conflict.Message, StringComparison.Ordinal);
        await Assert.AllAsync(["", "-a", "a b", "a\n", new string('a', 65)], async name =>
            Assert.Equal(
                Refusal.BadInput,
                (await Assert.ThrowsAsync<RefusalException>(() => node.Api.CreateAsync(name, new() { Dim = 1 }))).Reason
            )
        );
    }

    [Fact]
    public async Task A_dropped_collection_leaves_nothing_behind_and_its_namesake_starts_empty()
    {
        await using var node = await TestNode.WithAsync(
            new() { Dim = 16, Partitions = 2 },
            new Clumps(16, 1).Points(2_000)
        );
        await node.Api.DropAsync(TestNode.Name);
        Assert.Equal([CatalogActor.Id], await node.Node.Services.Snapshots.OwnersAsync());
        Assert.Equal(
            Refusal.NotFound,
            (await Assert.ThrowsAsync<RefusalException>(() => node.Api.DescribeAsync(TestNode.Name))).Reason
        );

        await node.Api.CreateAsync(TestNode.Name, new() { Dim = 2, Partitions = 1 });
        await node.RestartAsync();
        Assert.Equal((0, 2), (await node.Api.ListAsync()).Select(info => (info.Points, info.Settings.Dim)).Single());
        Assert.Single((await node.Api.DescribeClusterAsync()).Shards);
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task A_plan_that_cannot_fit_is_refused_with_its_size_and_the_setting_to_change()
    {
        await using var node = await TestNode.StartAsync();
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            node.Api.CreateAsync(
                "a",
                new()
                {
                    Dim = 16,
                    Radius = 1,
                    Tables = 40_000,
                }
            )
        );
        Assert.Matches("40,000 tables.*lower tables", refusal.Message);
        Assert.Empty(await node.Api.ListAsync());
    }

    [Fact]
    public async Task The_catalog_is_the_same_after_its_own_journal_was_compacted()
    {
        var data = new Clumps(16, 2);
        await using var node = await TestNode.WithAsync(new() { Dim = 16 }, data.Points(4_000));
        await node.ImportAsync(data.Points(400, 4_000));
        await node.Api.ReindexAsync(TestNode.Name, new() { Tables = 3 });
        await node.ReadyAsync();
        await node.ImportAsync(data.Points(400, 4_400));
        await node.Api.CreateAsync("busy", new() { Dim = 2 });
        for (int change = 0; change < 200; change++)
        {
            await node.Api.ReindexAsync("busy", new() { Seed = change });
        }

        await Testing.Eventually.TrueAsync(
            async () => await node.Node.Services.Snapshots.HeadAsync(CatalogActor.Id, default) is not null,
            "the catalog's snapshot"
        );
        string before = System.Text.Json.JsonSerializer.Serialize(await node.Api.ListAsync());
        await node.RestartAsync();

        Assert.Equal(before, System.Text.Json.JsonSerializer.Serialize(await node.Api.ListAsync()));
        Assert.True(await node.Api.CreateAsync("later", new() { Dim = 2 }));
        Assert.Equal(3, (await node.SearchAsync(data.Queries(1)[0])).Stats.Tables);
    }
}
