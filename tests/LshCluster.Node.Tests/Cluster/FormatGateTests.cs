using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cluster;

[Collection(nameof(SharedDatabase))]
public sealed class FormatGateTests
{
    private const string ReadVersion = "SELECT version FROM lsh_format";

    [SkippableFact]
    public async Task What_an_old_node_would_misread_is_refused_until_it_has_left()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var current = await database.StartNodeAsync();
        var old = await database.StartNodeAsync(
            new() { Roles = NodeRoles.Gateway, Hocon = "akka.cluster.app-version = \"0.1.0\"" }
        );
        var calls = await CallsOfFormat2Async(current.Collections);
        foreach (var call in calls)
        {
            Assert.Contains("Finish the upgrade", (await Assert.ThrowsAsync<RefusalException>(call)).Message);
        }

        Assert.Equal("1", await database.Server.SqlAsync(ReadVersion));
        await old.DisposeAsync();
        await Eventually.TrueAsync(() => Task.FromResult(current.Services.Map.AllRead(2)), "the old node to leave");
        foreach (var call in calls)
        {
            await call();
        }

        Assert.Equal("2", await database.Server.SqlAsync(ReadVersion));
    }

    [SkippableFact]
    public async Task A_release_that_knows_a_later_format_asks_only_for_the_one_that_a_feature_needs()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var later = await database.StartNodeAsync(new() { NewestFormat = 3 });
        var current = await database.StartNodeAsync(new() { Roles = NodeRoles.Gateway, NewestFormat = 2 });
        var gate = new FormatGate(later.Services.Database, later.Services.Map);
        await Eventually.TrueAsync(() => Task.FromResult(!gate.Allows(3)), "the later node to see the other");

        foreach (var call in await CallsOfFormat2Async(later.Collections))
        {
            await call();
        }

        await Assert.ThrowsAsync<RefusalException>(() => gate.RaiseAsync("A later feature", 3, default));
        Assert.Equal("2", await database.Server.SqlAsync(ReadVersion));
        Assert.False(current.WhenDowned.IsCompleted);

        await current.DisposeAsync();
        await Eventually.TrueAsync(() => Task.FromResult(gate.Allows(3)), "the other node to leave");
        await later.Collections.ChangeAliasesAsync([("second", "things")]);
        Assert.Equal("2", await database.Server.SqlAsync(ReadVersion));

        await gate.RaiseAsync("A later feature", 3, default);
        await later.Collections.ChangeAliasesAsync([("third", "things")]);
        Assert.Equal("3", await database.Server.SqlAsync(ReadVersion));
    }

    [SkippableFact]
    public async Task What_came_with_format_3_is_refused_while_a_node_of_format_2_is_a_member()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var current = await database.StartNodeAsync();
        var old = await database.StartNodeAsync(new() { Roles = NodeRoles.Gateway, NewestFormat = 2 });
        await Eventually.TrueAsync(() => Task.FromResult(!current.Services.Map.AllRead(3)), "the old node to join");
        var api = current.Collections;
        await api.CreateAsync("things", new() { Dim = 2, Partitions = 1 });
        Func<Task>[] calls =
        [
            () => api.FacetsAsync("things", new() { Field = "a" }),
            () => api.ListMatchingAsync("things", new() { OrderBy = "a" }),
            () => api.SearchAsync("things", [new() { Vector = new float[2], GroupBy = "a" }]),
            () => api.CountAsync("things", JsonElement.Parse("""{"a": {"$match": "b"}}""")),
        ];
        foreach (var call in calls)
        {
            Assert.Equal(Refusal.Conflict, (await Assert.ThrowsAsync<RefusalException>(call)).Reason);
        }

        Task StoreAsync() => api.ReindexAsync("things", new() { Keywords = ["a"] });
        Assert.Equal(Refusal.Conflict, (await Assert.ThrowsAsync<RefusalException>(StoreAsync)).Reason);
        await old.DisposeAsync();
        await Eventually.TrueAsync(() => Task.FromResult(current.Services.Map.AllRead(3)), "the old node to leave");
        foreach (var call in calls)
        {
            await call();
        }

        Assert.Equal("1", await database.Server.SqlAsync(ReadVersion));
        await StoreAsync();
        Assert.Equal("3", await database.Server.SqlAsync(ReadVersion));
    }

    private static async Task<Func<Task>[]> CallsOfFormat2Async(ICollections api)
    {
        await api.CreateAsync("things", new() { Dim = 2, Partitions = 1 });
        var filter = JsonElement.Parse("""{"a": {"$contains": "b"}}""");
        return
        [
            () => api.SearchAsync("things", [new() { Vector = new float[2], Filter = filter }]),
            () => api.CountAsync("things", null),
            () => api.DeleteMatchingAsync("things", JsonElement.Parse("""{"a": 1}""")),
            () => api.EditMetadataAsync("things", ["a"], null, new MetadataEdit { Clears = true }),
            () => api.ChangeAliasesAsync([("live", "things")]),
            () =>
                api.CreateAsync(
                    "plane",
                    new()
                    {
                        Dim = 2,
                        Index = IndexKind.Voronoi,
                        Partitions = 1,
                    }
                ),
            () => api.ReindexAsync("things", new() { Index = IndexKind.Octree }),
        ];
    }
}
