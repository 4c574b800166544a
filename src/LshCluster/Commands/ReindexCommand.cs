using System.CommandLine;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;

namespace LshCluster.Commands;

/// <summary><c>lsh reindex</c>: builds the index again, and returns once the new one answers.</summary>
internal static class ReindexCommand
{
    public static Command Create() =>
        Root.Command(
            "reindex",
            "Build a collection's index again, with changed settings. Queries and writes go on meanwhile.",
            "lsh reindex articles --tables 4",
            [Connection.Name, .. Connection.Flags, .. SettingsFlags.WithKeywords],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        string name = call.GetRequiredValue(Connection.Name);
        await using var connection = await Connection.OpenExistingAsync(call, name, cancellation);
        await connection.Client.ReindexAsync(name, SettingsFlags.Read(call), cancellation);
        Messages.Say(Readiness.Describe(await Readiness.WaitAsync(connection.Client, name, cancellation)));
    }
}
