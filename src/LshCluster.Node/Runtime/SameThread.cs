using Akka.Configuration;
using Akka.Dispatch;

namespace LshCluster.Node.Runtime;

/// <summary>
/// Runs the actors of a query one after the other on one thread, where they are idle. Waking another thread takes longer
/// than the search. Whatever is scheduled during a chain waits until the step before it has ended, so no actor is held
/// while another runs.
/// </summary>
internal static class SameThread
{
    /// <summary>The dispatchers of node.conf that use it.</summary>
    public const string Coordinators = "lsh.coordinator-dispatcher";
    public const string Replicas = "lsh.replica-dispatcher";

    // A chain that a caller began does so little for others once the caller has its answer; any other chain ends after
    // so many steps. What is left goes to the pool.
    private const int StepsAfterDone = 2;
    private const int MostSteps = 256;

    [ThreadStatic]
    private static Queue<IRunnable>? chain;

    [ThreadStatic]
    private static IRunnable? running;

    /// <summary>Runs <paramref name="first"/> and what follows from it on the caller's thread, until it is done.</summary>
    public static void Run(IRunnable first, Task? done = null)
    {
        if (running is not null)
        {
            Schedule(first);
            return;
        }

        var steps = chain ??= new Queue<IRunnable>();
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        steps.Enqueue(first);
        try
        {
            for (int left = MostSteps; left > 0 && steps.TryDequeue(out running); left--)
            {
                running.Run();
                left = done is { IsCompleted: true } ? Math.Min(left, StepsAfterDone + 1) : left;
            }
        }
        finally
        {
            running = null;
            SynchronizationContext.SetSynchronizationContext(context);
            while (steps.TryDequeue(out var step))
            {
                Schedule(step);
            }
        }
    }

    /// <summary>
    /// Adds a step to this thread's chain, or begins a chain on the pool. An actor with more in its mailbox goes to the
    /// pool too, as that is other work, which may be long.
    /// </summary>
    public static void Schedule(IRunnable step)
    {
        if (running is not null && running != step)
        {
            chain!.Enqueue(step);
        }
        else
        {
            ThreadPool.UnsafeQueueUserWorkItem(static step => Run(step), step, preferLocal: false);
        }
    }

    public static void Schedule(Action step) => Schedule(new ActionRunnable(step));
}

/// <summary>Makes <see cref="SameThread"/> the executor of an Akka dispatcher.</summary>
internal sealed class SameThreadExecutor(Config config, IDispatcherPrerequisites prerequisites)
    : ExecutorServiceConfigurator(config, prerequisites)
{
    public override ExecutorService Produce(string id) => new Executor(id);

    private sealed class Executor(string id) : ExecutorService(id)
    {
        public override void Execute(IRunnable run) => SameThread.Schedule(run);

        public override void Shutdown() { }
    }
}
