using System.Diagnostics;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Printing;

namespace LshCluster.Commands.Loading;

/// <summary>Waits for a collection's index.</summary>
internal static class Readiness
{
    /// <summary>A replica that is being placed comes soon; one whose node is gone may never.</summary>
    private static readonly TimeSpan PatienceWhileDegraded = TimeSpan.FromSeconds(30);

    public static async Task<CollectionInfo> WaitAsync(ILshClient client, string name, CancellationToken cancellation)
    {
        var collection = await client.DescribeAsync(name, cancellation);
        await ProgressBar.RunAsync("Indexing", "points", async _ =>
        {
            var degraded = Stopwatch.StartNew();
            for (
                int pauseMs = 10;
                collection.Status != CollectionStatus.Ready && degraded.Elapsed < PatienceWhileDegraded;
                pauseMs = Math.Min(100, pauseMs + 5)
            )
            {
                await Task.Delay(pauseMs, cancellation);
                collection = await client.DescribeAsync(name, cancellation);
                if (collection.Status != CollectionStatus.Degraded)
                {
                    degraded.Restart();
                }
            }
        });
        return collection;
    }

    public static string Describe(CollectionInfo collection) =>
        $"'{collection.Name}' is {Flag.Spell(collection.Status)}: {Messages.Count(collection.Points, "point")}, "
        + $"metric {Flag.Spell(collection.Settings.Metric!)}, index {Flag.Spell(collection.Settings.Index!)}.";
}
