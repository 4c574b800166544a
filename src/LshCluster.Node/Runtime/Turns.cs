using System.Diagnostics;
using LshCluster.Core;

namespace LshCluster.Node.Runtime;

/// <summary>
/// Runs a node's long work beside the actors, on so many cores at once. While other work waits, each has a few
/// milliseconds and then goes to the back of the queue, so a short piece never waits for the end of a long one.
/// </summary>
internal sealed class Turns(int cores)
{
    // Each has a thread and scratch memory. Further work begins when one of them ends.
    private const int MostBegun = 256;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(4);

    private readonly Lock guard = new();
    private readonly Queue<Job> waiting = new();
    private readonly Queue<Job> beyondLimit = new();
    private int running;
    private int begun;

    /// <param name="isOver">Asked before each turn. If so, the task fails with an <see cref="OperationCanceledException"/>.</param>
    public Task RunAsync(Action work, Func<bool> isOver)
    {
        var job = new Job(this, work, isOver);
        lock (guard)
        {
            if (begun == MostBegun)
            {
                beyondLimit.Enqueue(job);
                return job.Done;
            }

            begun++;
            if (running == cores)
            {
                waiting.Enqueue(job);
                return job.Done;
            }

            running++;
        }

        ThreadPool.UnsafeQueueUserWorkItem(Drain, job, preferLocal: false);
        return job.Done;
    }

    // Runs jobs on this thread for as long as the next one has none of its own.
    private void Drain(Job first)
    {
        for (var job = first; job is not null && !job.TryResume(); job = TakeNext())
        {
            job.Execute();
        }
    }

    private Job? TakeNext()
    {
        lock (guard)
        {
            if (beyondLimit.TryDequeue(out var admitted))
            {
                waiting.Enqueue(admitted);
            }
            else
            {
                begun--;
            }

            running -= waiting.TryDequeue(out var next) ? 0 : 1;
            return next;
        }
    }

    // False if nothing waits.
    private bool TryPassOn(Job job)
    {
        Job? next;
        lock (guard)
        {
            if (!waiting.TryDequeue(out next))
            {
                return false;
            }

            waiting.Enqueue(job);
        }

        // The pool, which runs the actors, is too slow to replace a thread that waits.
        if (!next.TryResume())
        {
            new Thread(() => Drain(next)) { IsBackground = true }.Start();
        }

        return true;
    }

    private sealed class Job(Turns turns, Action work, Func<bool> isOver) : Turn
    {
        private readonly TaskCompletionSource done = new();
        private volatile TaskCompletionSource? resumed;
        private long turnStarted;

        public Task Done => done.Task;

        public void Execute()
        {
            try
            {
                BeginTurn();
                Run(work);
                done.SetResult();
            }
            catch (Exception failure)
            {
                done.SetException(failure);
            }
        }

        /// <summary>False if it has not begun.</summary>
        public bool TryResume() => resumed?.TrySetResult() == true;

        protected override void Pause()
        {
            if (Stopwatch.GetElapsedTime(turnStarted) > Slice)
            {
                var again = resumed = new TaskCompletionSource();
                if (turns.TryPassOn(this))
                {
                    again.Task.Wait();
                }

                BeginTurn();
            }
        }

        private void BeginTurn() =>
            turnStarted = isOver() ? throw new OperationCanceledException() : Stopwatch.GetTimestamp();
    }
}
