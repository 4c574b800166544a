using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.Event;
using Google.Protobuf;
using LshCluster.Core.Filters;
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
        var probes = Probes(tables, new Restriction());

        tables[0].Tell(probes[0]);
        await SettleAsync();
        Assert.False(HasMessages);
        tables[1].Tell(probes[1]);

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
        var open = new HashTable.Open(
            $"table-{table}",
            functions.CreateShard(table),
            points,
            new MetadataIndex(points),
            new ReplicaWork("c", new LocalReplicas(1 << 30), Time, NullLogger.Instance, default),
            store
        );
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
        return new HashTable.Update(tables, shard => shard.Add(hashed));
    }

    private List<TableProbe> Probes(IActorRef[] tables, Restriction restriction)
    {
        byte[] hashed = functions.HashQueries([new QueryToHash(Origin, new TableRange(0, tables.Length), 1)])[0];
        var query = new ProbeQuery
        {
            Hashed = ByteString.CopyFrom(hashed),
            TableCount = tables.Length,
            Keep = 10,
            KeepPerShard = 10,
            Restriction = restriction,
        };
        var collector = new ProbeCollector(new ProbeRequest { Queries = { query } }, TestActor, Cluster);
        for (int table = 0; table < tables.Length; table++)
        {
            collector.Expect(new TableProbe(collector, 0, table, tables[table]));
        }

        return collector.Probes;
    }

    private async Task<string[]> ProbeAsync(IActorRef[] tables, Restriction restriction)
    {
        Probes(tables, restriction).ForEach(probe => probe.Recipient.Tell(probe));
        return Ids(await ExpectMsgAsync<ProbeReply>());
    }

    private string[] Ids(ProbeReply reply)
    {
        var candidates = MemoryMarshal.Cast<byte, WireCandidate>(reply.Candidates.Span).ToArray();
        return [.. candidates.Select(candidate => points.Id(candidate.Slot)).Order(StringComparer.Ordinal)];
    }
}
