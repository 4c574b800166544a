using System.Diagnostics;
using LshCluster.Benchmarks.Measuring;

namespace LshCluster.Benchmarks.Servers;

/// <summary>Clients that each send their next request when the last has been answered.</summary>
internal static class Clients
{
    /// <summary>Shares the first queries among the clients, and times them.</summary>
    /// <param name="search">Gives the rows that one client finds for the query of this number.</param>
    public static async Task<Pass> SearchAsync<T>(IEnumerable<T> clients, int queries, Func<T, int, Task<int[]>> search)
    {
        var answers = new int[queries][];
        var clock = Stopwatch.StartNew();
        await ShareAsync(clients, queries, async (client, query) => answers[query] = await search(client, query));
        return new Pass(clock.Elapsed.TotalSeconds, answers);
    }

    /// <summary>Makes one call for each number below the count, by whichever client is free.</summary>
    public static Task ShareAsync<T>(IEnumerable<T> clients, int count, Func<T, int, Task> call)
    {
        int taken = -1;
        return Task.WhenAll(
            clients.Select(client =>
                Task.Run(async () =>
                {
                    while (Interlocked.Increment(ref taken) is int next && next < count)
                    {
                        await call(client, next);
                    }
                })
            )
        );
    }
}
