using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.Event;
using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Tests.Protocols;

public sealed class QueryCoordinatorTests : ProtocolTest
{
    private const int Tables = 200;
    private const int Cutoff = 3;

    private Collection collection = null!;
    private IActorRef coordinator = null!;

    [Fact]
    public async Task Each_node_gets_one_request_for_each_step_and_the_cutoff_holds_over_all_of_them()
    {
        await StartCoordinatorAsync(partitions: 4);
        var first = Cluster.AddIndexNode(Partition(0), Partition(2));
        var second = Cluster.AddIndexNode(Partition(1), Partition(3));
        var submission = Submit(queries: 2);

        var probes = await first.Probe.ExpectMsgAsync<ProbeRequest>();
        Assert.Equal([0, 2], probes.Partitions);
        Assert.Equal([Tables, Tables], probes.Queries.Select(query => query.TableCount));
        Offer(probes, new(1, 10, 0), new(5, 11, 0), new(3, 12, 2));
        await AssertNothingSentAsync(first.Probe);
        Offer(await second.Probe.ExpectMsgAsync<ProbeRequest>(), new(4, 20, 1), new(2, 21, 3), new(6, 22, 3));

        var toFirst = await first.Probe.ExpectMsgAsync<VerifyRequest>();
        var toSecond = await second.Probe.ExpectMsgAsync<VerifyRequest>();
        Assert.Equal(
            [
                [10, 10],
                [12, 12],
            ],
            toFirst.Partitions.Select(work => work.Slots.ToArray())
        );
        Assert.Equal(
            [
                [],
                [21, 21],
            ],
            toSecond.Partitions.Select(work => work.Slots.ToArray())
        );
        Answer(toFirst, "far", distance: 2);
        Answer(toSecond, "near", distance: 1);
        Assert.Equal(["near", "near"], await HitsAsync(submission));
    }

    [Fact]
    public async Task A_slow_replica_is_hedged_and_its_late_reply_is_dropped()
    {
        await StartCoordinatorAsync(partitions: 1);
        var slow = Cluster.AddIndexNode(Partition(0));
        var submission = Submit();
        var unanswered = await slow.Probe.ExpectMsgAsync<ProbeRequest>();
        var other = Cluster.AddIndexNode(Partition(0));

        await AdvanceAsync(QueryCoordinator.HedgeMs - 40);
        await AssertNothingSentAsync(other.Probe);
        await AdvanceAsync(80);
        await ServeAsync(other, "from the other");
        Assert.Equal(["from the other"], await HitsAsync(submission));
        Assert.Equal(unanswered.Ticket, (await slow.Probe.ExpectMsgAsync<ReadRequest>()).Abandon);

        Offer(unanswered, new Candidate(1, 1, 0));
        await AssertNothingSentAsync(slow.Probe, other.Probe);
    }

    [Fact]
    public async Task A_batch_starts_again_elsewhere_when_its_node_is_lost_between_the_steps()
    {
        await StartCoordinatorAsync(partitions: 1);
        var lost = Cluster.AddIndexNode(Partition(0));
        var submission = Submit();
        Offer(await lost.Probe.ExpectMsgAsync<ProbeRequest>(), new Candidate(1, 1, 0));
        await lost.Probe.ExpectMsgAsync<VerifyRequest>();

        Cluster.Remove(lost);
        var other = Cluster.AddIndexNode(Partition(0));
        await AdvanceAsync(QueryCoordinator.HedgeMs + 40);

        // Slots of one replica mean nothing to another, so it is probed first.
        await ServeAsync(other, "a");
        Assert.Equal(["a"], await HitsAsync(submission));
    }

    [Fact]
    public async Task A_refusal_turns_the_batch_to_another_replica_at_once()
    {
        await StartCoordinatorAsync(partitions: 1);
        var refusing = Cluster.AddIndexNode(Partition(0));
        var submission = Submit();
        var request = await refusing.Probe.ExpectMsgAsync<ProbeRequest>();
        var other = Cluster.AddIndexNode(Partition(0));

        coordinator.Tell(new ProbeReply { Ticket = request.Ticket, Failure = Failure.ReplicaNotReady });
        await ServeAsync(other, "a");
        Assert.Equal(["a"], await HitsAsync(submission));
    }

    [Fact]
    public async Task A_lost_request_to_the_only_replica_is_sent_again_and_a_repeated_reply_counts_once()
    {
        await StartCoordinatorAsync(partitions: 1);
        var only = Cluster.AddIndexNode(Partition(0));
        var submission = Submit();
        await only.Probe.ExpectMsgAsync<ProbeRequest>();

        await AdvanceAsync(3_900);
        await AssertNothingSentAsync(only.Probe);
        await AdvanceAsync(200);
        var verify = await ServeAsync(only, "a");
        Answer(verify, "repeated");
        await SettleAsync();

        Assert.Equal(["a"], await HitsAsync(submission));
        Assert.Equal(1, submission.Queries[0].Verified);
    }

    [Fact]
    public async Task A_partition_without_a_replica_fails_the_query_after_a_wait()
    {
        await StartCoordinatorAsync(partitions: 2);
        var node = Cluster.AddIndexNode(Partition(0));
        var whole = Submit();
        await AdvanceAsync(QueryCoordinator.NoReplicaMs - 100);
        Assert.False(whole.Done.IsCompleted);
        await AssertNothingSentAsync(node.Probe);
        await AdvanceAsync(200);
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => HitsAsync(whole));
        Assert.StartsWith("No replica of partition 1 of 'things' answers.", refusal.Message);
    }

    [Fact]
    public async Task A_query_that_allows_a_partial_answer_goes_without_a_missing_partition()
    {
        await StartCoordinatorAsync(partitions: 2);
        var node = Cluster.AddIndexNode(Partition(0));

        var partial = Submit(new RunningQuery(new byte[16], HashedRound(), null) { AllowPartial = true });
        await ServeAsync(node, "a");
        Assert.Equal(["a"], await HitsAsync(partial));
        Assert.True(partial.Queries[0].IsPartial);
    }

    [Fact]
    public async Task A_query_scans_when_no_replica_has_its_tables()
    {
        await StartCoordinatorAsync(partitions: 1);
        var node = Cluster.AddIndexNode(Partition(0));
        node.Replicas[0].Generations.Clear();
        Cluster.Report();

        var strategy = QueryStrategy.Once(HashedRound());
        var submission = Submit(new RunningQuery(new byte[16], new Round(1, double.PositiveInfinity), strategy));
        var request = await node.Probe.ExpectMsgAsync<VerifyRequest>();
        Assert.True(request.Exact);
        Answer(request, "a");
        Assert.Equal(["a"], await HitsAsync(submission));
    }

    [Fact]
    public async Task An_unknown_message_is_unhandled()
    {
        await StartCoordinatorAsync(partitions: 1);
        Sys.EventStream.Subscribe(TestActor, typeof(UnhandledMessage));
        coordinator.Tell("unknown");
        Assert.Equal("unknown", (await ExpectMsgAsync<UnhandledMessage>()).Message);
    }

    private static Round HashedRound() =>
        new(1, double.PositiveInfinity, new TableRange(0, Tables), new Effort(1, Cutoff));

    private static async Task<IEnumerable<string>> HitsAsync(Submission submission)
    {
        await submission.Done.WaitAsync(TimeSpan.FromMinutes(1));
        return submission.Queries.SelectMany(query => query.Answer!.Hits).Select(hit => hit.Id);
    }

    private async Task StartCoordinatorAsync(int partitions)
    {
        collection = await CreateCollectionAsync(
            new CollectionSettings
            {
                Dim = 4,
                Radius = 1,
                Tables = Tables,
                Partitions = partitions,
            }
        );
        var local = new QueryDispatcher(new LocalReplicas(0), Cluster.Map, Cluster);
        var metrics = new NodeMetrics();
        Sys.RegisterOnTermination(metrics.Dispose);
        coordinator = await StartAsync(
            Props.Create(() => new QueryCoordinator(local, Cluster, Cluster.Map, Catalog, metrics, Time))
        );
    }

    private Submission Submit(int queries = 1) =>
        Submit([.. Enumerable.Range(0, queries).Select(_ => new RunningQuery(new byte[16], HashedRound(), null))]);

    private Submission Submit(params RunningQuery[] queries)
    {
        var generation = new Generation(new GenerationFitted(), collection.Settings)
        {
            Functions = Indexes.Fit(collection.Settings, [], 0),
        };
        var submission = new Submission(collection, generation, queries, new(), CancellationToken.None);
        Array.ForEach(queries, query => query.Submission = submission);
        coordinator.Tell(submission);
        return submission;
    }

    // Plays a node through both steps.
    private async Task<VerifyRequest> ServeAsync(ScriptedNode node, string hit)
    {
        var probes = await node.Probe.ExpectMsgAsync<ProbeRequest>();
        Offer(probes, new Candidate(1, 1, probes.Partitions[0]));
        var verify = await node.Probe.ExpectMsgAsync<VerifyRequest>();
        Answer(verify, hit);
        return verify;
    }

    private void Offer(ProbeRequest request, params Candidate[] forEachQuery)
    {
        int queries = request.Queries.Count;
        Candidate[] all = [.. request.Queries.SelectMany(_ => forEachQuery)];
        coordinator.Tell(
            new ProbeReply
            {
                Ticket = request.Ticket,
                Incarnations = { request.Partitions.Select(_ => 1UL) },
                Candidates = ByteString.CopyFrom(MemoryMarshal.AsBytes(all.AsSpan())),
                Kept = { Enumerable.Repeat(forEachQuery.Length, queries) },
                Offered = { Enumerable.Repeat(forEachQuery.Length, queries) },
                Rejected = { new int[queries] },
                Entries = { new long[queries] },
            }
        );
    }

    private void Answer(VerifyRequest request, string id, double distance = 1)
    {
        var hits = new QueryHits
        {
            Verified = 1,
            Hits =
            {
                new WireHit { Id = id, Distance = distance },
            },
        };
        coordinator.Tell(new VerifyReply { Ticket = request.Ticket, Queries = { request.Queries.Select(_ => hits) } });
    }
}
