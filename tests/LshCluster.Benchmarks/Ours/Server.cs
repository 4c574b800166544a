using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Ours;

/// <summary><c>lsh serve</c> on a data folder, as a user starts it.</summary>
internal sealed class Server(LshProcess process, Uri url, double startSeconds) : IAsyncDisposable
{
    /// <summary>The path of <c>lsh</c>.</summary>
    public static string Program { get; private set; } = LshProcess.Program;

    public Uri Url => url;

    public LshClient Client { get; } = new(new LshClientOptions { Urls = [url] });

    public Usage Usage { get; } = new(process.Id);

    /// <summary>From the start of the process until <c>/readyz</c> answered 200.</summary>
    public double StartSeconds => startSeconds;

    /// <summary>From here on, runs the program compiled ahead of time, as the packed tool and the image are.</summary>
    public static async Task PublishAsync(string folder)
    {
        string project = Path.Combine(Checkout.Root, "src", "LshCluster");
        await Tools.RunAsync(
            new ProcessStartInfo(
                "dotnet",
                [
                    "publish",
                    project,
                    "--use-current-runtime",
                    "-p:PublishReadyToRun=true",
                    "-p:RunAnalyzers=false",
                    "-o",
                    folder,
                ]
            )
        );
        Program = Path.Combine(folder, "lsh");
    }

    /// <param name="prefix">A command that ends by executing its arguments.</param>
    public static Task<Server> StartAsync(string folder, params string[] prefix) => StartAsync(folder, prefix, Program);

    /// <param name="lsh">The program, which may be that of another release.</param>
    public static async Task<Server> StartAsync(string folder, string[] prefix, string lsh, params string[] flags)
    {
        var clock = Stopwatch.StartNew();
        var process = LshProcess.StartCommand([.. prefix, lsh, "serve", "--data", folder, "--port", "0", .. flags]);
        return new Server(process, await process.ReadyAsync(), clock.Elapsed.TotalSeconds);
    }

    /// <summary>
    /// Runs <c>lsh import</c> with the default settings, and returns the seconds from its start to its exit.
    /// </summary>
    /// <param name="destination"><c>--data DIR</c> or <c>--url URL</c>.</param>
    public static Task<double> ImportAsync(DataSet set, params string[] destination) =>
        ImportAsync(set, [], destination);

    public static async Task<double> ImportAsync(DataSet set, string[] prefix, string[] flags, string? lsh = null)
    {
        string[] command =
        [
            .. prefix,
            lsh ?? Program,
            "import",
            Batches.Collection,
            set.PointFile,
            "--metric",
            set.MetricName,
            "--seed",
            "1",
            .. flags,
        ];
        var clock = Stopwatch.StartNew();
        await Tools.RunAsync(new ProcessStartInfo(command[0], command[1..]));
        return clock.Elapsed.TotalSeconds;
    }

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await process.SignalAsync("TERM");
        await process.ExitAsync();
        await process.DisposeAsync();
    }
}
