using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;

namespace LshCluster.Commands.Loading;

/// <summary>
/// A client of the gateway at <c>--url</c>, or of a node that runs inside this process until disposal.
/// </summary>
internal sealed class Connection : IAsyncDisposable
{
    private static readonly Option<string?> Url = Flag.Text(
        "--url",
        "URL",
        "The gateway to talk to, or several with commas between [default: LSH_URL]"
    );
    private static readonly Option<string?> Data = Flag.Text(
        "--data",
        "DIR",
        "Without a gateway, the folder of the embedded node [default: LSH_DATA, or ./lsh-data]"
    );

    private LshClient? remote;
    private LoneNode? node;
    private ILoggerFactory? logs;

    public static IReadOnlyList<Option> Flags { get; } = [Url, Data];

    public static Argument<string> Name { get; } = new("NAME") { Description = "The collection" };

    public ILshClient Client => remote ?? node!.Client;

    public bool IsEmbedded => node is not null;

    public static bool NamesUrl(ParseResult call) => call.GetValue(Url) is not null;

    /// <summary>The data folder that the call means, if it is not there.</summary>
    public static string? MissingFolder(ParseResult call) =>
        UrlsOf(call) is null && !Path.Exists(FolderOf(call)) ? FolderOf(call) : null;

    /// <summary>
    /// For a command on a collection that is already there, which must not leave an empty data folder behind.
    /// </summary>
    public static Task<Connection> OpenExistingAsync(ParseResult call, string name, CancellationToken cancellation) =>
        MissingFolder(call) is { } folder
            ? throw new RefusalException(
                Refusal.NotFound,
                $"there is no collection '{name}', as there is no data folder {folder}. "
                    + "Give --data or --url, or make it with 'lsh import'."
            )
            : OpenAsync(call, cancellation);

    public static async Task<Connection> OpenAsync(ParseResult call, CancellationToken cancellation)
    {
        if (UrlsOf(call) is { } urls)
        {
            // The gateway has deadlines of its own, and a long exact scan is no reason to send it again.
            var options = new LshClientOptions
            {
                Urls = urls,
                ApiKey = Keys.WriteKeyOrReadKey(),
                Timeout = TimeSpan.FromMinutes(15),
            };
            return new Connection { remote = new LshClient(options) };
        }

        string folder = FolderOf(call);
        return folder.Length == 0 || File.Exists(folder)
            ? throw RefusalException.BadInput($"--data must name a folder, not '{folder}'.")
            : await StartAsync(folder, call, cancellation);
    }

    /// <summary>An embedded node whose data goes away with it.</summary>
    public static Task<Connection> OpenThrowAwayAsync(ParseResult call, CancellationToken cancellation) =>
        StartAsync(null, call, cancellation);

    public async ValueTask DisposeAsync()
    {
        remote?.Dispose();
        await (node?.DisposeAsync() ?? default);
        logs?.Dispose();
    }

    private static async Task<Connection> StartAsync(string? folder, ParseResult call, CancellationToken cancellation)
    {
        var logs = Logs.Create(LogLevel.Error, call.GetValue(GlobalFlags.Verbose));
        try
        {
            var node = await LoneNode.StartAsync(new NodeOptions { DataFolder = folder }, logs, cancellation);
            return new Connection { node = node, logs = logs };
        }
        catch
        {
            logs.Dispose();
            throw;
        }
    }

    private static string FolderOf(ParseResult call) => call.GetValue(Data) ?? Variable("LSH_DATA") ?? "./lsh-data";

    private static Uri[]? UrlsOf(ParseResult call)
    {
        bool namesFolder = call.GetValue(Data) is not null;
        string? urls =
            namesFolder && NamesUrl(call)
                ? throw RefusalException.BadInput("give --url or --data, not both.")
                : call.GetValue(Url) ?? (namesFolder ? null : Variable("LSH_URL"));
        return urls
            ?.Split(',', StringSplitOptions.TrimEntries)
            .Select(url =>
                Uri.TryCreate(
                    url.Contains("://", StringComparison.Ordinal) ? url : "http://" + url,
                    UriKind.Absolute,
                    out var parsed
                ) && parsed.Scheme is "http" or "https"
                    ? parsed
                    : throw RefusalException.BadInput(
                        $"{(NamesUrl(call) ? "--url" : "LSH_URL")} must be an HTTP address, "
                            + "such as http://127.0.0.1:7480."
                    )
            )
            .ToArray();
    }

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
