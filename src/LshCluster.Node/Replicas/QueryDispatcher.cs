using Akka.Actor;
using LshCluster.Core.Tables;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// Fans a request out to the hash tables and the point stores of this node, and answers it from what they lend. Any
/// thread may call it.
/// </summary>
internal sealed class QueryDispatcher(LocalReplicas replicas, ClusterMap map, IMessenger messenger)
{
    /// <summary>So few queries are first tried on the thread that has them. More take turns with other long work.</summary>
    public const int BriefQueries = 4;

    private const long BriefScanBytes = 4 << 20;

    /// <summary>Asks the store of each of a loan's partitions, and these tables of a generation there.</summary>
    public void Borrow(Loan loan, string collection, int? generation = null, ReadOnlySpan<TableRange> tables = default)
    {
        for (int place = 0; place < loan.Partitions.Count; place++)
        {
            ServedTables? served = null;
            if (
                Serving(new PartitionKey(collection, loan.Partitions[place])) is not { } replica
                || (generation is { } number && !replica.Tables.TryGetValue(number, out served))
            )
            {
                loan.Await(isRefused: true);
                return;
            }

            loan.Ask(place, replica.Store, served, tables);
        }

        loan.Await(isRefused: false);
    }

    public void FanOut(ProbeRequest request, IActorRef replyTo)
    {
        var loan = Answering(
            request.Ticket,
            request.Partitions,
            isTuning: true,
            _ => request.Queries.Count <= BriefQueries,
            loan =>
            {
                using var span = Tracing.Continue("probe tables", request.TraceParent);
                return NodeSteps.Probe(request, loan);
            },
            (reply, failure) =>
                messenger.Send(replyTo, reply ?? new ProbeReply { Ticket = request.Ticket, Failure = failure })
        );
        Borrow(
            loan,
            request.Collection,
            request.Generation,
            [.. request.Queries.Select(query => new TableRange(query.FirstTable, query.TableCount)).Distinct()]
        );
    }

    /// <summary>Candidates are verified together. A scan is long, so each partition has one of its own.</summary>
    public void FanOut(VerifyRequest request, IActorRef replyTo)
    {
        int[] all = [.. request.Partitions.Select(work => work.Partition)];
        int[][] parts = request.Exact ? [.. all.Chunk(1)] : [all];
        var answers = new QueryHits[]?[parts.Length];
        int remaining = parts.Length;
        Failure? firstFailure = null;
        foreach (var (index, partitions) in parts.Index())
        {
            Borrow(Answering(request.Ticket, partitions, request.Tuning, IsBrief, Answer, (hits, failure) =>
                {
                    answers[index] = hits;
                    Interlocked.CompareExchange(ref firstFailure, failure, null);
                    if (Interlocked.Decrement(ref remaining) == 0)
                    {
                        messenger.Send(replyTo, Merged(request, answers, firstFailure));
                    }
                }), request.Collection);
        }

        bool IsBrief(Loan loan) =>
            request.Queries.Count <= BriefQueries
            && (
                !request.Exact
                || request.Queries[0].MayUseTree
                || loan[0].Reading.View.Points.ContentBytes <= BriefScanBytes
            );

        QueryHits[] Answer(Loan loan)
        {
            using var span = Tracing.Continue(request.Exact ? "scan" : "verify", request.TraceParent);
            return request.Exact ? NodeSteps.SearchExactly(request, loan) : NodeSteps.Verify(request, loan);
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

    private static VerifyReply Merged(VerifyRequest request, QueryHits[]?[] parts, Failure? failure)
    {
        var reply = new VerifyReply { Ticket = request.Ticket, Failure = failure };
        for (int query = 0; query < request.Queries.Count && failure is null; query++)
        {
            reply.Queries.Add(QueryHits.Merge(Array.ConvertAll(parts, part => part![query]), request.Queries[query].K));
        }

        return reply;
    }

    // A loan that does its work once it is lent, and is then given back.
    private static Loan Answering<T>(
        long ticket,
        IReadOnlyList<int> partitions,
        bool isTuning,
        Func<Loan, bool> isBrief,
        Func<Loan, T> work,
        Action<T?, Failure?> ended
    )
        where T : class => new(partitions, isTuning, loan =>
        {
            T? result = null;
            if (loan.IsRefused)
            {
                End(Failure.ReplicaNotReady);
            }
            else
            {
                loan.Work.Run(ticket, isBrief(loan), () => result = work(loan), End);
            }

            void End(Failure? failure)
            {
                loan.Dispose();
                ended(result, failure);
            }
        });

    // Null unless the replica may answer now.
    private Replica? Serving(PartitionKey key) =>
        replicas.Find(key) is { Report.Ready: true } replica && !map.MayBeStale ? replica : null;
}
