using System.CommandLine;
using System.Text;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Printing;

namespace LshCluster.Commands.Querying;

/// <summary>
/// Prints the answers of <c>search</c>, <c>near</c> and <c>nearest</c>, and a line on the work they took.
/// </summary>
internal sealed class HitPrinter(ParseResult call, QueriedCollection queried)
{
    /// <summary>With the other columns, this fits a terminal of 100.</summary>
    private const int ShownCharacters = 60;

    private readonly OutputFormat format = Printer.FormatOf(call);
    private readonly SortedSet<SearchMethod> methods = [];
    private readonly string[] fields = call.GetValue(Show)?.Split(',', StringSplitOptions.TrimEntries) ?? [];
    private readonly HashSet<string> fieldsFound = [];
    private long asked;
    private long unanswered;
    private long verified;
    private long unrelated;
    private string? firstUnrelated;

    public static Option<string?> Show { get; } =
        Flag.Text("--show", "FIELD,...", "Fields of the metadata to print as further columns");

    /// <summary>What the hits must carry to be printed. Null is the gateway's default, the metadata.</summary>
    public IReadOnlyList<HitField>? Include =>
        format == OutputFormat.Jsonl
            ? null
            : (ShowsText, fields) switch
            {
                (true, _) => [HitField.Vector, HitField.Metadata],
                (_, []) => [],
                _ => [HitField.Metadata],
            };

    /// <summary>Its result goes into the summary.</summary>
    public RecallCheck? Check { get; init; }

    private bool HoldsSets => queried.Settings.Space.Metric == Metric.Jaccard;

    private bool ShowsText => format == OutputFormat.Table && HoldsSets;

    public async Task PrintAsync(QuerySource queries, IAsyncEnumerable<(NamedQuery Query, SearchResult Result)> answers)
    {
        string[] columns = ["query", "rank", "id", "distance", .. fields];
        using var printer = Printer.Open(call, ShowsText ? [.. columns, "text"] : columns);
        await ProgressBar.RunAsync("Searching", "queries", printsResults: true, work: async bar =>
        {
            await foreach (var (query, result) in answers)
            {
                Count(query.Name, result);
                Print(printer, query.Name, result);
                bar.Report(asked, queries.Progress);
            }
        });
        printer.Complete();
        queries.Report();
        Summarise();
    }

    /// <summary>The first words on one line.</summary>
    private static string StartOf(Hit hit)
    {
        string text = hit.Text ?? string.Join(' ', hit.Tokens?.Take(ShownCharacters) ?? []);
        var start = new StringBuilder();
        int shown = 0;
        foreach (Rune character in text.AsSpan().Trim().EnumerateRunes())
        {
            if (Rune.IsWhiteSpace(character) && start[^1] == ' ')
            {
                continue;
            }

            if (shown++ == ShownCharacters)
            {
                return $"{start}...";
            }

            start.Append(Rune.IsWhiteSpace(character) ? " " : character.ToString());
        }

        return start.ToString();
    }

    /// <summary>A Jaccard distance of 1 means that two sets have no member in common.</summary>
    private bool SharesNothing(SearchResult result) => HoldsSets && result.Hits is [{ Distance: >= 1 }, ..];

    private void Count(string query, SearchResult result)
    {
        methods.Add(result.Stats.Method);
        asked++;
        unanswered += result.Hits.Count == 0 ? 1 : 0;
        verified += result.Stats.Verified;
        fieldsFound.UnionWith(
            fields
                .Except(fieldsFound)
                .Where(field => result.Hits.Any(hit => PointRows.Field(hit.Metadata, field) is not null))
                .ToList()
        );
        if (SharesNothing(result))
        {
            unrelated++;
            firstUnrelated ??= query;
        }
    }

    private void Print(Printer printer, string query, SearchResult result)
    {
        if (printer.IsJson)
        {
            printer.Json(Printer.AsAnswered(result), query);
            return;
        }

        // A person would take such hits for matches. A program gets the k rows that it asked for.
        if (format == OutputFormat.Table && SharesNothing(result))
        {
            return;
        }

        foreach (var (index, hit) in result.Hits.Index())
        {
            object?[] cells =
            [
                query,
                index + 1,
                hit.Id,
                hit.Distance,
                .. fields.Select(field => PointRows.Field(hit.Metadata, field)),
            ];
            printer.Row(ShowsText ? [.. cells, StartOf(hit)] : cells);
        }
    }

    private void Summarise()
    {
        if (unanswered < asked && fields.Except(fieldsFound).FirstOrDefault() is { } absent)
        {
            Messages.Note($"no hit has the field '{absent}' that --show names.");
        }

        if (unrelated > 0)
        {
            string who =
                asked == 1
                    ? "the query shares"
                    : $"{Messages.Count(unrelated, "query", "queries")}, first '{firstUnrelated}', "
                        + (unrelated == 1 ? "shares" : "share");
            string? shingle = queried.Settings.Resolved.Shingle;
            Messages.Note(
                $"{who} nothing with any text that was searched, so a hit at distance 1 is no match. "
                    + $"Texts are compared by shingles of {shingle}"
                    + (shingle == "word:1" ? "." : "; for a few words, index them with --shingle word:1.")
            );
        }

        if (asked > 0)
        {
            string by = string.Join(" and ", methods.Select(method => Flag.Spell(method)));
            string points = Messages.Count((long)Math.Round((double)verified / asked), "point");
            Messages.Say(
                $"{Messages.Count(asked, "query", "queries")} answered by {by}, verifying {points}"
                    + (asked > 1 ? " each on average" : "")
                    + (Check?.Result is var (recall, sample) ? $"; recall {recall:F3} on a sample of {sample}" : "")
                    + (unanswered > 0 ? $"; {unanswered:N0} found no point." : ".")
            );
        }
    }
}
