using System.CommandLine;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Printing;
using LshCluster.Core.Planning;

namespace LshCluster.Commands;

/// <summary><c>lsh create</c>: an empty collection.</summary>
internal static class CreateCommand
{
    public static Command Create() =>
        Root.Command(
            "create",
            "Create an empty collection.",
            "lsh create articles --dim 384 --metric cosine",
            [Connection.Name, .. Connection.Flags, .. SettingsFlags.WithKeywords],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        string name = call.GetRequiredValue(Connection.Name);
        var settings = SettingsFlags.Read(call);
        SettingsCheck.EnsureFits(SettingsRules.Resolve(settings), points: 0, embedded: false);
        await using var connection = await Connection.OpenAsync(call, cancellation);
        Messages.Say(
            await connection.Client.CreateAsync(name, settings, cancellation)
                ? $"Created '{name}'."
                : $"'{name}' is already there with these settings."
        );
    }
}
