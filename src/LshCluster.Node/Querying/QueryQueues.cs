using LshCluster.Core.Querying;

namespace LshCluster.Node.Querying;

/// <summary>
/// The queries that wait in a coordinator, one queue for each <see cref="BatchKey"/>. A queue has only a few batches
/// running at once, so under load the next ones fill up.
/// </summary>
internal sealed class QueryQueues
{
    private const int HashedBatchesAtOnce = 6;
    private const int ExactBatchesAtOnce = 2;

    // Bounds the candidates and hits that one batch can have in memory.
    private const long WeightPerBatch = 1 << 18;

    private readonly Dictionary<BatchKey, QueueState> queues = [];

    private int waitingCount;

    public IEnumerable<RunningQuery> Waiting => queues.Values.SelectMany(queue => queue.Waiting);

    public bool HasWaiting => waitingCount > 0;

    public void Add(RunningQuery query)
    {
        var key = BatchKey.Of(query);
        if (!queues.TryGetValue(key, out var queue))
        {
            queue = new QueueState();
            queues[key] = queue;
        }

        queue.Waiting.Enqueue(query);
        waitingCount++;
    }

    /// <summary>The queries of the next batch, if any queue may start one.</summary>
    public (BatchKey Key, RunningQuery[] Queries)? TakeBatch()
    {
        foreach (var (key, queue) in queues)
        {
            int mostBatches = key.IsExact ? ExactBatchesAtOnce : HashedBatchesAtOnce;
            int mostQueries = key.IsExact ? Batch.ExactQueries : Batch.HashedQueries;
            if (queue.RunningBatches < mostBatches && Take(queue.Waiting, mostQueries) is [_, ..] queries)
            {
                queue.RunningBatches++;
                return (key, queries);
            }
        }

        return null;
    }

    public void BatchEnded(BatchKey key) => queues[key].RunningBatches--;

    public void DropIdle()
    {
        foreach (var (key, _) in queues.Where(pair => pair.Value is { RunningBatches: 0, Waiting.Count: 0 }))
        {
            queues.Remove(key);
        }
    }

    private RunningQuery[] Take(Queue<RunningQuery> waiting, int most)
    {
        if (waiting.Count == 0)
        {
            return [];
        }

        List<RunningQuery> taken = new(Math.Min(most, waiting.Count));
        long weight = 0;
        while (taken.Count < most && waiting.TryPeek(out var query))
        {
            if (!query.Submission.IsOver)
            {
                weight += query.NeedsOwnBatch ? WeightPerBatch : Weight(query.Round);
                if (weight > WeightPerBatch && taken.Count > 0)
                {
                    break;
                }

                taken.Add(query);
            }

            waiting.Dequeue();
            waitingCount--;
        }

        return [.. taken];
    }

    private static long Weight(Round round) => round.Effort?.Candidates ?? Math.Min(round.K, WeightPerBatch / 8);

    private sealed class QueueState
    {
        public Queue<RunningQuery> Waiting { get; } = new();

        public int RunningBatches { get; set; }
    }
}
