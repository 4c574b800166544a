using Akka.Actor;
using LshCluster.Node.Membership;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// Fans a request out to the hash tables or the point stores of this node. Any thread may call it, so a coordinator on
/// this node does so itself and saves a change of thread.
/// </summary>
internal sealed class QueryDispatcher(LocalReplicas replicas, ClusterMap map, IMessenger messenger)
{
    /// <summary>Sends a <see cref="TableProbe"/> to each table that a query names, in each partition.</summary>
    public void FanOut(ProbeRequest request, IActorRef replyTo)
    {
        var collector = new ProbeCollector(request, replyTo, messenger);
        List<int> asked = TablesAsked(request);
        foreach (int partition in request.Partitions)
        {
            var replica = Serving(new PartitionKey(request.Collection, partition));
            if (replica is null || !replica.Tables.TryGetValue(request.Generation, out var tables))
            {
                var refusal = new ProbeReply { Ticket = request.Ticket, Failure = Failure.ReplicaNotReady };
                replyTo.Tell(refusal, ActorRefs.NoSender);
                return;
            }

            collector.AddIncarnation(replica.Incarnation);
            foreach (int table in asked)
            {
                collector.Expect(new TableProbe(collector, partition, table, tables[table]));
            }
        }

        // None is sent before all are counted, or an early one could take itself for the last.
        foreach (var probe in collector.Probes)
        {
            probe.Recipient.Tell(probe, ActorRefs.NoSender);
        }
    }

    /// <summary>Sends a <see cref="PartitionVerification"/> to the point store of each partition.</summary>
    public void FanOut(VerifyRequest request, IActorRef replyTo)
    {
        var collector = new VerifyCollector(request, replyTo, messenger);
        for (int index = 0; index < request.Partitions.Count; index++)
        {
            var verification = new PartitionVerification(collector, index);
            if (Serving(new PartitionKey(request.Collection, verification.Work.Partition)) is { } replica)
            {
                replica.Store.Tell(verification, ActorRefs.NoSender);
            }
            else
            {
                verification.Refuse();
            }
        }
    }

    public void Forward(ReadRequest request, IActorRef replyTo)
    {
        if (request.HasAbandon)
        {
            replicas.Abandoned.Add(request.Abandon);
        }
        else if (Serving(request.Partition) is { } replica)
        {
            replica.Store.Tell(request, replyTo);
        }
        else
        {
            replyTo.Tell(new ReadReply { Failure = Failure.ReplicaNotReady }, ActorRefs.NoSender);
        }
    }

    // Two queries' ranges of tables are either equal or disjoint.
    private static List<int> TablesAsked(ProbeRequest request)
    {
        List<int> tables = [];
        foreach (var query in request.Queries)
        {
            if (!tables.Contains(query.FirstTable))
            {
                tables.AddRange(Enumerable.Range(query.FirstTable, query.TableCount));
            }
        }

        return tables;
    }

    // Null unless the replica may answer now.
    private Replica? Serving(PartitionKey key) =>
        replicas.Find(key) is { Report.Ready: true } replica && !map.MayBeStale ? replica : null;
}
