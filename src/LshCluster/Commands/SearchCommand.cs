using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Querying;
using LshCluster.Core;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Filters;
using LshCluster.Core.Keywords;
using LshCluster.Formats.Tables;

namespace LshCluster.Commands;

/// <summary><c>lsh search</c>: the k nearest points of each query, or all within a distance.</summary>
internal static class SearchCommand
{
    private static readonly Option<bool> Exact = Flag.Switch("--exact", "Compare with every point");
    private static readonly Option<double?> Within = Flag.Number(
        "--within",
        "R",
        "Only points at this distance or less; all of them unless -k is given"
    );
    private static readonly Option<double?> Similarity = Flag.Number(
        "--similarity",
        "S",
        "--within as a similarity, under jaccard or cosine"
    );
    private static readonly Option<string?> Keywords = Flag.Text(
        "--keywords",
        "TEXT",
        "Words to rank by, with BM25; with a query as well, the two rankings are fused"
    );
    private static readonly Option<string?> GroupBy = Flag.Text(
        "--group-by",
        "FIELD",
        "Only the best hit for each value of this field of the metadata"
    );
    private static readonly Option<double?> Diversity = Flag.Number(
        "--diversity",
        "X",
        "From 0 to 1: how much it counts that a hit differs from those before it"
    );
    public static readonly Option<string?> FilterText = Flag.Text(
        "--filter",
        "JSON",
        """A test on metadata, such as {"year": {"$gte": 2020}}"""
    );

    public static Option<int?> K { get; } = Flag.Int("-k", "K", "The neighbours wanted [default: 10]");

    public static Command Create() =>
        Root.Command(
            "search",
            "Find the nearest points of each query.",
            "lsh search --from points.csv --queries queries.csv -k 5",
            [
                .. QuerySource.Flags,
                Keywords,
                K,
                Exact,
                Within,
                Similarity,
                FilterText,
                GroupBy,
                Diversity,
                HitPrinter.Show,
                .. QueriedCollection.Symbols,
                .. SettingsFlags.All,
                SettingsFlags.Language,
            ],
            RunAsync
        );

    public static int? ReadK(ParseResult call) =>
        call.GetValue(K) is < 1 or > Limits.K
            ? throw RefusalException.BadInput(
                $"-k is {call.GetValue(K)}; it must be from 1 to the limit of {Limits.K:N0}."
            )
            : call.GetValue(K);

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        bool onlyKeywords = call.GetValue(Keywords) is not null && QuerySource.CountIn(call) == 0;
        if (!onlyKeywords)
        {
            QuerySource.EnsureOne(call);
        }

        double? similarity = call.GetValue(Similarity);
        if (similarity is not null && call.GetValue(Within) is not null)
        {
            throw RefusalException.BadInput("give --similarity or --within, not both.");
        }

        bool exact = call.GetValue(Exact);
        bool fromFile = SourceFlags.PointFilesOf(call) is not null;
        var given = SettingsFlags.Read(call);
        var how = new SearchRequest
        {
            K = ReadK(call),
            Recall =
                exact && given.Recall is not null
                    ? throw RefusalException.BadInput("give --exact or --recall, not both.")
                    : given.Recall,
            Exact = exact ? true : null,
            Within = call.GetValue(Within),
            Filter = ReadFilter(call),
            Keywords = call.GetValue(Keywords),
            GroupBy = call.GetValue(GroupBy),
            Diversity = call.GetValue(Diversity),
        };
        CheckFields(how with { Within = how.Within ?? similarity });
        await using var queried = await QueriedCollection.OpenAsync(
            call,
            fromFile ? given : given with { Recall = null },
            settings => WithKeywords(exact || onlyKeywords ? QueriedCollection.WithoutIndex(settings) : settings, how),
            cancellation,
            (paths, options) => PointSource.Open(paths, ForSearch(options, paths, how, similarity))
        );
        if (similarity is not null)
        {
            queried.EnsureHasSimilarity();
            how = how with
            {
                Within = Threshold.Of(queried.Settings, new DuplicatesRequest { Similarity = similarity }),
            };
        }

        using var queries = onlyKeywords
            ? QuerySource.WithoutValue()
            : await QuerySource.OpenAsync(call, queried, cancellation);
        await queried.LoadAsync(cancellation);
        var check = new RecallCheck(queried, how);
        var hits = new HitPrinter(call, queried) { Check = check };
        var answers = QueryPipeline.SearchAsync(
            queried,
            queries.All,
            how with
            {
                Include = hits.Include,
            },
            cancellation
        );
        await hits.PrintAsync(queries, check.PassAsync(answers, cancellation));
    }

    // A folder of texts often holds pictures too. They have no words to find, and a note counts them.
    private static ReadOptions ForSearch(ReadOptions options, string[] paths, SearchRequest how, double? similarity) =>
        options with
        {
            Threshold = similarity is null ? options.Threshold : ThresholdHint.Similarity,
            SkipBadRows = options.SkipBadRows || (how.Keywords is not null && paths.All(Directory.Exists)),
        };

    private static CollectionSettings WithKeywords(CollectionSettings ofFile, SearchRequest how) =>
        how.Keywords is null ? ofFile
        : ofFile.Metric == Metric.Jaccard ? ofFile with { Keywords = [KeywordSettings.OwnText] }
        : throw RefusalException.BadInput(
            "with --from, --keywords searches texts, and this was read as vectors. Name the column with --text-column, "
                + "or store both with 'lsh import NAME FILE --keywords FIELD'."
        );

    // Before a file is loaded for it.
    private static void CheckFields(SearchRequest how)
    {
        if (how is { Keywords: not null } and not { Within: null, Diversity: null })
        {
            throw RefusalException.BadInput("--within, --similarity and --diversity do not apply with --keywords.");
        }

        if (how is { GroupBy: not null, Diversity: not null })
        {
            throw RefusalException.BadInput("give --group-by or --diversity, not both.");
        }

        if (how.Diversity is not (null or (>= 0 and <= 1)))
        {
            throw RefusalException.BadInput($"--diversity is {how.Diversity}; it must be from 0 to 1.");
        }
    }

    public static JsonElement? ReadFilter(ParseResult call)
    {
        if (call.GetValue(FilterText) is not { } text)
        {
            return null;
        }

        try
        {
            var filter = JsonElement.Parse(text);
            Filter.Parse(JsonMarshal.GetRawUtf8Value(filter));
            return filter;
        }
        catch (JsonException e)
        {
            throw RefusalException.BadInput(
                $"--filter is not valid JSON at character {e.BytePositionInLine + 1}. "
                    + """Quote it for the shell, as in --filter '{"colour": "red"}'."""
            );
        }
    }
}
