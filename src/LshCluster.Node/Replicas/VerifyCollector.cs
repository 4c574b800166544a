using Akka.Actor;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>Gathers what a node's point stores found for one request. The last to finish merges and replies.</summary>
internal sealed class VerifyCollector(VerifyRequest request, IActorRef replyTo, IMessenger messenger)
{
    private volatile Failure? failure;
    private int remaining = request.Partitions.Count;

    public VerifyRequest Request => request;

    public RequestFilters Filters { get; } = new(request.Queries.Select(query => query.Restriction));

    /// <summary>By the partition's place in the request, then by query.</summary>
    public QueryHits[][] Answers { get; } = new QueryHits[request.Partitions.Count][];

    public void CompleteOne(Failure? cause)
    {
        if (cause is not null)
        {
            failure = cause;
        }

        if (Interlocked.Decrement(ref remaining) > 0)
        {
            return;
        }

        var reply = new VerifyReply { Ticket = request.Ticket, Failure = failure };
        var byPartition = new QueryHits[Answers.Length];
        for (int query = 0; query < request.Queries.Count && failure is null; query++)
        {
            for (int partition = 0; partition < byPartition.Length; partition++)
            {
                byPartition[partition] = Answers[partition][query];
            }

            reply.Queries.Add(QueryHits.Merge(byPartition, request.Queries[query].K));
        }

        messenger.Send(replyTo, reply);
    }
}
