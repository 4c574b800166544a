using LshCluster.Core;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Replicas;

/// <summary>Does a replica's work for a request without holding up the actor that received it.</summary>
internal sealed class ReplicaWork(
    string collection,
    LocalReplicas replicas,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopped
)
{
    // No gateway waits longer. One that has died, or is of an older release, does not say when it stops waiting.
    private const int LongestMs = 600_000;

    /// <param name="mayBeBrief">If so, the work is first tried on the caller's thread.</param>
    /// <param name="work">It may be broken off at any <see cref="Turn.Check"/>, and then be run again.</param>
    /// <param name="ended">Called once, on any thread; with null if the work was done.</param>
    public void Run(long ticket, bool mayBeBrief, Action work, Action<Failure?> ended) =>
        Run(() => replicas.Abandoned.Contains(ticket), mayBeBrief, work, ended);

    /// <param name="isAbandoned">Whether nobody waits for it any more.</param>
    public void Run(Func<bool> isAbandoned, bool mayBeBrief, Action work, Action<Failure?> ended)
    {
        Failure? failure = null;
        try
        {
            if (!mayBeBrief || !Turn.TryBriefly(work))
            {
                _ = RunAsideAsync(isAbandoned, work, ended);
                return;
            }
        }
        catch (Exception cause)
        {
            failure = Explain(cause);
        }

        ended(failure);
    }

    private async Task RunAsideAsync(Func<bool> isAbandoned, Action work, Action<Failure?> ended)
    {
        long endMs = time.NowMs() + LongestMs;
        var done = replicas.Turns.RunAsync(work, () =>
            stopped.IsCancellationRequested || time.NowMs() > endMs || isAbandoned()
        );
        await done.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ended(done.Exception is null ? null : Explain(done.Exception.GetBaseException()));
    }

    private Failure Explain(Exception cause)
    {
        if (cause is OperationCanceledException or RefusalException)
        {
            return Failure.Of(cause);
        }

        logger.WorkFailed("A read", collection, Log.CauseOf(cause));
        return Failure.Of(
            cause is OutOfMemoryException ? Refusal.Overloaded : Refusal.Unavailable,
            $"A read of '{collection}' failed: {Log.CauseOf(cause)}."
        );
    }
}
