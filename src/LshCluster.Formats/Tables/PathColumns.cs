using System.Globalization;
using System.Text.RegularExpressions;

namespace LshCluster.Formats.Tables;

/// <summary>The columns that Hive, Spark and pyarrow move into the names of folders, as in <c>lang=en/</c>.</summary>
internal sealed partial class PathColumns
{
    private const string Missing = "__HIVE_DEFAULT_PARTITION__";

    private readonly HashSet<string> textual;

    /// <param name="paths">All files of the table: a column holds numbers only if it does in each.</param>
    public PathColumns(IEnumerable<string> paths) =>
        textual = [.. paths.SelectMany(Find).Where(cell => NumberIn(cell.Value) is null).Select(cell => cell.Name)];

    public static bool IsOne(string folderName) => Assignment().IsMatch(folderName);

    public KeyValuePair<string, Cell>[] Of(string path) =>
        [
            .. Find(path)
                .Select(cell =>
                    KeyValuePair.Create(
                        cell.Name,
                        textual.Contains(cell.Name) ? Cell.Of(cell.Value) : new Cell(NumberIn(cell.Value).AsMemory())
                    )
                ),
        ];

    // Only the folders right above the file count, as one further up may be named so for any reason.
    private static IEnumerable<(string Name, string Value)> Find(string path) =>
        Path.GetFullPath(path)
            .Split(Path.DirectorySeparatorChar)
            .Reverse()
            .Skip(1)
            .TakeWhile(name => path != "-" && IsOne(name))
            .Reverse()
            .Select(name => name.Split('=', 2))
            .Where(parts => parts[1] != Missing)
            .Select(parts => (Uri.UnescapeDataString(parts[0]), Uri.UnescapeDataString(parts[1])));

    private static string? NumberIn(string text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long whole)
            ? whole.ToString(CultureInfo.InvariantCulture)
        : Numbers.IsJson(text) || text is "true" or "false" ? text
        : null;

    [GeneratedRegex(@"^[\w%][\w%. -]*=")]
    private static partial Regex Assignment();
}
