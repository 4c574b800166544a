using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Formats.Json;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;
using LshCluster.Formats.Text;

namespace LshCluster.Formats;

/// <summary>
/// A folder whose files are parts of one table, as Spark, Hugging Face and most exporters write them.
/// </summary>
/// <param name="Shards">Their paths inside the folder, in the order of the numbers in them.</param>
/// <param name="Sidecars">The files beside them that still hold in a copy with fewer rows.</param>
/// <param name="PassedOver">Those of the sidecars that no tool is known to write.</param>
internal sealed partial record ShardFolder(string[] Shards, string[] Sidecars, string[] PassedOver)
{
    /// <summary>How many JSON files are looked into to tell shards from documents.</summary>
    private const int JsonFilesJudged = 8;

    /// <summary>Null for a folder that holds a text in each file.</summary>
    public static ShardFolder? Find(string folder, ReadOptions options)
    {
        if (options.Format == InputFormat.Texts)
        {
            return null;
        }

        string[] all = [.. Files(folder, "").OrderBy(PadNumbers, StringComparer.Ordinal)];
        VersionedTables.Refuse(folder, all);
        string[] data = [.. all.Where(path => !Sidecar().IsMatch(path) && !Stale().IsMatch(path))];
        ILookup<InputFormat?, string> byFormat = data.ToLookup(FormatOf);
        IGrouping<InputFormat?, string>[] tables =
        [
            .. byFormat.Where(files => files.Key is { } format && AreShards(folder, format, [.. files], options)),
        ];
        if (tables.Length > 1 && tables.FirstOrDefault(files => files.Key == Family(options.Format)) is { } picked)
        {
            return Of([.. picked]);
        }

        string[] shards = [.. tables.SelectMany(files => files)];
        if (shards.Length == 0 || !Outweigh(folder, shards, [.. data.Except(shards)], options))
        {
            return null;
        }

        return tables.Length == 1
            ? Of(shards)
            : throw RefusalException.BadInput(
                "it holds files of several formats, "
                    + $"such as {ReadErrors.List([.. tables.Select(files => files.First())])}. "
                    + "Name the files, or pick a format with --input-format."
            );

        ShardFolder Of(string[] parts) =>
            new(
                parts,
                [
                    .. all.Except(parts)
                        .Where(path =>
                            !Stale().IsMatch(path)
                            && !(data.Contains(path) && FormatOf(path) is not (null or InputFormat.Jsonl))
                        ),
                ],
                [.. data.Except(parts)]
            );
    }

    /// <summary>
    /// Links to files are followed, as Hugging Face's cache is made of them. Links to folders are not.
    /// </summary>
    private static IEnumerable<string> Files(string folder, string inside) =>
        new DirectoryInfo(Path.Combine(folder, inside))
            .EnumerateFileSystemInfos("*", new EnumerationOptions())
            .SelectMany(entry =>
                entry switch
                {
                    FileInfo => [inside + entry.Name],
                    { LinkTarget: null } => Files(folder, $"{inside}{entry.Name}/"),
                    _ => [],
                }
            );

    private static string PadNumbers(string path) => Digits().Replace(path, number => number.Value.PadLeft(20, '0'));

    private static InputFormat? Family(InputFormat? format) => format == InputFormat.Json ? InputFormat.Jsonl : format;

    public static InputFormat? FormatOf(string path) =>
        Codec.InnerExtension(path) switch
        {
            "jsonl" or "ndjson" or "json" => InputFormat.Jsonl,
            "csv" => InputFormat.Csv,
            "tsv" => InputFormat.Tsv,
            var extension => FormatDetection.ByName(extension)
                ?? (HadoopPart().IsMatch(path) ? InputFormat.Lines : null),
        };

    /// <summary>A JSON file that is one document is a text, unless the flags ask for what is inside it.</summary>
    private static bool AreShards(string folder, InputFormat format, string[] files, ReadOptions options) =>
        format != InputFormat.Jsonl
        || options
            is { Sets: false }
                or { TextColumn: not null }
                or { VectorColumns: not null }
                or { Format: InputFormat.Json or InputFormat.Jsonl }
        || files.Any(path => Codec.InnerExtension(path) != "json" || HadoopPart().IsMatch(path))
        || files
            .Take(JsonFilesJudged)
            .Any(path =>
            {
                using var file = InputFile.Open(Path.Combine(folder, path));
                return ReadErrors.Explain(path, () =>
                    JsonDetection.HoldsManyObjects(new TextFile(file, options.Encoding))
                );
            });

    /// <summary>Whether the tables are the folder's content, and not a few files among its texts.</summary>
    private static bool Outweigh(string folder, string[] shards, string[] others, ReadOptions options)
    {
        if (
            shards.Length > others.Length
            || options is { Sets: false } or { Format: not null } or { TextColumn: not null }
        )
        {
            return true;
        }

        long shardBytes = shards.Sum(path => new FileInfo(Path.Combine(folder, path)).Length);
        long otherBytes = others.Sum(path => new FileInfo(Path.Combine(folder, path)).Length);
        if (shards.Length < others.Length && shardBytes > 10 * otherBytes)
        {
            throw RefusalException.BadInput(
                $"it holds tables, such as {shards[0]}, among more but smaller files, such as {others[0]}. "
                    + "Name the tables, or give --input-format texts to read each file as one text."
            );
        }

        return shards.Length == others.Length && shardBytes > otherBytes;
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(@"(^|/)part-([mr]-)?[0-9]{5}[^/]*\z")]
    private static partial Regex HadoopPart();

    /// <summary>What tools write beside their shards.</summary>
    [GeneratedRegex(
        @"(^|/)(_SUCCESS|(readme|licen[cs]e)(\.\w+)?|(state|dataset_infos?|dataset_dict|_?manifest[\w-]*)\.json)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Sidecar();

    /// <summary>
    /// What is no shard and would be wrong in a copy: checksums, summaries, caches and unfinished work.
    /// </summary>
    [GeneratedRegex(
        @"(^|/)(_(common_)?metadata|_(started|committed)_\w+|cache-\w+\.arrow|[^/]*\.(crc|lock))\z"
            + @"|(^|/)(_temporary|_spark_metadata|__MACOSX)/"
    )]
    private static partial Regex Stale();
}
