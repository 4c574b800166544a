using System.Diagnostics;

namespace LshCluster.Testing;

/// <summary>Waits for a condition, so that no test sleeps for a guessed time.</summary>
public static class Eventually
{
    public static async Task TrueAsync(Func<Task<bool>> condition, string what, int timeoutSeconds = 120)
    {
        var clock = Stopwatch.StartNew();
        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        while (!await condition())
        {
            if (clock.Elapsed.TotalSeconds > timeoutSeconds)
            {
                throw new TimeoutException($"Waited {timeoutSeconds} s for {what}.");
            }

            await poll.WaitForNextTickAsync();
        }
    }
}
