using Akka.Actor;
using Akka.TestKit;
using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Core.Tables;
using LshCluster.Node.Replicas;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using LshCluster.Testing;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Protocols;

public sealed class PointStoreTests : ProtocolTest
{
    private static readonly PartitionKey Key = Partition(0);

    private readonly LocalReplicas replicas = new(budgetBytes: 1 << 30);
    private TestProbe writer = null!;
    private IActorRef store = null!;

    [Fact]
    public async Task It_refuses_queries_until_the_late_answer_of_its_writer_and_calls_again_meanwhile()
    {
        await JournalAsync(Key.Journal, 1, Upsert("a", 3));
        await StartStoreAsync();
        await writer.ExpectMsgAsync<Follow>();
        Assert.Equal(Failure.ReplicaNotReady, (await ScanAsync()).Failure);

        await AdvanceAsync(600);
        await writer.ExpectMsgAsync<Follow>();
        await CatchUpAsync(sequence: 1);
        Assert.Equal([("a", 3.0)], Hits(await ScanAsync()));
    }

    [Fact]
    public async Task It_verifies_only_the_candidates_and_refuses_those_of_an_earlier_run()
    {
        await JournalAsync(Key.Journal, 1, Upsert("a", 3));
        await JournalAsync(Key.Journal, 2, Upsert("b", 5));
        await StartReadyStoreAsync(sequence: 2);
        ulong incarnation = replicas.Find(Key)!.Incarnation;

        Assert.Equal([("b", 5.0)], Hits(await VerifyAsync(incarnation, slot: 1)));
        Assert.Equal(Failure.ReplicaNotReady, (await VerifyAsync(incarnation + 1, slot: 1)).Failure);
    }

    [Fact]
    public async Task A_candidate_that_was_deleted_after_its_probe_is_no_hit()
    {
        await JournalAsync(Key.Journal, 1, Upsert("a", 3));
        await StartReadyStoreAsync(sequence: 1);

        await AnnounceAsync(
            2,
            new PointsChanged
            {
                Changes =
                {
                    new Change { WriteId = 99, Deletes = { "a" } },
                },
            }
        );

        Assert.Empty(Hits(await VerifyAsync(replicas.Find(Key)!.Incarnation, slot: 0)));
    }

    [Fact]
    public async Task It_takes_back_its_points_from_a_loan_that_a_stopped_table_never_answers()
    {
        await StartReadyStoreAsync(sequence: 0);
        var loan = new Loan([0], isTuning: false, _ => { });
        var stopped = new ServedTables(null!, [ActorRefs.Nobody]);
        loan.Ask(0, store, stopped, [new TableRange(0, 1)]);
        loan.Await(isRefused: false);

        await AdvanceAsync(8_000);
        Assert.False(loan.IsRefused);
        await AdvanceAsync(5_000);
        Assert.True(loan.IsRefused);
    }

    [Fact]
    public async Task A_gap_in_the_events_is_read_from_the_journal_before_the_later_one_is_confirmed()
    {
        await StartReadyStoreAsync(sequence: 0);
        await JournalAsync(Key.Journal, 1, Upsert("missed", 1));
        await JournalAsync(Key.Journal, 2, Upsert("announced", 2));

        await AnnounceAsync(2, Upsert("announced", 2));

        Assert.Equal([("missed", 1.0), ("announced", 2.0)], Hits(await ScanAsync()));
    }

    [Fact]
    public async Task A_repeated_event_is_confirmed_again_and_does_not_undo_a_later_one()
    {
        await StartReadyStoreAsync(sequence: 0);
        await AnnounceAsync(1, Upsert("a", 1));
        await AnnounceAsync(2, Upsert("a", 2));

        await AnnounceAsync(1, Upsert("a", 1));

        Assert.Equal([("a", 2.0)], Hits(await ScanAsync()));
    }

    [Fact]
    public async Task It_stays_if_its_sibling_is_lost_after_the_order_to_retire()
    {
        var sibling = Cluster.AddIndexNode(Key);
        await StartReadyStoreAsync(sequence: 0);
        store.Tell(new RetireReplica { Partition = Key });
        await SettleAsync();
        Assert.True(replicas.Find(Key)!.Report.Retiring);

        Cluster.Remove(sibling);
        await AdvanceAsync(1_000);

        Assert.True(replicas.Find(Key)?.Report is { Ready: true, Retiring: false });
    }

    [Fact]
    public async Task It_answers_for_a_moment_after_the_order_to_retire_and_then_stops()
    {
        Cluster.AddIndexNode(Key);
        await StartReadyStoreAsync(sequence: 0);
        await WatchAsync(store);
        store.Tell(new RetireReplica { Partition = Key });

        await AdvanceAsync(500);
        Assert.Null((await ScanAsync()).Failure);
        await AdvanceAsync(500);

        await ExpectTerminatedAsync(store);
        Assert.Null(replicas.Find(Key));
    }

    [Fact]
    public async Task It_stops_when_its_collection_is_dropped()
    {
        await StartReadyStoreAsync(sequence: 0);
        await WatchAsync(store);
        await DropCollectionAsync();
        Assert.Equal(store, (await ExpectTerminatedAsync(store)).ActorRef);
    }

    // Points have one coordinate and every query is 0, so a point's value is its distance.
    private static PointsChanged Upsert(string id, float value)
    {
        var point = new StoredPoint { Id = id, Value = ByteString.CopyFrom(BitConverter.GetBytes(value)) };
        return new PointsChanged
        {
            Changes =
            {
                new Change { WriteId = (ulong)value, Upserts = { point } },
            },
        };
    }

    private static IEnumerable<(string, double)> Hits(VerifyReply reply) =>
        reply.Queries.Single().Hits.Select(hit => (hit.Id, hit.Distance));

    private async Task StartStoreAsync()
    {
        await CreateCollectionAsync(
            new CollectionSettings
            {
                Dim = 1,
                Index = IndexKind.Scan,
                Partitions = 1,
            }
        );
        writer = CreateTestProbe();
        var storage = new PartitionStorage(new Journal(Database), new Snapshots(Database), new Chunks(Database));
        var checkpoints = new CheckpointPolicy(IsOn: false, 0, _ => 0);
        var reads = new PartitionReads(Cluster, (_, _) => new ReadReply());
        store = await StartAsync(
            Props.Create(() =>
                new PointStore(
                    writer.Ref,
                    storage,
                    checkpoints,
                    reads,
                    replicas,
                    Catalog,
                    Cluster.Map,
                    Time,
                    NullLogger.Instance,
                    CancellationToken.None
                )
            )
        );
        store.Tell(new StartReplica { Partition = Key, NodeUid = Cluster.Map.SelfUid });
    }

    private async Task StartReadyStoreAsync(long sequence)
    {
        await StartStoreAsync();
        await writer.ExpectMsgAsync<Follow>();
        await CatchUpAsync(sequence);
    }

    private Task CatchUpAsync(long sequence)
    {
        writer.Send(store, new Following { Sequence = sequence });
        return Eventually.TrueAsync(() => Task.FromResult(replicas.Find(Key)!.Report.Ready), "the store to be ready");
    }

    private async Task AnnounceAsync(long sequence, PointsChanged happened)
    {
        await JournalAsync(Key.Journal, sequence, happened);
        writer.Send(
            store,
            new Announce
            {
                Partition = Key,
                Sequence = sequence,
                Stamp = 0,
                PreviousStamp = 0,
                Event = happened,
            }
        );
        var applied = await writer.ExpectMsgAsync<Applied>();
        Assert.False(applied.Absent);
        Assert.Equal(sequence, applied.Sequence);
    }

    private Task<VerifyReply> ScanAsync() =>
        AskAsync(new VerifyRequest { Exact = true, Partitions = { new PartitionWork() } });

    private Task<VerifyReply> VerifyAsync(ulong incarnation, int slot)
    {
        var work = new PartitionWork
        {
            Incarnation = incarnation,
            Slots = { slot },
            Counts = { 1 },
        };
        return AskAsync(new VerifyRequest { Partitions = { work } });
    }

    private async Task<VerifyReply> AskAsync(VerifyRequest request)
    {
        var origin = ByteString.CopyFrom(new byte[sizeof(float)]);
        request.Queries.Add(
            new VerifyQuery
            {
                Value = origin,
                K = 10,
                Within = double.PositiveInfinity,
            }
        );
        request.Collection = CollectionId;
        Cluster.Report();
        new QueryDispatcher(replicas, Cluster.Map, Cluster).FanOut(request, TestActor);
        return await ExpectMsgAsync<VerifyReply>();
    }
}
