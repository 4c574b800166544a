using System.Buffers;
using LshCluster.Client.Json;

namespace LshCluster.Client;

/// <summary>Cuts a stream of points into upserts, each written as its points arrive so that none of them is kept.</summary>
internal static class BulkLoad
{
    private const int MaxPoints = 10_000;
    private const int MaxBytes = 4_000_000;

    /// <summary>Fills one body while <paramref name="store"/>, which disposes it, stores the last.</summary>
    public static async Task<long> RunAsync(
        IAsyncEnumerable<Point> points,
        Func<PooledBuffer, Task<int>> store,
        IProgress<long>? progress,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(points);
        long stored = 0;
        var storing = Task.CompletedTask;
        var body = new PooledBuffer();
        int count = 0;
        try
        {
            await foreach (var point in points.WithCancellation(cancellation).ConfigureAwait(false))
            {
                body.Write(count++ == 0 ? "{\"points\":["u8 : ","u8);
                body.WriteJson(point, LshJson.Client.Point);
                if (count >= MaxPoints || body.Length >= MaxBytes)
                {
                    await storing.ConfigureAwait(false);
                    storing = StoreAsync();
                }
            }

            await storing.ConfigureAwait(false);
            await (count > 0 ? StoreAsync() : Task.CompletedTask).ConfigureAwait(false);
            return stored;
        }
        finally
        {
            // If the source failed, the last report of progress must still be the truth.
            await storing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            body.Dispose();
        }

        async Task StoreAsync()
        {
            var full = body;
            (body, count) = (new PooledBuffer(), 0);
            full.Write("]}"u8);
            stored += await store(full).ConfigureAwait(false);
            progress?.Report(stored);
        }
    }
}
