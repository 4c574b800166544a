using System.Diagnostics;
using System.Runtime.CompilerServices;
using Akka.Actor;
using LshCluster.Core;
using LshCluster.Node.Catalog;

namespace LshCluster.Node.Querying;

/// <summary>Queries of one caller that go to a coordinator together, and succeed or fail together.</summary>
/// <param name="answerBytes">Shared by all the submissions of a request.</param>
internal sealed class Submission(
    Collection collection,
    Generation? generation,
    RunningQuery[] queries,
    StrongBox<long> answerBytes,
    CancellationToken cancellation
) : INoSerializationVerificationNeeded
{
    private readonly TaskCompletionSource done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int remaining = queries.Length;

    public Collection Collection => collection;

    public Generation? Generation => generation;

    public RunningQuery[] Queries => queries;

    public bool IsTuning { get; init; }

    public string TraceParent { get; } = Activity.Current is { Recorded: true, Id: { } id } ? id : "";

    public Task Done => done.Task;

    /// <summary>Nobody waits for it any more.</summary>
    public bool IsOver => done.Task.IsCompleted || cancellation.IsCancellationRequested;

    /// <summary>Any thread may call it.</summary>
    public void Finish(RunningQuery query)
    {
        if (Interlocked.Add(ref answerBytes.Value, query.Answer!.SizeBytes) > Limits.AnswerBytes)
        {
            Fail(Failure.AnswerTooLarge.ToException());
        }
        else if (Interlocked.Decrement(ref remaining) == 0)
        {
            done.TrySetResult();
        }
    }

    public void Fail(Exception cause) => done.TrySetException(cause);
}
