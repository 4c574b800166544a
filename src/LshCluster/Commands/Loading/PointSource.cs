using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Printing;
using LshCluster.Core.Distances;
using LshCluster.Core.Filters;
using LshCluster.Core.Keywords;
using LshCluster.Core.Tables;
using LshCluster.Formats;
using LshCluster.Formats.Tables;

namespace LshCluster.Commands.Loading;

/// <summary>
/// A file's points, checked as the collection will check them, so that a refusal names the line and not a batch.
/// </summary>
internal sealed class PointSource : IDisposable
{
    private const int TextsJudged = 100;

    private readonly bool isQueries;
    private long empty;
    private string? firstEmpty;
    private int texts;
    private int unspaced;
    private List<string> wordlessFields = [];

    private PointSource(Dataset files, bool isQueries)
    {
        Files = files;
        this.isQueries = isQueries;
    }

    public Dataset Files { get; }

    /// <param name="paths">Files and folders; - is standard input.</param>
    /// <param name="options">The flags.</param>
    /// <param name="reread">The files will be read a second time, so a pipe is kept on the disk.</param>
    public static PointSource Open(string[] paths, ReadOptions options, bool reread = false) =>
        new(Dataset.Open(paths, options, path => FileFlags.Open(path, reread)), options.Role == FileRole.Queries);

    /// <summary>
    /// The settings that were given, with the metric and the dimension of the file where they were not.
    /// </summary>
    public CollectionSettings Complete(CollectionSettings given) =>
        given with
        {
            Metric = given.Metric ?? Files.Metric,
            Dim = given.Dim ?? Files.Dim,
        };

    /// <summary>Leaves out empty texts and sets, which can match nothing, and counts them.</summary>
    public IEnumerable<FilePoint> Read(IndexSettings settings)
    {
        bool byWords = settings.Resolved.Shingle?.StartsWith("word", StringComparison.Ordinal) == true;
        wordlessFields = [.. settings.Resolved.Keywords ?? []];
        foreach (var read in Files.Read(point => _ = IsEmpty(point) ? default : settings.Space.PackInPlace(point)))
        {
            if (IsEmpty(read.Point))
            {
                empty++;
                firstEmpty ??= Files.Locate(read);
                continue;
            }

            if (byWords && texts < TextsJudged && read.Point.Text is { } text)
            {
                texts++;
                unspaced += Shingler.LacksSpaces(text) ? 1 : 0;
            }

            if (wordlessFields.Count > 0)
            {
                wordlessFields.RemoveAll(field => HasText(read.Point, field));
            }

            yield return read;
        }
    }

    /// <summary>Says how the file was read, and what was ambiguous or left out.</summary>
    public void Report()
    {
        Messages.Say(Files.Description);
        foreach (string note in Files.Notes)
        {
            Messages.Note(note);
        }

        if (empty > 0)
        {
            Messages.Note(
                $"{Files.Name}: {Messages.Count(empty, "row is", "rows are")} empty and can match nothing; "
                    + $"the first is {firstEmpty}."
            );
        }

        foreach (string field in isQueries ? [] : wordlessFields)
        {
            Messages.Note(
                $"{Files.Name}: no row has text in the field '{field}' that the setting keywords names."
                    + (
                        Files.Metric == Metric.Jaccard
                            ? $" The rows' own texts go by the name '{KeywordSettings.OwnText}'."
                            : ""
                    )
            );
        }

        if (5 * unspaced > texts)
        {
            Messages.Note(
                $"{Files.Name}: its script puts no spaces between words, "
                    + "so shingles of words will miss near-duplicates. Use char:N, such as --shingle char:3."
            );
        }
    }

    public void Dispose() => Files.Dispose();

    private static bool HasText(Point point, string field) =>
        (field == KeywordSettings.OwnText && point.Text is not null)
        || (
            point.Metadata is { } metadata
            && new FieldReader(field)
                .Read(JsonMarshal.GetRawUtf8Value(metadata).ToArray())
                .Exists(value => value.IsText)
        );

    private static bool IsEmpty(Point point) =>
        point.Tokens is [] || (point.Text is { } text && Shingler.IsEmpty(text));
}
