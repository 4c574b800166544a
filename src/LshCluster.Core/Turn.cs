using System.Diagnostics;

namespace LshCluster.Core;

/// <summary>
/// The terms on which the current thread does work that grows with the data. Such work calls <see cref="Check"/> often,
/// and holds no lock when it does. On a thread without a turn, that does nothing.
/// </summary>
public abstract class Turn
{
    [ThreadStatic]
    private static Turn? current;

    /// <summary>Waits while other work has its turn.</summary>
    /// <exception cref="OperationCanceledException">The work is not to go on.</exception>
    public static void Check() => current?.Pause();

    /// <summary>As <see cref="Check"/>, now and then, in a loop whose steps take less time than that does.</summary>
    public static void CheckAt(int step)
    {
        if (step % 64 == 63)
        {
            Check();
        }
    }

    /// <summary>As <see cref="Check"/>, before a step that cannot be brief.</summary>
    public static void ExpectLong()
    {
        if (current is Brief)
        {
            throw new OperationCanceledException();
        }

        Check();
    }

    /// <summary>For an actor's thread. False if the work was broken off as too long, and has to be done again.</summary>
    public static bool TryBriefly(Action work)
    {
        try
        {
            new Brief().Run(work);
            return true;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
    }

    public void Run(Action work)
    {
        var outer = current;
        current = this;
        try
        {
            work();
        }
        finally
        {
            current = outer;
        }
    }

    protected abstract void Pause();

    private sealed class Brief : Turn
    {
        private static readonly TimeSpan Longest = TimeSpan.FromMilliseconds(2);

        private readonly long started = Stopwatch.GetTimestamp();

        protected override void Pause()
        {
            if (Stopwatch.GetElapsedTime(started) > Longest)
            {
                throw new OperationCanceledException();
            }
        }
    }
}
