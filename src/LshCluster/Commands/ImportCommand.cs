using System.CommandLine;
using System.Diagnostics;
using System.Net;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;
using LshCluster.Core.Planning;
using LshCluster.Formats.Streams;

namespace LshCluster.Commands;

/// <summary><c>lsh import</c>: stores the points of files, and returns once they are indexed.</summary>
internal static class ImportCommand
{
    private static readonly Argument<string[]> Files = new("FILE")
    {
        Description = "Files, folders of shards or folders of texts; - is standard input",
        Arity = ArgumentArity.OneOrMore,
    };

    public static Command Create() =>
        Root.Command(
            "import",
            "Add the points of files to a collection, creating it if need be. A point replaces the one with its id.",
            "lsh import articles embeddings.parquet --metric cosine",
            [Connection.Name, Files, .. Connection.Flags, .. FileFlags.All, .. SettingsFlags.WithKeywords],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        string name = call.GetRequiredValue(Connection.Name);
        string[] paths = call.GetRequiredValue(Files);
        var given = SettingsFlags.Read(call);
        Array.ForEach(paths, InputFile.EnsureExists);

        await using var connection = await Connection.OpenAsync(call, cancellation);
        var existing = await FindAsync(connection.Client, name, cancellation);
        if (existing is not null)
        {
            SettingsCheck.EnsureAgrees(given, existing);
        }

        Upload? upload = null;
        var settings = existing is null ? null : SettingsRules.Resolve(existing.Settings);
        long rowsBefore = 0;
        try
        {
            foreach (string path in paths)
            {
                var options = FileFlags.Read(call, settings?.Resolved ?? given) with { FirstRowNumber = rowsBefore };
                using var source = await Interruptible.RunAsync(() => PointSource.Open([path], options), cancellation);
                settings ??= SettingsRules.Resolve(source.Complete(given));
                upload ??= new Upload(connection.Client, name, existing is null ? source.Complete(given) : null);

                // The rows may replace the points that are there, so only the larger number is certain.
                SettingsCheck.EnsureFits(
                    settings,
                    Math.Max(existing?.Points ?? 0, rowsBefore + (source.Files.EstimatedRows ?? 0)),
                    connection.IsEmbedded
                );
                await upload.StoreAsync(source.Files, source.Read(settings).Select(read => read.Point), cancellation);
                source.Report();
                if (existing is { Points: > 0 } && !source.Files.HasIds && rowsBefore == 0)
                {
                    Messages.Note(
                        $"{source.Files.Name} has no ids, "
                            + "so its rows replaced any points with the ids 0, 1, 2 and so on. "
                            + "To keep several such files, name them all in one import."
                    );
                }

                rowsBefore += source.Files.Rows + source.Files.SkippedRows;
            }
        }
        catch (Exception) when (upload is not null)
        {
            Messages.Say(
                $"The import stopped: {Messages.Count(upload.Stored, "row was", "rows were")} stored. "
                    + "Running it again is safe."
            );
            throw;
        }

        var collection = await Readiness.WaitAsync(connection.Client, name, cancellation);
        Messages.Say(
            $"Imported {Messages.Count(upload!.Stored, "row")} in {clock.Elapsed.TotalSeconds:0.0} s. "
                + Readiness.Describe(collection)
        );
    }

    private static async Task<CollectionInfo?> FindAsync(ILshClient client, string name, CancellationToken cancellation)
    {
        try
        {
            return await client.DescribeAsync(name, cancellation);
        }
        catch (LshException e) when (e.Status == HttpStatusCode.NotFound)
        {
            return null;
        }
    }
}
