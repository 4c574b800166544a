using System.CommandLine;
using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Writing;

namespace LshCluster.Commands;

/// <summary><c>lsh export</c>: writes a collection's points to a file.</summary>
internal static class ExportCommand
{
    private const int PagePoints = 2000;
    private const int PageCoordinates = 500_000;

    private static readonly Argument<string> File = new("FILE")
    {
        Description = "A name that ends in .jsonl, .parquet, .csv or .npy; the first two keep everything",
    };

    public static Command Create() =>
        Root.Command(
            "export",
            "Write the points of a collection to a file.",
            "lsh export articles articles.parquet",
            [Connection.Name, File, .. Connection.Flags],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        string name = call.GetRequiredValue(Connection.Name);
        string path = call.GetRequiredValue(File);
        AtomicFile.CheckWritable(path);
        await using var connection = await Connection.OpenExistingAsync(call, name, cancellation);
        var collection = await connection.Client.DescribeAsync(name, cancellation);
        long written = 0;
        string? lost = null;
        await ProgressBar.RunAsync("Exporting", "points", async bar => lost = await PointExport.WriteAsync(
                path,
                collection.Settings.Dim,
                ListAsync(connection.Client, collection, cancellation)
                    .Select(point =>
                    {
                        bar.Report(++written, (double)written / Math.Max(1, collection.Points));
                        return point;
                    })
            ));
        Messages.Say($"Wrote {Messages.Count(written, "point")} to {path}.");
        if (lost is not null)
        {
            Messages.Note(lost);
        }
    }

    /// <summary>Every point, in the order of the ids.</summary>
    public static async IAsyncEnumerable<Point> ListAsync(
        ILshClient client,
        CollectionInfo collection,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        int limit = Math.Min(PagePoints, PageCoordinates / (collection.Settings.Dim ?? 1));
        string? after = null;
        do
        {
            var page = await client.ListPointsAsync(collection.Name, limit, after, cancellation);
            foreach (var point in page.Points)
            {
                yield return point;
            }

            after = page.Next;
        } while (after is not null);
    }
}
