using System.Collections.Immutable;
using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.Event;
using Google.Protobuf;
using LshCluster.Core.Indexing;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Replicas;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Protocols;

public sealed class HashTableTests : ProtocolTest
{
    private static readonly IndexSettings Settings = SettingsRules.Resolve(
        new()
        {
            Dim = 4,
            Radius = 1,
            Tables = 2,
            Seed = 1,
        }
    );

    // Every point and every query is the origin, so all of them share each table's bucket.
    private static readonly byte[] Origin = new byte[16];

    private readonly HashFunctions functions = Indexes.Fit(Settings, [], 0);
    private readonly PointTable points = new(Settings.Space);

    [Fact]
    public async Task An_update_is_done_when_every_table_has_it()
    {
        IActorRef[] tables = [await OpenAsync(0, TestActor), await OpenAsync(1, TestActor)];
        var update = Adding("a", tables.Length);

        tables[0].Tell(update);
        await SettleAsync();
        Assert.False(update.Done.IsCompleted);
        tables[1].Tell(update);
        Assert.True(await update.Done > 0);
    }

    [Fact]
    public async Task The_reply_waits_for_the_late_table_and_holds_a_point_that_both_found_once()
    {
        var tables = await OpenWithAsync("a", "b");
        var late = CreateTestProbe();
        Probe([tables[0], late.Ref], new Restriction());
        var request = await late.ExpectMsgAsync<Loan.TableRequest>();
        await SettleAsync();
        Assert.False(HasMessages);

        tables[1].Tell(request);
        var reply = await ExpectMsgAsync<ProbeReply>();
        Assert.Equal([4], reply.Offered);
        Assert.Equal(["a", "b"], Ids(reply));
    }

    [Fact]
    public async Task A_repeated_request_gets_the_same_candidates_and_a_restriction_lasts_for_its_own_query_only()
    {
        var tables = await OpenWithAsync("a", "b");

        Assert.Equal(["a", "b"], await ProbeAsync(tables, new Restriction()));
        Assert.Equal(["b"], await ProbeAsync(tables, new Restriction { ExcludeId = "a" }));
        Assert.Equal(["a", "b"], await ProbeAsync(tables, new Restriction()));
    }

    [Fact]
    public async Task An_update_that_fails_says_so_and_the_table_goes_on_answering()
    {
        var tables = await OpenWithAsync("a");
        var failing = new HashTable.Update(1, _ => throw new InvalidOperationException());

        tables[0].Tell(failing);

        await Assert.ThrowsAsync<InvalidOperationException>(() => failing.Done);
        Assert.Equal(["a"], await ProbeAsync(tables, new Restriction()));
    }

    [Fact]
    public async Task A_table_stops_when_its_store_is_lost()
    {
        var store = CreateTestProbe();
        var table = await OpenAsync(0, store);
        await WatchAsync(table);
        Sys.Stop(store);
        Assert.Equal(table, (await ExpectTerminatedAsync(table)).ActorRef);
    }

    [Fact]
    public async Task An_unknown_message_is_unhandled()
    {
        Sys.EventStream.Subscribe(TestActor, typeof(UnhandledMessage));
        (await OpenAsync(0, TestActor)).Tell("unknown");
        Assert.Equal("unknown", (await ExpectMsgAsync<UnhandledMessage>()).Message);
    }

    private async Task<IActorRef> OpenAsync(int table, IActorRef store)
    {
        var open = new HashTable.Open($"table-{table}", functions.CreateShard(table), store);
        (await StartAsync(Props.Create(() => new HashTable()))).Tell(open);
        return await open.Opened.Task;
    }

    private async Task<IActorRef[]> OpenWithAsync(params string[] ids)
    {
        IActorRef[] tables = [await OpenAsync(0, TestActor), await OpenAsync(1, TestActor)];
        foreach (string id in ids)
        {
            var update = Adding(id, tables.Length);
            Array.ForEach(tables, table => table.Tell(update));
            await update.Done;
        }

        return tables;
    }

    private HashTable.Update Adding(string id, int tables)
    {
        var hashed = functions.HashPoints(points, [points.Put(id, Origin, [])]);
        return new HashTable.Update(tables, shard => shard.Add([hashed]));
    }

    // The test plays the store.
    private void Probe(IActorRef[] tables, Restriction restriction)
    {
        var hashed = new HashedQuery[1];
        functions.Hash([new QueryToHash(Origin, new TableRange(0, tables.Length), 1)], hashed);
        var probe = new Probe(new TableRange(0, tables.Length), Keep: 10, KeepPerShard: 10, FewPassing: 0, Rule: null);
        var replicas = new LocalReplicas(1 << 30);
        var store = CreateTestProbe();
        var report = new ReplicaReport { Partition = Partition(0), Ready = true };
        replicas.Publish(
            new Replica(
                store.Ref,
                1,
                report,
                ImmutableDictionary<int, ServedTables>.Empty.Add(0, new(functions, tables))
            )
        );
        var request = new ProbeRequest
        {
            Collection = CollectionId,
            Partitions = { 0 },
            Queries = { ProbeQuery.From(hashed[0].ToBytes(), probe, restriction) },
        };
        Cluster.Report();
        new QueryDispatcher(replicas, Cluster.Map, Cluster).FanOut(request, TestActor);
        var work = new ReplicaWork("c", replicas, Time, NullLogger.Instance, default);
        store
            .ExpectMsg<Loan.PointsRequest>()
            .Answer(new LentPoints(new Core.Partitions.Partition(points).Open(), work, 1));
    }

    private async Task<string[]> ProbeAsync(IActorRef[] tables, Restriction restriction)
    {
        Probe(tables, restriction);
        return Ids(await ExpectMsgAsync<ProbeReply>());
    }

    private string[] Ids(ProbeReply reply)
    {
        var candidates = MemoryMarshal.Cast<byte, Candidate>(reply.Candidates.Span).ToArray();
        return [.. candidates.Select(candidate => points.Id(candidate.Slot)).Order(StringComparer.Ordinal)];
    }
}
