using System.CommandLine;
using LshCluster.Commands.Flags;
using LshCluster.Core;
using LshCluster.Formats.Streams;

namespace LshCluster.Commands.Deduping;

/// <summary>What a call says of which rows to keep, and of what to do with the others.</summary>
/// <param name="Chains">A group is all that a chain of pairs connects.</param>
/// <param name="Prefer">Null for the first row, or the least id.</param>
/// <param name="File">Where the kept rows are written.</param>
/// <param name="Deletes">The others are deleted from the collection.</param>
internal sealed record Keeping(bool Chains, string? Prefer, string? File, bool Deletes)
{
    private static readonly Option<bool> NoChainsFlag = Flag.Switch(
        "--no-chains",
        "Make a row a duplicate only of a row that is kept; a group is the kept row, then its duplicates"
    );
    private static readonly Option<string?> PreferFlag = Flag.Text(
        "--prefer",
        "longest|FIELD|-FIELD",
        "Keep the longest text, or the greatest or least value of a field [default: the first row, or the least id]"
    );
    private static readonly Option<string?> KeepFlag = Flag.Text(
        "--keep",
        "FILE",
        "Write what --from names again with only one row of each group, or with --against only the rows "
            + "that match nothing there; several files become a folder"
    );
    private static readonly Option<bool> DeleteFlag = Flag.Switch(
        "--delete",
        "Delete the duplicates from the collection; implies --no-chains"
    );

    public static IReadOnlyList<Option> Flags { get; } = [NoChainsFlag, PreferFlag, KeepFlag, DeleteFlag];

    /// <summary>Whether a group is printed with its kept row first.</summary>
    public bool ShowsKept => !Chains || Prefer is not null;

    public static Keeping Read(ParseResult call, DedupeSets sets, bool pairs)
    {
        bool deletes = call.GetValue(DeleteFlag);
        bool chains = !deletes && !call.GetValue(NoChainsFlag);
        var keeping = new Keeping(chains, call.GetValue(PreferFlag), call.GetValue(KeepFlag), deletes);
        if (keeping.Mistake(sets, pairs) is { } mistake)
        {
            throw RefusalException.BadInput(mistake);
        }

        if (keeping.File is not null)
        {
            AtomicFile.CheckWritable(keeping.File);
        }

        return keeping;
    }

    private string? Mistake(DedupeSets sets, bool pairs)
    {
        string flag = (
            Deletes ? DeleteFlag.Name
            : Chains ? PreferFlag.Name
            : NoChainsFlag.Name
        );
        return this switch
        {
            { Prefer: "" or "-" or ['-', '-', ..] } => $"--prefer takes longest, FIELD or -FIELD, not '{Prefer}'.",
            { ShowsKept: true } when sets.AreTwo =>
                $"{flag} chooses within the groups of one set, and --against lists pairs across two. Drop one of them.",
            { Chains: false } or { Prefer: not null, File: null } when pairs =>
                $"{flag} chooses within groups, and --pairs lists every pair. Drop one of them.",
            { Deletes: true } when sets.From is not null =>
                "--delete is for a collection. To write a file without its duplicates, give --no-chains --keep FILE.",
            { File: not null } when sets.From is null =>
                "--keep writes the file of --from again, so it needs --from. For a collection, give --delete.",
            { File: { } file }
                when sets.From!.Concat(sets.AgainstFiles ?? []).Any(path => InputFile.Holds(path, file)) =>
                $"--keep {file} would overwrite or change the input. Give another name.",
            _ => null,
        };
    }
}
