namespace LshCluster.Node.Replicas;

/// <summary>
/// The latest requests for which nobody waits any more. They are remembered, since the word may overtake the work.
/// </summary>
internal sealed class AbandonedTickets
{
    private const int Remembered = 16_384;

    private readonly HashSet<long> tickets = [];
    private readonly Queue<long> inOrder = new();

    public void Add(long ticket)
    {
        lock (tickets)
        {
            tickets.Add(ticket);
            inOrder.Enqueue(ticket);
            if (inOrder.Count > Remembered)
            {
                tickets.Remove(inOrder.Dequeue());
            }
        }
    }

    public bool Contains(long ticket)
    {
        lock (tickets)
        {
            return tickets.Contains(ticket);
        }
    }
}
