using System.Data.Common;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Storage;

public sealed class StorageTests
{
    private const int Dim = 256;
    private const int Count = 3_000;

    [Fact]
    public async Task Disk_follows_the_live_points_and_not_their_history()
    {
        await using var node = await OverwrittenAsync();
        var last = await node.Api.GetAsync(TestNode.Name, "5");
        long bytes = 0;
        await node.RestartAsync(() =>
            Task.FromResult(bytes = Directory.GetFiles(node.Folder).Sum(file => new FileInfo(file).Length))
        );

        Assert.InRange(bytes, 4 * Dim * Count, 1.3 * 4 * Dim * Count);
        Assert.Equal(
            last.Vector!.Value.ToArray(),
            (await node.Api.GetAsync(TestNode.Name, "5")).Vector!.Value.ToArray()
        );

        // The writer numbers its events on from where the compacted journal ended.
        await node.Api.DeleteAsync(TestNode.Name, ["5"]);
        await node.RestartAsync();
        Assert.Equal(Count - 1, (await node.Api.DescribeAsync(TestNode.Name)).Points);
        Assert.Empty(node.Complaints);
    }

    [Fact]
    public async Task A_sequence_number_that_compaction_freed_cannot_be_written_again()
    {
        await using var node = await OverwrittenAsync();
        await node.RestartAsync();
        string journal = node.Node.Services.Catalog.State.All.Single().Keys.Single().Journal;

        var rejected = await Assert.ThrowsAnyAsync<DbException>(() =>
            node.ExecuteSqlAsync(
                "INSERT INTO lsh_journal (persistence_id, sequence_number, deleted, created, "
                    + $"message) VALUES ('{journal}', 1, 0, 0, x'')"
            )
        );
        Assert.Contains("stale writer", rejected.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_damaged_snapshot_is_never_served_and_spares_the_other_collections()
    {
        await using var node = await OverwrittenAsync();
        await node.Api.CreateAsync("other", new() { Dim = Dim });
        await node.RestartAsync(() =>
            node.ExecuteSqlAsync(
                "UPDATE lsh_chunks SET data = CAST(substr(data, 1, 5000) || x'01' || substr(data, 5002) AS BLOB)"
            )
        );

        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            node.SearchAsync(new() { Vector = new float[Dim] })
        );
        Assert.Equal(Refusal.Unavailable, refusal.Reason);
        Assert.Contains("checksum", refusal.Message, StringComparison.Ordinal);
        Assert.True((await node.SearchAsync(new() { Vector = new float[Dim], AllowPartial = true })).Partial);
        Assert.Equal(Client.CollectionStatus.Degraded, (await node.Api.DescribeAsync(TestNode.Name)).Status);
        Assert.False((await node.SearchAsync(new() { Vector = new float[Dim] }, "other")).Partial);
        await node.Api.DropAsync(TestNode.Name);
    }

    [Fact]
    public async Task A_write_that_is_journaled_twice_is_applied_once()
    {
        await using var node = await TestNode.WithAsync(
            new() { Dim = 1, Partitions = 1 },
            [new() { Id = "a", Vector = new float[] { 1 } }]
        );
        var services = node.Node.Services;
        var delete = new Write
        {
            Partition = services.Catalog.State.All.Single().Keys.Single(),
            Change = new() { WriteId = 7, Deletes = { "a" } },
        };
        Assert.Equal(1, (await SendAsync())!.Affected);
        await node.Api.UpsertAsync(TestNode.Name, [new() { Id = "a", Vector = new float[] { 2 } }]);

        Assert.Equal(1, (await SendAsync())!.Affected);
        await node.RestartAsync();
        Assert.Equal(2, (await node.Api.GetAsync(TestNode.Name, "a")).Vector!.Value.Span[0]);

        Task<WriteReply?> SendAsync() =>
            services.Messenger.AskAsync<WriteReply>(services.Writers, delete, TimeSpan.FromSeconds(60), default);
    }

    [Fact]
    public async Task A_full_node_refuses_writes_but_answers_queries_and_takes_deletes()
    {
        var data = new Clumps(Dim, 2);
        await using var node = await TestNode.StartAsync(new() { MemoryBudgetBytes = 1_000_000 });
        await node.Api.CreateAsync(TestNode.Name, new() { Dim = Dim });
        await node.Api.UpsertAsync(TestNode.Name, data.Points(800));

        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            node.Api.UpsertAsync(TestNode.Name, data.Points(150, 800))
        );
        Assert.Equal(Refusal.Full, refusal.Reason);
        Assert.Contains("memory budget of 1.0 MB", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(800, (await node.SearchAsync(new() { Vector = data.Next(), K = 1_000 })).Hits.Count);
        await node.Api.DeleteAsync(TestNode.Name, [.. Enumerable.Range(0, 200).Select(id => $"{id}")]);
        Assert.Equal(150, await node.Api.UpsertAsync(TestNode.Name, data.Points(150, 800)));
    }

    [Fact]
    public async Task A_second_node_on_the_folder_is_refused_and_pointed_to_url()
    {
        await using var node = await TestNode.StartAsync();
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            LshNode.StartAsync(new() { DataFolder = node.Folder }, NullLoggerFactory.Instance)
        );
        Assert.Contains("--url", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_newer_format_is_refused()
    {
        using var folder = new TempFolder();
        await using (var database = new SqliteDatabase(folder.Path))
        {
            await database.PrepareAsync(default);
            await database.ExclusivelyAsync(sql =>
                sql.ExecuteAsync($"UPDATE lsh_format SET version = {Database.FormatVersion + 1}")
            );
        }

        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            LshNode.StartAsync(new() { DataFolder = folder.Path }, NullLoggerFactory.Instance)
        );
        Assert.Contains($"format version {Database.FormatVersion + 1}", refusal.Message, StringComparison.Ordinal);
    }

    // On macOS a plain fsync leaves the data in the drive's cache. The setting belongs to a connection.
    [Fact]
    public async Task Every_connection_to_SQLite_flushes_a_commit_through_the_drives_cache()
    {
        using var folder = new TempFolder();
        await using var database = new SqliteDatabase(folder.Path);
        await database.PrepareAsync(default);
        await using var first = await database.OpenAsync();
        await using var second = await database.OpenAsync();

        foreach (var sql in new[] { first, second })
        {
            Assert.Equal(1, await sql.NumberAsync("PRAGMA fullfsync"));
            Assert.Equal(2, await sql.NumberAsync("PRAGMA synchronous"));
        }
    }

    private static async Task<TestNode> OverwrittenAsync()
    {
        var data = new Clumps(Dim, 1);
        var points = data.Points(Count);
        var node = await TestNode.WithAsync(
            new()
            {
                Dim = Dim,
                Index = Client.IndexKind.Scan,
                Partitions = 1,
            },
            points
        );
        for (int round = 1; round <= 4; round++)
        {
            await node.ImportAsync(
                points.Select((point, row) => point with { Vector = points[(row + round) % Count].Vector })
            );
        }

        return node;
    }
}
