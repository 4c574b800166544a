using System.Diagnostics;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Soak;

/// <summary>A real <c>lsh serve</c> in 1 GiB, which is killed and started again on the same folder and port.</summary>
internal sealed class SoakedNode : IAsyncDisposable
{
    private const long LimitBytes = 1L << 30;

    private readonly TempFolder folder = new();
    private readonly ReservedPort port = new();
    private readonly MemoryLimit? group = MemoryLimit.WhereAllowed(LimitBytes);
    private readonly List<LshProcess> runs = [];
    private TimeSpan earlierProcessorTime;
    private int epoch = 1;

    public SoakedNode() =>
        Client = new LshClient(new LshClientOptions { Urls = [new($"http://127.0.0.1:{port.Number}")], Retries = 0 });

    /// <summary>It never retries, so it hides no failure.</summary>
    public LshClient Client { get; }

    public string Limit => group is null ? "the heap limit of a container of 1 GiB" : "a cgroup of 1 GiB";

    /// <summary>Rises when a restart begins and when it ends, so it is even while the node is meant to answer.</summary>
    public int Epoch => Volatile.Read(ref epoch);

    public int Kills => runs.Count - 1;

    public bool HasExited => runs[^1].HasExited;

    /// <summary>What all its runs wrote.</summary>
    public string Log => string.Concat(runs.Select(run => run.Output + run.Errors));

    public long ResidentBytes => Read(process => process.WorkingSet64);

    public TimeSpan ProcessorTime => earlierProcessorTime + Read(process => process.TotalProcessorTime);

    /// <summary>Whether it has been meant to answer ever since that epoch.</summary>
    public bool IsUpSince(int earlier) => earlier % 2 == 0 && earlier == Epoch;

    public async Task StartAsync()
    {
        // .NET gives its heap three quarters of a container.
        Dictionary<string, string> environment = group is null
            ? new() { ["DOTNET_GCHeapHardLimit"] = $"0x{LimitBytes / 4 * 3:x}" }
            : [];
        runs.Add(
            LshProcess.Start(["serve", "--data", folder.Path, "--port", $"{port.Number}"], environment, group?.Prefix)
        );
        await runs[^1].ReadyAsync();
        Interlocked.Increment(ref epoch);
    }

    public async Task KillAndStartAsync()
    {
        Interlocked.Increment(ref epoch);
        earlierProcessorTime = ProcessorTime;
        await runs[^1].SignalAsync("KILL");
        await runs[^1].ExitAsync();
        await StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(runs.Select(run => run.DisposeAsync().AsTask()));
        Client.Dispose();
        group?.Dispose();
        port.Dispose();
        folder.Dispose();
    }

    private T Read<T>(Func<Process, T> figure)
    {
        using var process = Process.GetProcessById(runs[^1].Id);
        return figure(process);
    }
}
