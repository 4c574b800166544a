using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Deduping;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Printing;
using LshCluster.Commands.Querying;
using LshCluster.Core;
using LshCluster.Core.Duplicates;

namespace LshCluster.Commands;

/// <summary><c>lsh dedupe</c>: lists near-duplicates, and can write a file without them.</summary>
internal static class DedupeCommand
{
    public const string Name = "dedupe";

    private static readonly Option<double?> Similarity = Flag.Number(
        "--similarity",
        "S",
        "The least similarity of a pair, under jaccard or cosine"
    );
    private static readonly Option<double?> Within = Flag.Number(
        "--within",
        "R",
        "The largest distance of a pair, under any metric"
    );
    private static readonly Option<bool> Pairs = Flag.Switch(
        "--pairs",
        "List pairs with their distance, rather than groups"
    );

    public static Command Create() =>
        Root.Command(
            Name,
            "Find the groups or pairs of near-duplicates. Every pair is verified.",
            "lsh dedupe --from reviews.csv --similarity 0.8 --no-chains --keep unique.csv",
            [
                Similarity,
                Within,
                Pairs,
                DedupeSets.Against,
                SearchCommand.FilterText,
                .. Keeping.Flags,
                .. QueriedCollection.Symbols,
                .. SettingsFlags.All,
            ],
            RunAsync
        );

    private static async Task RunAsync(ParseResult call, CancellationToken cancellation)
    {
        if (call.GetValue(Similarity) is null == call.GetValue(Within) is null)
        {
            throw RefusalException.BadInput(
                "give exactly one of --similarity S and --within R, such as --similarity 0.8."
            );
        }

        var sets = DedupeSets.Read(call);
        var request = new DuplicatesRequest
        {
            Similarity = call.GetValue(Similarity),
            Within = call.GetValue(Within),
            Pairs = call.GetValue(Pairs) || sets.AreTwo,
            Filter = SearchCommand.ReadFilter(call),
            Progress = true,
        };
        var keeping = Keeping.Read(call, sets, call.GetValue(Pairs));
        string? keep = keeping.File;
        var given = SettingsFlags.Read(call);
        await using var comparison = new Comparison(call, sets, request, keeping);
        await comparison.OpenAsync(given, cancellation);
        CheckThreshold(request, given, comparison.Leading);
        var files = comparison.Rows?.Source.Files;
        if (keep is not null)
        {
            files!.CheckCopy(keep);
        }

        var lines = await comparison.StartAsync(cancellation);
        long count = files?.Rows ?? (await comparison.Leading.Client.DescribeAsync(sets.Name!, cancellation)).Points;
        NoteWhatIsNotCompared(comparison.Rows, sets, request);
        var found = new DuplicatesPrinter(comparison, request.Pairs == true, sets.AreTwo, keeping.ShowsKept);
        await found.PrintAsync(call, lines, count, cancellation);

        string unit = files is null ? "point" : "row";
        string summary =
            $"{Messages.Count(count, unit)}, "
            + (request.Pairs == true ? Messages.Count(found.Pairs, "pair") + ", " : "")
            + (
                sets.AreTwo
                    ? $"{Messages.Count(found.Matched.Count, unit)} with a match"
                    : Messages.Count(found.Groups.Length, "group")
            );
        if (keeping.Deletes)
        {
            var (deleted, spared) = await comparison.DeleteAsync(found.Groups, cancellation);
            Messages.Say($"{summary}, {deleted:N0} deleted.");
            if (spared > 0)
            {
                Messages.Note(
                    $"{Messages.Count(spared, "duplicate was", "duplicates were")} spared, as it or its kept point "
                        + "changed meanwhile. Run it again to judge them as they are now."
                );
            }
        }
        else if (keep is not null)
        {
            long removed = files!.CopyWithout(RowsToRemove(found, comparison.Rows!).Contains, keep);
            Messages.Say(
                $"{summary}, {removed:N0} removed; {keep} has the other {count + files.SkippedRows - removed:N0}."
            );
            NoteFarRows(keeping.Chains ? await comparison.CountFarAsync(found.Groups, cancellation) : 0);
        }
        else
        {
            int surplus = found.Groups.Sum(group => group.Length - 1);
            Messages.Say(summary + (sets.AreTwo ? "." : $"; keeping one of each group would remove {surplus:N0}."));
        }
    }

    private static void NoteFarRows(long far)
    {
        if (far > 0)
        {
            Messages.Note(
                $"{Messages.Count(far, "removed row has", "removed rows have")} no kept row within the threshold, "
                    + "only a chain of near rows that leads to one. --no-chains removes no such row."
            );
        }
    }

    private static void CheckThreshold(DuplicatesRequest request, CollectionSettings given, QueriedCollection queried)
    {
        if (request.Similarity is not null)
        {
            queried.EnsureHasSimilarity();
        }

        // A threshold that every pair meets shows that the metric was guessed wrongly.
        if (
            queried is { Source: { } source, Settings.Space.Metric: Metric.Jaccard }
            && given.Metric is null
            && request.Within >= 1
        )
        {
            throw RefusalException.BadInput(
                $"{source.Files.Name} reads as text, and any two texts are within {request.Within} under jaccard. "
                    + "Give --similarity S for text, or --metric hamming for hashes."
            );
        }

        Threshold.Of(queried.Settings, request);
    }

    private static void NoteWhatIsNotCompared(ComparedRows? rows, DedupeSets sets, DuplicatesRequest request)
    {
        if (rows is { Source.Files: { Rows: 1 } single } && !sets.AreTwo)
        {
            Messages.Note(
                $"{single.Name} reads as one row, so nothing is compared. "
                    + "If it holds more, give --input-format, or save a row on each line."
            );
        }

        if (rows is not null && request.Filter is not null)
        {
            Messages.Note($"{Messages.Count(rows.Count, "row passes", "rows pass")} the filter; no other is compared.");
        }
    }

    private static HashSet<long> RowsToRemove(DuplicatesPrinter found, ComparedRows rows) =>
        [.. found.Matched.Select(rows.RowOf), .. found.Groups.SelectMany(group => group.Skip(1).Select(rows.RowOf))];
}
