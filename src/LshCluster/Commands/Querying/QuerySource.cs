using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Loading;
using LshCluster.Core;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Commands.Querying;

/// <summary>A query, and what the output calls it.</summary>
internal sealed record NamedQuery(string Name, SearchRequest Request, long Bytes = 0)
{
    public static NamedQuery Of(Point point) =>
        new(
            point.Id,
            new SearchRequest
            {
                Vector = point.Vector,
                Hex = point.Hex,
                Tokens = point.Tokens,
                Text = point.Text,
            },
            PointSize.Bytes(point)
        );

    /// <summary>The same query without what only a search takes.</summary>
    public Query AsNear(IReadOnlyList<HitField>? include) =>
        new()
        {
            Include = include,
            Vector = Request.Vector,
            Hex = Request.Hex,
            Tokens = Request.Tokens,
            Text = Request.Text,
            Id = Request.Id,
        };
}

/// <summary>The QUERY of a call: a file of queries, a vector, a text, or the id of a stored point.</summary>
internal sealed class QuerySource(IEnumerable<NamedQuery> all, PointSource? source) : IDisposable
{
    private static readonly Option<ReadOnlyMemory<float>?> Vector = Flag.Vector(
        "--vector",
        "One query, as coordinates"
    );
    private static readonly Option<string?> Text = Flag.Text("--text", "TEXT", "One query, as text");
    private static readonly Option<string?> Id = Flag.Text(
        "--id",
        "ID",
        "One query: a stored point, itself left out of the hits"
    );

    public static IReadOnlyList<Option> Flags { get; } = [SourceFlags.Queries, Vector, Text, Id];

    public IEnumerable<NamedQuery> All => all;

    public double? Progress => source?.Files.Progress;

    /// <summary>The one query of a search by keywords alone.</summary>
    public static QuerySource WithoutValue() => new([new NamedQuery("0", new SearchRequest())], null);

    public static int CountIn(ParseResult call) => Flags.Count(flag => call.GetResult(flag) is not null);

    /// <summary>Before a node is started for it.</summary>
    public static void EnsureOne(ParseResult call)
    {
        if (CountIn(call) != 1)
        {
            throw RefusalException.BadInput(
                "give exactly one of --queries FILE, --vector 1,2,3, --text \"...\" and --id ID."
            );
        }
    }

    public static async Task<QuerySource> OpenAsync(
        ParseResult call,
        QueriedCollection queried,
        CancellationToken cancellation
    )
    {
        if (SourceFlags.QueryFilesOf(call) is { } paths)
        {
            return await OpenFileAsync(call, queried, paths, cancellation);
        }

        var query = new SearchRequest
        {
            Vector = call.GetValue(Vector),
            Text = call.GetValue(Text),
            Id = call.GetValue(Id),
        };
        try
        {
            _ = query.Id is null ? queried.Settings.Space.PackInPlace(query) : default;
        }
        catch (RefusalException e)
        {
            throw new RefusalException(e.Reason, $"{(query.Text is null ? Vector.Name : Text.Name)}: {e.Message}", e);
        }

        return new QuerySource([new NamedQuery(query.Id ?? "0", query)], null);
    }

    public static async Task<QuerySource> OpenFileAsync(
        ParseResult call,
        QueriedCollection queried,
        string[] paths,
        CancellationToken cancellation
    )
    {
        if (paths.Contains("-") && SourceFlags.PointFilesOf(call)?.Contains("-") == true)
        {
            throw RefusalException.BadInput("only one of --from and --queries can be standard input.");
        }

        var options = FileFlags.Read(call, queried.Settings.Resolved) with { Role = FileRole.Queries };
        var source = await Interruptible.RunAsync(
            () => PointSource.Open(paths, queried.Source is null ? options : options with { FormatIsForPoints = true }),
            cancellation
        );
        return new QuerySource(source.Read(queried.Settings).Select(read => NamedQuery.Of(read.Point)), source);
    }

    /// <summary>Says how the file was read, if there is one.</summary>
    public void Report() => source?.Report();

    public void Dispose() => source?.Dispose();
}
