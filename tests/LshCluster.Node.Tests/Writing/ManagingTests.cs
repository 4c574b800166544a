using System.Text;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Partitions;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;
using static LshCluster.Node.Tests.TestNode;

namespace LshCluster.Node.Tests.Writing;

/// <summary>Reads and writes by filter, and aliases.</summary>
public sealed class ManagingTests
{
    private static readonly CollectionSettings Line = new() { Dim = 1, Partitions = 3 };

    [Fact]
    public async Task Counts_lists_deletes_and_edits_agree_with_a_model_through_restarts()
    {
        var random = new Random(1);
        var model = new SortedDictionary<string, (int Tenant, int Tag)>(StringComparer.Ordinal);
        await using var node = await WithAsync(Line, []);
        for (int step = 1; step <= 90; step++)
        {
            int tenant = random.Next(6);
            var filter = Json($"{{'tenant': {tenant}}}");
            string[] own = [.. model.Where(pair => pair.Value.Tenant == tenant).Select(pair => pair.Key)];
            Assert.Equal(own.Length, await node.Api.CountAsync(Name, filter));
            Assert.Equal(own, await ListAsync(node, filter));
            if (step % 5 == 0)
            {
                Assert.Equal(own.Length, await node.Api.DeleteMatchingAsync(Name, filter));
                Array.ForEach(own, id => model.Remove(id));
            }
            else if (step % 5 == 1)
            {
                Assert.Equal(
                    own.Length,
                    await node.Api.EditMetadataAsync(Name, null, filter, Set($"{{'tenant': {(tenant + 1) % 6}}}"))
                );
                Array.ForEach(own, id => model[id] = model[id] with { Tenant = (tenant + 1) % 6 });
            }
            else
            {
                int[] rows = random.GetItems([.. Enumerable.Range(0, 300)], 20);
                Array.ForEach(rows, row => model[$"{row}"] = (tenant, step));
                await node.Api.UpsertAsync(
                    Name,
                    [.. rows.Select(row => PointOf(row, $"{{'tenant': {tenant}, 'tag': {step}}}"))]
                );
            }

            await (step % 45 == 0 ? node.RestartAsync() : Task.CompletedTask);
        }

        var stored = (await node.Api.ListPointsAsync(Name, 1_000, null)).Points;
        Assert.Equal(
            model.Select(pair => (pair.Key, pair.Key, pair.Value)),
            stored.Select(point =>
                (point.Id, $"{point.Vector!.Value.Span[0]}", (Number(point, "tenant"), Number(point, "tag")))
            )
        );
        Assert.Empty(node.Complaints);

        static int Number(Point point, string field) => point.Metadata!.Value.GetProperty(field).GetInt32();
    }

    [Fact]
    public void A_journaled_write_spares_a_point_that_no_longer_passes_its_filter()
    {
        var state = new Node.Replicas.PartitionState(Core.Planning.SettingsRules.Resolve(Line).Space);
        state.Points.Put("stays", new byte[4], """{"tenant": 2}"""u8);
        state.Points.Put("goes", new byte[4], """{"tenant": 1}"""u8);
        var change = new Change
        {
            WriteId = 7,
            Deletes = { "stays", "goes" },
            Condition = Google.Protobuf.ByteString.CopyFromUtf8("""{"tenant": 1}"""),
        };
        state.Apply(new(new(1, 1), new PointsChanged { Changes = { change, change } }), null);

        Assert.Equal(
            (1, 1, true),
            (state.ResultOf(7).Affected, state.Points.Count, state.Points.TryFind("stays", out _))
        );
    }

    [Fact]
    public async Task An_edit_that_is_too_large_for_one_point_changes_none()
    {
        string half = new('x', Limits.MetadataBytes / 2);
        await using var node = await WithAsync(
            Line,
            [.. Enumerable.Range(0, 9).Select(row => PointOf(row, row == 8 ? $"{{'a': '{half}'}}" : "{}"))]
        );
        string[] ids = [.. Enumerable.Range(0, 9).Select(row => $"{row}")];
        foreach (bool byId in (bool[])[true, false])
        {
            var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
                node.Api.EditMetadataAsync(Name, byId ? ids : null, byId ? null : Json("{}"), Set($"{{'b': '{half}'}}"))
            );
            Assert.Contains("point '8'", refusal.Message);
        }

        Assert.Equal(0, await node.Api.CountAsync(Name, Json("{'b': {'$exists': true}}")));
    }

    [Fact]
    public async Task Points_come_in_the_order_asked_and_pages_of_a_search_follow_each_other()
    {
        await using var node = await WithAsync(
            Line,
            [.. Enumerable.Range(0, 30).Select(row => PointOf(row, "{'a': 1}"))]
        );
        var points = await node.Api.GetPointsAsync(
            Name,
            new() { Ids = ["9", "none", "2"], Include = [HitField.Vector] }
        );
        Assert.Equal(
            [("9", 9f, false), ("2", 2f, false)],
            points.Select(point => (point.Id, point.Vector!.Value.Span[0], point.Metadata.HasValue))
        );

        var search = new SearchRequest
        {
            Vector = new float[] { -1 },
            K = 3,
            Offset = 4,
        };
        Assert.Equal(["4", "5", "6"], (await node.SearchAsync(search)).Hits.Select(hit => hit.Id));
        Assert.Equal(
            ["4", "5"],
            (await node.SearchAsync(search with { K = null, Within = 6 })).Hits.Select(hit => hit.Id)
        );
        Assert.Empty((await node.SearchAsync(search with { Offset = 30 })).Hits);
        Assert.Equal(
            ["9", "10"],
            (
                await node.Node.Qdrant.ScrollAsync(
                    Name,
                    new() { After = "9", Limit = 2 },
                    inclusive: true,
                    AnswerLease.Unbounded
                )
            ).Points.Select(point => point.Id)
        );
    }

    [Fact]
    public async Task An_alias_moves_in_one_step_survives_a_restart_and_goes_with_its_collection()
    {
        await using var node = await WithAsync(Line, [PointOf(1, "{}")]);
        await node.Api.CreateAsync("rebuilt", Line);
        await node.Api.ChangeAliasesAsync([("live", Name)]);
        Assert.Equal(1, await node.Api.CountAsync("live", null));
        await node.Api.ChangeAliasesAsync([("live", "rebuilt")]);
        await node.RestartAsync();
        Assert.Equal(0, await node.Api.CountAsync("live", null));

        await RefusedAsync(Refusal.Conflict, () => node.Api.CreateAsync("live", Line));
        await RefusedAsync(Refusal.NotFound, () => node.Api.DropAsync("live"));
        await RefusedAsync(Refusal.Conflict, () => node.Api.ChangeAliasesAsync([(Name, "rebuilt")]));
        await RefusedAsync(Refusal.NotFound, () => node.Api.ChangeAliasesAsync([("live", null), ("other", "missing")]));
        var state = node.Node.Services.Catalog.State;
        var restored = state
            .ToChunks()
            .SelectMany(chunk => chunk.Events)
            .Aggregate(Node.Catalog.CatalogState.Empty, (before, happened) => before.Apply(happened, default));
        Assert.Equal("rebuilt", restored.Resolve("live")?.Name);

        await node.Api.DropAsync("rebuilt");
        Assert.Empty(await node.Api.ListAliasesAsync());

        static async Task RefusedAsync(Refusal reason, Func<Task> call) =>
            Assert.Equal(reason, (await Assert.ThrowsAsync<RefusalException>(call)).Reason);
    }

    [Fact]
    public async Task The_format_is_raised_only_when_something_new_is_stored()
    {
        await using var node = await WithAsync(Line, [PointOf(1, "{'a': 'b'}")]);
        Assert.Equal(1, await node.Api.CountAsync(Name, Json("{'a': {'$contains': 'b'}}")));
        Assert.Equal(1, await node.Node.Services.Database.ReadFormatAsync(default));
        await node.Api.EditMetadataAsync(Name, ["1"], null, Set("{'a': 1}"));
        Assert.Equal(2, await node.Node.Services.Database.ReadFormatAsync(default));
    }

    private static JsonElement Json(string text) => JsonElement.Parse(text.Replace('\'', '"'));

    private static MetadataEdit Set(string members) =>
        new() { Set = Encoding.UTF8.GetBytes(members.Replace('\'', '"')) };

    private static Point PointOf(int row, string metadata) =>
        new()
        {
            Id = $"{row}",
            Vector = new float[] { row },
            Metadata = Json(metadata),
        };

    private static async Task<List<string>> ListAsync(TestNode node, JsonElement filter)
    {
        List<string> ids = [];
        string? after = null;
        do
        {
            var page = await node.Api.ListMatchingAsync(
                Name,
                new()
                {
                    Filter = filter,
                    Limit = 7,
                    After = after,
                }
            );
            ids.AddRange(page.Points.Select(point => point.Id));
            after = page.Next;
        } while (after is not null);
        return ids;
    }
}
