using Akka.Actor;
using Akka.Dispatch;
using LshCluster.Core;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;

namespace LshCluster.Node.Querying;

/// <summary>A node's query coordinators, one for each core, behind one bound on the queries that they hold.</summary>
internal sealed class CoordinatorPool(ActorSystem system, Props coordinator, CancellationToken stopping)
{
    private const int MostQueries = 20_000;

    // Enough pieces of one request at a time to keep every stage busy, and few enough to let other requests in between.
    private static readonly int PiecesAtOnce = (2 * Environment.ProcessorCount) + 1;

    private readonly IActorRef[] actors =
    [
        .. Enumerable
            .Range(0, Environment.ProcessorCount)
            .Select(index => system.ActorOf(coordinator, $"coordinator-{index}")),
    ];

    private int turn;
    private int held;

    /// <summary>
    /// Calls <paramref name="piece"/> with the first index and the length of each piece of a request, a few at a time.
    /// </summary>
    public static Task InPiecesAsync(int count, int pieceSize, Func<int, int, Task> piece)
    {
        if (count <= pieceSize)
        {
            return count == 0 ? Task.CompletedTask : piece(0, count);
        }

        int next = 0;
        return Task.WhenAll(
            Enumerable
                .Range(0, Math.Min(PiecesAtOnce, (count + pieceSize - 1) / pieceSize))
                .Select(async _ =>
                {
                    try
                    {
                        for (int first; (first = Interlocked.Add(ref next, pieceSize) - pieceSize) < count; )
                        {
                            await piece(first, Math.Min(pieceSize, count - first));
                        }
                    }
                    finally
                    {
                        // After a failure the others stop too.
                        Volatile.Write(ref next, count);
                    }
                })
        );
    }

    public async Task RunAsync(Submission submission, CancellationToken cancellation)
    {
        try
        {
            if (Interlocked.Add(ref held, submission.Queries.Length) > MostQueries)
            {
                throw new RefusalException(
                    Refusal.Overloaded,
                    $"This node already has {MostQueries:N0} queries waiting."
                );
            }

            Array.ForEach(submission.Queries, query => query.Submission = submission);
            if (submission.Queries.Length <= QueryDispatcher.BriefQueries)
            {
                // Each core has a coordinator, so this one's is most likely idle.
                var own = actors[Thread.GetCurrentProcessorId() % actors.Length];
                SameThread.Run(new ActionRunnable(() => own.Tell(submission, ActorRefs.NoSender)), submission.Done);
            }
            else
            {
                actors[(uint)Interlocked.Increment(ref turn) % actors.Length].Tell(submission, ActorRefs.NoSender);
            }

            if (system.WhenTerminated.IsCompleted || stopping.IsCancellationRequested)
            {
                throw new RefusalException(Refusal.Unavailable, "This node has stopped.");
            }

            await submission.Done.WaitAsync(cancellation);
        }
        finally
        {
            Interlocked.Add(ref held, -submission.Queries.Length);
        }
    }
}
