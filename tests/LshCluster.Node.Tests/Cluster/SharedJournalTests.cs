using Akka.Actor;
using Akka.Cluster.Sharding;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cluster;

/// <summary>The ways in which Akka and a shared PostgreSQL are known to lose writes or stall.</summary>
[Collection(nameof(SharedDatabase))]
public sealed class SharedJournalTests
{
    private const string Name = "things";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [SkippableFact]
    public async Task A_stale_writer_gets_no_acknowledgement_after_compaction_has_freed_its_sequence_number()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var (node, collection) = await StartAsync(database, dim: 64, partitions: 1);
        var key = collection.Keys.Single();
        var stale = await SecondWriterAsync(node, key);
        var points = new Clumps(64, seed: 1).Points(500);
        for (int round = 0; round < 4; round++)
        {
            await node.Collections.UpsertAsync(Name, points);
        }

        await Eventually.TrueAsync(
            async () =>
                await database.Server.SqlAsync(
                    $"SELECT count(*) FROM lsh_journal WHERE persistence_id = '{key.Journal}' AND sequence_number = 1"
                ) == "0",
            "compaction"
        );

        var reply = await stale.Ask<WriteReply>(Delete(key, "0"), Patience);

        Assert.Contains("stale writer", reply.Failure?.Detail);
        Assert.Equal(1, await node.Collections.DeleteAsync(Name, ["0"]));
    }

    [SkippableFact]
    public async Task The_conflicts_of_stale_writers_fail_no_other_writer()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var (node, collection) = await StartAsync(database, dim: 1, partitions: 20);
        PartitionKey[] keys = [.. collection.Keys];
        var stale = await Task.WhenAll(keys.Select(key => SecondWriterAsync(node, key)));
        await Task.WhenAll(keys.Select(key => node.Services.Writers.Ask<WriteReply>(Delete(key, "a"), Patience)));

        var replies = await Task.WhenAll(
            keys.Select(key =>
                (key.Partition % 2 == 0 ? stale[key.Partition] : node.Services.Writers).Ask<WriteReply>(
                    Delete(key, "b"),
                    Patience
                )
            )
        );

        Assert.Equal(keys.Select(key => key.Partition % 2 == 0), replies.Select(reply => reply.Failure is not null));
    }

    [SkippableFact]
    public async Task A_write_that_is_journaled_again_by_the_next_writer_is_applied_once()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var (node, collection) = await StartAsync(database, dim: 1, partitions: 1);
        var key = collection.Keys.Single();
        var point = new Point { Id = "a", Vector = new float[] { 1 } };
        var delete = Delete(key, "a");
        await node.Collections.UpsertAsync(Name, [point]);
        Assert.Equal(1, (await node.Services.Writers.Ask<WriteReply>(delete, Patience)).Affected);
        await node.Collections.UpsertAsync(Name, [point]);

        var again = await (await SecondWriterAsync(node, key)).Ask<WriteReply>(delete, Patience);

        Assert.Equal((null, 1), (again.Failure, again.Affected));
        Assert.Equal("a", (await node.Collections.GetAsync(Name, "a")).Id);
    }

    [SkippableFact]
    public async Task A_node_that_freezes_inside_a_transaction_does_not_keep_its_locks()
    {
        const string Insert =
            "INSERT INTO lsh_journal (persistence_id, sequence_number, deleted, created, message) VALUES ('p', "
            + "1, false, 0, '')";
        await using var server = await PostgresServer.CreateAsync();
        await using var database = new PostgresDatabase(server.ConnectionString);
        await database.PrepareAsync(default);
        await using var frozenWriter = await database.OpenAsync();
        await frozenWriter.BeginAsync();
        await frozenWriter.ExecuteAsync(Insert);
        TaskCompletionSource<int> locked = new();
        TaskCompletionSource<int> thawed = new();
        var frozenHolder = database.ExclusivelyAsync(_ =>
        {
            locked.SetResult(0);
            return thawed.Task;
        });
        await locked.Task;

        Assert.Equal(1, await database.ExclusivelyAsync(sql => sql.ExecuteAsync(Insert)));

        thawed.SetResult(0);
        Assert.True(DatabaseFailure.IsOutage(await Assert.ThrowsAnyAsync<Exception>(frozenWriter.CommitAsync)));
        Assert.True(DatabaseFailure.IsOutage(await Assert.ThrowsAnyAsync<Exception>(() => frozenHolder)));
    }

    [SkippableFact]
    public async Task Many_nodes_that_prepare_the_database_at_once_create_its_tables_once()
    {
        await using var server = await PostgresServer.CreateAsync();
        await using var database = new PostgresDatabase(server.Url);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => database.PrepareAsync(default)));

        Assert.Equal("1", await server.SqlAsync("SELECT count(*) FROM lsh_format"));
    }

    [SkippableFact]
    public async Task A_large_snapshot_lies_in_bounded_chunks_and_replaces_the_history()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var (node, collection) = await StartAsync(database, dim: 1_024, partitions: 1);
        Point[] points =
        [
            .. Enumerable
                .Range(0, 4_000)
                .Select(id => new Point { Id = $"{id}", Vector = Enumerable.Repeat((float)id, 1_024).ToArray() }),
        ];
        await node.Collections.UpsertAsync(Name, points);
        await node.Collections.DeleteAsync(Name, [.. points.Skip(3_000).Select(point => point.Id)]);
        await Eventually.TrueAsync(
            async () =>
                await database.Server.SqlAsync(
                    "SELECT sum(length(message)) FROM lsh_journal WHERE persistence_id = "
                        + $"'{collection.Keys.Single().Journal}'"
                ) == "0",
            "compaction"
        );

        int[] sizes =
        [
            .. (await database.Server.SqlAsync("SELECT length(data) FROM lsh_chunks")).Split('\n').Select(int.Parse),
        ];

        Assert.InRange(sizes.Max(), 1, Chunks.ChunkBytes * 1.01);
        Assert.InRange(sizes.Sum(), 3_000 * 4_096, 3_100 * 4_096);
    }

    [SkippableFact]
    public async Task A_replica_starts_with_no_query_and_is_never_stopped_for_being_idle()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var (first, collection) = await StartAsync(database, dim: 1, partitions: 2);

        var second = await database.StartNodeAsync();

        Assert.All(collection.Keys, key => Assert.True(second.Services.Replicas.Find(key)?.Report.Ready));
        Assert.Equal(TimeSpan.Zero, ClusterShardingSettings.Create(first.Services.System).PassivateIdleEntityAfter);
    }

    [Fact]
    public async Task Seeds_without_a_shared_database_are_refused_with_the_reason()
    {
        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            LshNode.StartAsync(
                new NodeOptions { DataFolder = "unused", Seeds = ["127.0.0.1:7481"] },
                Microsoft.Extensions.Logging.Abstractions.NullLoggerFactory.Instance
            )
        );

        Assert.Contains("a SQLite file belongs to one process", refusal.Message);
    }

    private static async Task<(LshNode Node, Collection Collection)> StartAsync(
        SharedDatabase database,
        int dim,
        int partitions
    )
    {
        var node = await database.StartNodeAsync();
        await node.Collections.CreateAsync(
            Name,
            new CollectionSettings
            {
                Dim = dim,
                Partitions = partitions,
                Index = IndexKind.Scan,
            }
        );
        return (node, node.Services.Catalog.State.Named(Name)!);
    }

    // As on a node that has not heard that the writer moved. It has read the journal's last sequence number.
    private static async Task<IActorRef> SecondWriterAsync(LshNode node, PartitionKey key)
    {
        var writer = node.Services.System.ActorOf(node.Services.WriterProps(key.Journal));
        await writer.Ask<Following>(new Follow { Partition = key }, Patience);
        return writer;
    }

    private static Write Delete(PartitionKey key, string id) =>
        new()
        {
            Partition = key,
            Change = new() { WriteId = (ulong)Random.Shared.NextInt64(), Deletes = { id } },
        };
}
