using Akka.Actor;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Writing;

/// <summary>
/// The durable events of one partition that still wait for replicas, and the nodes that they wait for. A new writer
/// waits for every index node until it says that it has no replica; a replica starts to serve only after its
/// <see cref="Follow"/> was answered.
/// </summary>
internal sealed class Confirmations(IEnumerable<Address> indexNodes)
{
    private readonly Dictionary<Address, Follower> followers = indexNodes.ToDictionary(
        node => node,
        _ => new Follower()
    );
    private readonly Queue<(long Sequence, ulong WriteId, int SizeBytes)> waiting = new();
    private readonly Dictionary<ulong, int> results = [];
    private long epoch;

    public long WaitingBytes { get; private set; }

    public bool IsWaiting => waiting.Count > 0;

    public IEnumerable<ulong> WriteIds => waiting.Select(write => write.WriteId);

    /// <summary>The nodes that have not confirmed this event, each with the epoch that its answer must carry.</summary>
    public IEnumerable<(Address Node, long Epoch)> Behind(long sequence) =>
        followers
            .Where(pair =>
                pair.Value.Sequence < sequence || (waiting.Count > 0 && !results.ContainsKey(waiting.Peek().WriteId))
            )
            .Select(pair => (pair.Key, pair.Value.Epoch));

    public void Add(long sequence, Change change)
    {
        int sizeBytes = change.CalculateSize();
        waiting.Enqueue((sequence, change.WriteId, sizeBytes));
        WaitingBytes += sizeBytes;
    }

    /// <param name="sequence">What the replica will have read before it serves.</param>
    public void Follow(Address node, long sequence)
    {
        followers.TryAdd(node, new Follower { Sequence = sequence });
        followers[node].Epoch = ++epoch;
    }

    public void Take(Address node, Applied applied)
    {
        if (!followers.TryGetValue(node, out var follower))
        {
            return;
        }

        if (!applied.Absent)
        {
            follower.Sequence = Math.Max(follower.Sequence, applied.Sequence);
            foreach (
                var result in applied.Results.Where(_ =>
                    waiting.TryPeek(out var first) && applied.Sequence >= first.Sequence
                )
            )
            {
                results[result.WriteId] = result.Affected;
            }
        }
        else if (applied.Epoch == follower.Epoch)
        {
            // With an older epoch, the answer was overtaken by a replica that has started since.
            followers.Remove(node);
        }
    }

    public void KeepOnly(IEnumerable<Address> members)
    {
        foreach (var gone in followers.Keys.Except(members).ToList())
        {
            followers.Remove(gone);
        }
    }

    /// <summary>Removes the writes that every follower has applied, and at least one has.</summary>
    public IEnumerable<WriteResult> TakeConfirmed()
    {
        long applied = followers.Count == 0 ? long.MaxValue : followers.Values.Min(follower => follower.Sequence);
        while (
            waiting.TryPeek(out var first)
            && first.Sequence <= applied
            && results.Remove(first.WriteId, out int deleted)
        )
        {
            WaitingBytes -= waiting.Dequeue().SizeBytes;
            yield return new WriteResult { WriteId = first.WriteId, Affected = deleted };
        }

        if (waiting.Count == 0)
        {
            results.Clear();
        }
    }

    private sealed class Follower
    {
        public long Sequence { get; set; }

        public long Epoch { get; set; }
    }
}
