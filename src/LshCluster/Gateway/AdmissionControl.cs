using LshCluster.Core;
using LshCluster.Node.Querying;

namespace LshCluster.Gateway;

/// <summary>
/// Bounds the requests in flight, their bodies and their answers. Only an answer waits; other overload is refused.
/// </summary>
internal sealed class AdmissionControl(int maxRequests, long maxBodyBytes, AnswerBudget answers)
{
    private readonly Lock gate = new();
    private readonly TaskCompletionSource drained = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int requests;
    private long bodyBytes;
    private bool closed;

    public AnswerBudget Answers => answers;

    public void Enter()
    {
        lock (gate)
        {
            if (closed)
            {
                throw new RefusalException(Refusal.Unavailable, "This gateway is stopping.");
            }

            requests = requests < maxRequests ? requests + 1 : throw Overloaded($"{maxRequests:N0} requests");
        }
    }

    public void Reserve(long bytes)
    {
        lock (gate)
        {
            bodyBytes =
                bodyBytes + bytes <= maxBodyBytes
                    ? bodyBytes + bytes
                    : throw Overloaded($"{maxBodyBytes >> 20} MiB of request bodies");
        }
    }

    public void Leave(long reservedBytes)
    {
        lock (gate)
        {
            bodyBytes -= reservedBytes;
            if (--requests == 0 && closed)
            {
                drained.TrySetResult();
            }
        }
    }

    /// <summary>Refuses new requests; completes when those in flight are answered.</summary>
    public Task CloseAsync()
    {
        lock (gate)
        {
            closed = true;
            return requests == 0 ? Task.CompletedTask : drained.Task;
        }
    }

    private static RefusalException Overloaded(string limit) =>
        new(Refusal.Overloaded, $"This gateway is at its limit of {limit} in flight; try again shortly.");
}
