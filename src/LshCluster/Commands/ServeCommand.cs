using System.CommandLine;
using System.Runtime.InteropServices;
using LshCluster.Commands.Flags;
using LshCluster.Gateway;
using LshCluster.Node;

namespace LshCluster.Commands;

/// <summary><c>lsh serve</c>: runs a node until it is told to stop or the cluster downs it.</summary>
internal static partial class ServeCommand
{
    public static Command Create()
    {
        var command = new Command(
            "serve",
            """
            Run a node and serve HTTP and the dashboard.
            Each flag is also a variable (--cluster-host is LSH_CLUSTER_HOST) and a key under 'lsh' in --config.
            Keys come from LSH_API_KEY and LSH_READ_KEY, or the same with _FILE, and from --keys.
            Example: lsh serve --data ./lsh-data --port 7480
            """
        );
        foreach (var flag in ServeOptions.Flags())
        {
            command.Options.Add(flag);
        }

        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult flags)
    {
        var options = ServeOptions.From(flags, Environment.GetEnvironmentVariable);
        using var stop = new CancellationTokenSource();
        using var term = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var logs = Logs.Create(LogLevel.Information, flags.GetValue(GlobalFlags.Verbose));
        using var telemetry = new Telemetry();
        var log = logs.CreateLogger(typeof(ServeCommand));

        var starting = Task.Run(() => LshNode.StartAsync(options.Node, logs, stop.Token));
        try
        {
            await using var gateway = await ListenAsync(options.Gateway, telemetry, logs, starting, stop);
            string url = gateway.Url.GetLeftPart(UriPartial.Authority);
            LogListening(log, url);
            if (gateway.SecondUrl?.GetLeftPart(UriPartial.Authority) is { } qdrant)
            {
                LogQdrant(log, qdrant);
            }

            if (gateway.GrpcUrl?.GetLeftPart(UriPartial.Authority) is { } grpc)
            {
                LogQdrantGrpc(log, grpc);
            }

            await using var node = await starting;
            return await ServeAsync(node, options.Node.Database is null, gateway, log, stop.Token);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return 0;
        }

        void OnSignal(PosixSignalContext signal)
        {
            // A second Ctrl+C ends the process at once.
            signal.Cancel = signal.Signal == PosixSignal.SIGTERM || !stop.IsCancellationRequested;
            _ = stop.CancelAsync();
        }
    }

    private static async Task<GatewayServer> ListenAsync(
        GatewayOptions options,
        Telemetry telemetry,
        ILoggerFactory logs,
        Task<LshNode> starting,
        CancellationTokenSource stop
    )
    {
        try
        {
            return await GatewayServer.StartAsync(options, telemetry, logs);
        }
        catch
        {
            // A second server on one folder also finds the port taken; the node's refusal is the better message, so it
            // wins.
            await stop.CancelAsync();
            try
            {
                await (await starting).DisposeAsync();
            }
            catch (OperationCanceledException) { }

            throw;
        }
    }

    private static async Task<int> ServeAsync(
        LshNode node,
        bool isAlone,
        GatewayServer gateway,
        ILogger log,
        CancellationToken stop
    )
    {
        gateway.Attach(node);
        var ended = Task.WhenAny(Task.Delay(Timeout.Infinite, stop), node.WhenDowned);
        if (await Task.WhenAny(node.WhenReady, ended) == node.WhenReady)
        {
            await node.WhenReady;
            if (isAlone)
            {
                // What loading left behind would stay until the heap has grown by as much again. In a cluster, the
                // pause could look like a failure.
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }

            LogReady(log);
        }

        if (await ended == node.WhenDowned)
        {
            LogDowned(log);
            return 1;
        }

        LogStopping(log);
        node.BeginStop();
        await gateway.DrainAsync();
        return 0;
    }

    [LoggerMessage(LogLevel.Information, "Listening on {Url}")]
    private static partial void LogListening(ILogger log, string url);

    [LoggerMessage(LogLevel.Information, "Answering Qdrant clients on {Url}")]
    private static partial void LogQdrant(ILogger log, string url);

    [LoggerMessage(LogLevel.Information, "Answering Qdrant's gRPC clients on {Url}")]
    private static partial void LogQdrantGrpc(ILogger log, string url);

    [LoggerMessage(LogLevel.Information, "Ready")]
    private static partial void LogReady(ILogger log);

    [LoggerMessage(LogLevel.Information, "Stopping")]
    private static partial void LogStopping(ILogger log);

    [LoggerMessage(LogLevel.Error, "The cluster downed this node; it exits so that it can be started again")]
    private static partial void LogDowned(ILogger log);
}
