using LshCluster.Client;
using LshCluster.Commands.Printing;
using LshCluster.Formats;
using LshCluster.Formats.Streams;

namespace LshCluster.Commands.Loading;

/// <summary>
/// Stores a stream of points with a few batches in flight. Of two points with one id, the later is the one that stays.
/// </summary>
/// <param name="client">The client.</param>
/// <param name="name">The collection.</param>
/// <param name="create">
/// Settings to create it with. That waits for the first batch, so that a file refused early leaves nothing behind.
/// </param>
internal sealed class Upload(ILshClient client, string name, CollectionSettings? create)
{
    private const int BatchPoints = 5000;

    /// <summary>Just under 2 MiB as base64, which is a size of pooled buffer.</summary>
    private const int BatchBytes = 1_400_000;
    private const int BatchesInFlight = 4;

    private readonly Queue<(Dictionary<string, Point> Points, Task Storing)> inFlight = new();
    private CollectionSettings? toCreate = create;
    private long stored;

    /// <summary>The rows that were acknowledged.</summary>
    public long Stored => Interlocked.Read(ref stored);

    /// <summary>Returns, or throws, only when no request is in flight, so that <see cref="Stored"/> is final.</summary>
    public Task StoreAsync(Dataset files, IEnumerable<Point> points, CancellationToken cancellation) =>
        ProgressBar.RunAsync("Importing", "rows", async bar =>
        {
            try
            {
                Dictionary<string, Point> batch = [];
                int rows = 0;
                long bytes = 0;
                await foreach (var point in Interruptible.ReadAsync(points, cancellation))
                {
                    batch[point.Id] = point;
                    rows++;
                    bytes += PointSize.Bytes(point);
                    if (rows == BatchPoints || bytes >= BatchBytes)
                    {
                        await SendAsync(batch, rows, cancellation);
                        bar.Report(files.Rows, files.Progress);
                        batch = [];
                        rows = 0;
                        bytes = 0;
                    }
                }

                await SendAsync(batch, rows, cancellation);
                await Task.WhenAll(inFlight.Select(sent => sent.Storing)).WaitAsync(cancellation);
            }
            finally
            {
                await Task.WhenAll(inFlight.Select(sent => sent.Storing))
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                inFlight.Clear();
            }
        });

    private async Task SendAsync(Dictionary<string, Point> batch, int rows, CancellationToken cancellation)
    {
        if (toCreate is not null)
        {
            // A gateway of release 0.1.0 refuses the field, even at its default.
            var punctuation = toCreate.Punctuation == Punctuation.Keep ? null : toCreate.Punctuation;
            await client.CreateAsync(name, toCreate with { Punctuation = punctuation }, cancellation);
            toCreate = null;
        }

        // Requests may overtake each other, so two that share an id are never in flight together.
        while (
            inFlight.Count == BatchesInFlight
            || inFlight.Any(sent => sent.Storing.IsFaulted || batch.Keys.Any(sent.Points.ContainsKey))
        )
        {
            await inFlight.Peek().Storing.WaitAsync(cancellation);
            inFlight.Dequeue();
        }

        if (rows > 0)
        {
            // Not cancelled: what was sent may be stored, and the count must say so.
            inFlight.Enqueue(
                (
                    batch,
                    Task.Run(
                        async () =>
                        {
                            await client.UpsertAsync(name, [.. batch.Values], CancellationToken.None);
                            Interlocked.Add(ref stored, rows);
                        },
                        CancellationToken.None
                    )
                )
            );
        }
    }
}
