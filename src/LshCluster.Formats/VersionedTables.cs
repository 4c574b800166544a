using LshCluster.Core;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats;

/// <summary>Tables whose files mean something only with their log: they also hold rows that were deleted.</summary>
internal static class VersionedTables
{
    private static readonly (string Name, string Log, string Entries)[] Kinds =
    [
        ("a Delta", "_delta_log", "*"),
        ("a Hudi", ".hoodie", "*"),
        ("an Iceberg", "metadata", "*.metadata.json*"),
        ("a Lance", "_versions", "*.manifest"),
        ("a Paimon", "snapshot", "LATEST"),
    ];

    /// <summary>Refuses a folder that is such a table, holds one, or is a part of one.</summary>
    /// <param name="folder">The folder.</param>
    /// <param name="files">Its files, by their paths inside it.</param>
    public static void Refuse(string folder, IEnumerable<string> files)
    {
        var root = new DirectoryInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)));
        HashSet<string> places = [root.FullName];
        for (
            var part = root;
            part.Parent is not null && (part.Name == "data" || PathColumns.IsOne(part.Name));
            part = part.Parent
        )
        {
            places.Add(part.Parent.FullName);
        }

        foreach (string file in files)
        {
            string? place = Path.GetDirectoryName(Path.GetFullPath(file, root.FullName));
            while (place is not null && places.Add(place))
            {
                place = Path.GetDirectoryName(place);
            }
        }

        foreach (var (place, (name, log, entries)) in places.SelectMany(_ => Kinds, (place, kind) => (place, kind)))
        {
            var found = new DirectoryInfo(Path.Combine(place, log));
            if (found.Exists && (entries == "*" || found.EnumerateFiles(entries).Any()))
            {
                throw RefusalException.BadInput(
                    $"{(place == root.FullName ? "it" : place)} is {name} table, whose files also hold deleted rows. "
                        + "Export it as Parquet first."
                );
            }
        }
    }
}
