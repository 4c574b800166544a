using System.Text.RegularExpressions;
using LshCluster.Client;

namespace LshCluster.Embedded;

/// <summary>The node advises in the flags of <c>lsh</c>. This says what a caller of the library sets instead.</summary>
internal static partial class OptionNames
{
    private static readonly Dictionary<string, string> ByFlag = new()
    {
        ["--cache"] = nameof(EmbeddedLshOptions.DataFolder),
        ["--memory"] = nameof(EmbeddedLshOptions.MemoryBudgetBytes),
        ["--url"] = nameof(LshClient),
        ["--verbose"] = nameof(EmbeddedLshOptions.LoggerFactory),
    };

    public static string In(string message) =>
        Flag().Replace(message, flag => ByFlag.GetValueOrDefault(flag.Value, flag.Value));

    public static LshException In(LshException failure) =>
        new(failure.Status, In(failure.Detail), failure.InnerException);

    [GeneratedRegex(@"(?<= )--[a-z][a-z-]*")]
    private static partial Regex Flag();
}
