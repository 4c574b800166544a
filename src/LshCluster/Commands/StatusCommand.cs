using System.CommandLine;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;

namespace LshCluster.Commands;

/// <summary><c>lsh status</c>: every collection in a row each, or all about one.</summary>
internal static class StatusCommand
{
    private static readonly Argument<string?> Name = new("NAME")
    {
        Description = "A collection, to see its settings and plan",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public static Command Create() =>
        Root.Command(
            "status",
            "Show the collections, or the settings and plan of one.",
            "lsh status articles",
            [Name, Printer.Format, .. Connection.Flags],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        if (call.GetValue(Name) is { } name)
        {
            await using var existing = await Connection.OpenExistingAsync(call, name, cancellation);
            PrintOne(call, await existing.Client.DescribeAsync(name, cancellation));
            return;
        }

        if (Connection.MissingFolder(call) is { } folder)
        {
            PrintAll(call, []);
            Messages.Say($"There is no data folder {folder} yet. Give --data or --url, or make it with 'lsh import'.");
            return;
        }

        await using var connection = await Connection.OpenAsync(call, cancellation);
        var collections = await connection.Client.ListAsync(cancellation);
        PrintAll(call, collections);
        foreach (var collection in collections)
        {
            if (collection.Audit is { } audit)
            {
                Messages.Say(
                    $"{collection.Name}: {Messages.Count(audit.Queries, "recent query", "recent queries")} asked for recall "
                        + $"{audit.Asked:F3} and got {audit.Reached:F3}. {audit.Note}".TrimEnd()
                );
            }
        }

        if (!connection.IsEmbedded)
        {
            var cluster = await connection.Client.DescribeClusterAsync(cancellation);
            foreach (var node in cluster.Nodes)
            {
                ShardInfo[] held = [.. cluster.Shards.Where(shard => shard.Node == node.Address)];
                Messages.Say(
                    $"Node {node.Address} ({string.Join(", ", node.Roles)}) is {node.Status}: "
                        + $"{Messages.Count(held.Sum(shard => shard.Points), "point")} "
                        + $"in {Messages.Count(held.Length, "replica")}, {held.Count(shard => shard.Ready)} ready."
                );
            }
        }
    }

    private static void PrintAll(ParseResult call, IReadOnlyList<CollectionInfo> collections)
    {
        using var printer = Printer.Open(call, "name", "points", "status", "metric", "dim", "index");
        foreach (var collection in collections)
        {
            if (printer.IsJson)
            {
                printer.Json(Printer.AsAnswered(collection));
            }
            else
            {
                var settings = collection.Settings;
                printer.Row(
                    collection.Name,
                    collection.Points,
                    Flag.Spell(collection.Status),
                    Flag.Spell(settings.Metric!),
                    settings.Dim,
                    Flag.Spell(settings.Index!)
                );
            }
        }

        printer.Complete();
    }

    private static void PrintOne(ParseResult call, CollectionInfo collection)
    {
        using var printer = Printer.Open(call, "field", "value");
        if (printer.IsJson)
        {
            printer.Json(Printer.AsAnswered(collection));
        }
        else
        {
            Flatten(printer, "", Printer.AsAnswered(collection with { Curve = null }));
        }

        printer.Complete();
    }

    private static void Flatten(Printer printer, string prefix, JsonElement fields)
    {
        foreach (var field in fields.EnumerateObject())
        {
            switch (field.Value.ValueKind)
            {
                case JsonValueKind.Object:
                    Flatten(printer, $"{prefix}{field.Name}.", field.Value);
                    break;
                case not JsonValueKind.Null:
                    printer.Row(prefix + field.Name, field.Value.ToString());
                    break;
            }
        }
    }
}
