using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>
/// One try of a batch on one route, and the replies so far. Requests to node i of the route, and its replies, carry
/// the ticket <paramref name="firstTicket"/> + i.
/// </summary>
internal sealed class Attempt(Batch batch, Route route, long firstTicket, long startedMs)
{
    public Batch Batch => batch;

    public Route Route => route;

    public long StartedMs => startedMs;

    /// <summary>By the node's place in the route; null until it has replied.</summary>
    public ProbeReply?[] ProbeReplies { get; } = new ProbeReply[route.Nodes.Count];

    /// <summary>By the node's place in the route; null until it has replied.</summary>
    public VerifyReply?[] VerifyReplies { get; } = new VerifyReply[route.Nodes.Count];

    public bool IsProbed => batch.IsExact || Array.IndexOf(ProbeReplies, null) < 0;

    public bool IsVerified => Array.IndexOf(VerifyReplies, null) < 0;

    /// <summary>The nodes whose reply to the current step is still to come.</summary>
    public IEnumerable<NodePartitions> Awaited => route.Nodes.Where((_, node) => Awaits(node));

    public bool Awaits(int node) => IsProbed ? VerifyReplies[node] is null : ProbeReplies[node] is null;

    public long TicketOf(int node) => firstTicket + node;

    public int NodeOf(long ticket) => (int)(ticket - firstTicket);

    /// <summary>Work without candidates, by partition; null where the route has no replica.</summary>
    public PartitionWork?[] EmptyWork()
    {
        int share = ProbeReplies.Sum(reply => reply?.Kept.Sum() ?? 0) / batch.Collection.Partitions;
        var work = new PartitionWork?[batch.Collection.Partitions];
        for (int node = 0; node < route.Nodes.Count; node++)
        {
            var partitions = route.Nodes[node].Partitions;
            for (int i = 0; i < partitions.Count; i++)
            {
                work[partitions[i]] = new PartitionWork
                {
                    Partition = partitions[i],
                    Incarnation = ProbeReplies[node]?.Incarnations[i] ?? 0,
                    Slots = { Capacity = share },
                    Floors = { Capacity = share },
                };
            }
        }

        return work;
    }
}
