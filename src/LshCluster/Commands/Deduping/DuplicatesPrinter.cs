using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Printing;

namespace LshCluster.Commands.Deduping;

/// <summary>
/// Prints a join's answer under the users' own ids, and keeps what the summary and <c>--keep</c> need.
/// </summary>
/// <param name="comparison">The sets that were joined.</param>
/// <param name="pairs">Pairs are printed, and not groups.</param>
/// <param name="across">Each pair has one point of each of two sets.</param>
/// <param name="showsKept">A group is printed with its kept row first.</param>
internal sealed class DuplicatesPrinter(Comparison comparison, bool pairs, bool across, bool showsKept)
{
    private readonly DuplicateGroups found = new();

    public long Pairs { get; private set; }

    /// <summary>Within one set, as <see cref="Comparison.SettleAsync"/> gives them.</summary>
    public string[][] Groups { get; private set; } = [];

    /// <summary>The keys of the first set's points that match one of the second.</summary>
    public HashSet<string> Matched { get; } = [];

    public async Task PrintAsync(
        ParseResult call,
        IAsyncEnumerable<DuplicatesLine> lines,
        long points,
        CancellationToken cancellation
    )
    {
        using var printer = pairs ? Printer.Open(call, "a", "b", "distance") : Printer.Open(call, "group", "id");

        // Groups are known only at the end, but pairs are printed as they come.
        await ProgressBar.RunAsync("Comparing", "points", printsResults: pairs, work: async bar =>
        {
            await foreach (var line in lines)
            {
                if (line.Progress is { } share)
                {
                    bar.Report((long)(share * points), share);
                }
                else if (line.Ids is { } group)
                {
                    found.Join(group);
                }
                else
                {
                    PrintPair(printer, line.A!, line.B!, line.Distance);
                }
            }
        });
        Groups = await comparison.SettleAsync(found.ToArray(), cancellation);
        if (!pairs)
        {
            PrintGroups(printer);
        }

        printer.Complete();
    }

    private string IdOf(string key) => comparison.Rows?.IdOf(key) ?? key;

    private void PrintPair(Printer printer, string a, string b, double? distance)
    {
        Pairs++;
        if (across)
        {
            Matched.Add(a);
            printer.Row(IdOf(a), comparison.OtherRows?.IdOf(b) ?? b, distance);
            return;
        }

        found.Join([a, b]);
        string[] pair = [IdOf(a), IdOf(b)];
        Array.Sort(pair, StringComparer.Ordinal);
        printer.Row(pair[0], pair[1], distance);
    }

    private void PrintGroups(Printer printer)
    {
        int unsorted = showsKept ? 1 : 0;
        string[][] named = Array.ConvertAll(Groups, group => Array.ConvertAll(group, IdOf));
        Array.ForEach(named, group => group.AsSpan(unsorted).Sort(StringComparer.Ordinal));
        var groups = named.OrderBy(group => group[0], StringComparer.Ordinal);
        foreach (var (index, ids) in groups.Index())
        {
            if (printer.IsJson)
            {
                printer.Json(Printer.AsAnswered(new DuplicatesLine { Ids = ids }));
            }
            else
            {
                Array.ForEach(ids, id => printer.Row(index + 1, id));
            }
        }
    }
}
