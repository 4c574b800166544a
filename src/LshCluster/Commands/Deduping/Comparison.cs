using System.CommandLine;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Commands.Querying;
using LshCluster.Core;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Filters;
using LshCluster.Core.Tables;
using LshCluster.Formats.Tables;

namespace LshCluster.Commands.Deduping;

/// <summary>
/// The one or two sets of a <c>dedupe</c>, each a collection or files. Files alone are joined in this process. Beside a
/// collection, or with <c>--url</c>, they are stored for the length of the call and joined there.
/// </summary>
internal sealed class Comparison(ParseResult call, DedupeSets sets, DuplicatesRequest request, Keeping keeping)
    : IAsyncDisposable
{
    private readonly Preference preference = new(keeping.Prefer);

    // The set whose settings count: a collection if there is one, else the files of --from.
    private QueriedCollection? leading;

    // The files that are read by its settings.
    private QueriedCollection? following;
    private FileJoin? fileJoin;
    private StoredMembers? members;

    public QueriedCollection Leading => leading!;

    /// <summary>Null for a collection.</summary>
    public ComparedRows? Rows { get; private set; }

    /// <summary>Null unless <c>--against</c> names files.</summary>
    public ComparedRows? OtherRows { get; private set; }

    private IndexSettings Settings => Leading.Settings;

    // It knows one order, that of the ids.
    private bool GatewaySplitsChains => Rows is null && keeping is { Chains: false, Prefer: null, Deletes: false };

    private QueriedCollection Own => sets is { From: not null, AgainstName: not null } ? following! : Leading;

    /// <summary>Finds the settings and how to read the files, which is quick.</summary>
    /// <param name="given">The settings of the call.</param>
    /// <param name="cancellation">Stops the work.</param>
    public async Task OpenAsync(CollectionSettings given, CancellationToken cancellation)
    {
        leading = (sets.Name ?? sets.AgainstName) is { } name
            ? await QueriedCollection.OpenCollectionAsync(call, name, given, cancellation)
            : await QueriedCollection.OpenAsync(call, given, QueriedCollection.WithoutIndex, cancellation, OpenOwn);
        if (sets.AgainstFiles is { } others)
        {
            bool sharesFlags = sets.From is not null;
            await OpenFollowingAsync(options =>
                PointSource.Open(
                    others,
                    AsRows(options) with
                    {
                        ColumnFlagsAreShared = sharesFlags,
                        FormatIsForPoints = sharesFlags,
                    }
                )
            );
            OtherRows = new ComparedRows(following!.Source!, filter: null, preference: null);
        }
        else if (sets is { From: { } own, AgainstName: not null })
        {
            await OpenFollowingAsync(options => OpenOwn(own, options));
        }

        if (Own.Source is { } source)
        {
            Rows = new ComparedRows(source, NewFilter(), preference);
        }

        PointSource OpenOwn(string[] paths, ReadOptions options) =>
            PointSource.Open(
                paths,
                AsRows(options) with
                {
                    WithoutMetadata = request.Filter is null && !preference.NeedsMetadata,
                },
                reread: keeping.File is not null
            );

        async Task OpenFollowingAsync(Func<ReadOptions, PointSource> open) =>
            following = Leading.Beside(
                await Interruptible.RunAsync(() => open(FileFlags.Read(call, Settings.Resolved)), cancellation)
            );
    }

    /// <summary>Reads the files, and returns the join's lines, in which a row of a file goes by its key.</summary>
    public async Task<IAsyncEnumerable<DuplicatesLine>> StartAsync(CancellationToken cancellation)
    {
        if (Leading.Source is not null && !Connection.NamesUrl(call))
        {
            fileJoin = new FileJoin(Settings, Threshold.Of(Settings, request));
            foreach (var rows in new[] { Rows, OtherRows }.OfType<ComparedRows>())
            {
                await fileJoin.ReadAsync(rows, cancellation);
            }

            preference.Report("the rows");
            return fileJoin.RunAsync(request.Pairs == true, keeping.Chains ? null : preference, cancellation);
        }

        await StoreAsync(Own, Rows, cancellation);
        await StoreAsync(following, OtherRows, cancellation);
        preference.Report("the rows");
        var asked = request with
        {
            Chains = GatewaySplitsChains ? false : null,
            Against = OtherRows is null ? sets.AgainstName : following!.Name,
            Filter = Rows is null ? request.Filter : null,
        };
        return Leading.Client.DuplicatesAsync(Own.Name, asked, cancellation);
    }

    /// <summary>The groups that the call asks for, each with its kept row first where that matters.</summary>
    /// <param name="found">Those that the join's lines gave.</param>
    /// <param name="cancellation">Stops the work.</param>
    public async Task<string[][]> SettleAsync(string[][] found, CancellationToken cancellation)
    {
        if (fileJoin is not null)
        {
            return keeping.Chains ? [.. found.Select(group => group.Order(preference).ToArray())] : found;
        }

        if (found.Length == 0 || GatewaySplitsChains || keeping is { ShowsKept: false, File: null })
        {
            return found;
        }

        // Rows of files are put in their order beforehand. A collection's metadata comes only with the copy.
        var order = Rows is null ? preference : new Preference(null);
        var ids = found.SelectMany(group => group).Order(Rows is null ? StringComparer.Ordinal : preference);
        members = new StoredMembers(Leading.Client, Own.Name, Settings, Threshold.Of(Settings, request));
        await members.CopyAsync(ids, order, Rows is null ? NewFilter() : null, cancellation);
        order.Report("the duplicates");
        IEnumerable<IEnumerable<string>> groups = keeping.Chains
            ? found.Select(group => members.KeysOf(group).Order(order))
            : await members
                .Join.RunAsync(pairs: false, order, cancellation)
                .Select(line => line.Ids?.AsEnumerable() ?? [])
                .ToListAsync(cancellation);
        return [.. groups.Select(group => group.Select(members.IdOf).ToArray()).Where(group => group.Length > 1)];
    }

    /// <summary>How many rows of the settled groups of a file are not near the kept row of their group.</summary>
    public async Task<long> CountFarAsync(string[][] groups, CancellationToken cancellation) =>
        fileJoin is not null ? await fileJoin.CountFarAsync(groups, cancellation)
        : members is not null ? await members.Join.CountFarAsync(groups.Select(members.KeysOf), cancellation)
        : 0;

    /// <summary>Deletes all but the first of each settled group of a collection.</summary>
    public async Task<(long Deleted, long Spared)> DeleteAsync(string[][] groups, CancellationToken cancellation) =>
        members is null ? default : await members.DeleteAsync(groups, cancellation);

    public async ValueTask DisposeAsync()
    {
        fileJoin?.Dispose();
        members?.Dispose();
        try
        {
            await (following?.DisposeAsync() ?? default);
        }
        finally
        {
            await (leading?.DisposeAsync() ?? default);
        }
    }

    private RowFilter? NewFilter() =>
        request.Filter is { } json ? new RowFilter(Filter.Parse(JsonMarshal.GetRawUtf8Value(json))) : null;

    private Task StoreAsync(QueriedCollection? collection, ComparedRows? rows, CancellationToken cancellation) =>
        rows is null
            ? Task.CompletedTask
            : collection!.LoadAsync(
                cancellation,
                rows.Read(Settings)
                    .Select((point, number) => point with { Id = ComparedRows.KeyOf(number), Metadata = null })
            );

    private ReadOptions AsRows(ReadOptions options) =>
        options with
        {
            KeepsRepeatedIds = true,
            WithoutMetadata = true,
            Threshold = request switch
            {
                { Similarity: not null } => ThresholdHint.Similarity,
                { Within: >= 1 } => ThresholdHint.DistanceFromOne,
                _ => ThresholdHint.None,
            },
        };
}
