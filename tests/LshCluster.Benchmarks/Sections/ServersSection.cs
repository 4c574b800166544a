using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Benchmarks.Servers;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>
/// <c>lsh serve</c> against the servers that users would pick instead, over loopback and one query a request. Each
/// side's speed is interpolated to the recall that it really reaches.
/// </summary>
/// <param name="folder">Where the servers' programs are; null for the PATH.</param>
internal sealed class ServersSection(string? folder)
{
    private static readonly int[] ClientCounts = [1, 16];

    private static readonly Peer[] Peers =
    [
        new("Redis", "redis-server", RedisServer.StartAsync, Target.AtLeast(4)),
        new("pgvector", "postgres", PgvectorServer.StartAsync, Target.AtLeast(12)),
    ];

    public async Task RunAsync(Subject subject)
    {
        using var data = new TempFolder();
        await Server.ImportAsync(subject.Set, "--data", data.Path);
        await using var ours = new OurServer(await Server.StartAsync(data.Path), subject.Set);
        await WarmUpAsync(subject, ours);
        foreach (var peer in Peers)
        {
            await using var theirs = await TryStartAsync(peer, subject);
            if (theirs is null)
            {
                continue;
            }

            await WarmUpAsync(subject, theirs);
            foreach (int clients in ClientCounts)
            {
                await RaceAsync(subject, ours, theirs, clients, peer.Target);
            }
        }
    }

    // The runtime takes seconds to optimise a client or our server. Settings tried before that would seem slow.
    private static async Task WarmUpAsync(Subject subject, IRacedServer server)
    {
        await using var sweep = new Sweep(server.Name, subject.Set, Pace.Smoke, topRecall: 0);
        await server.ClimbAsync(sweep, ClientCounts[^1]);
        await sweep.At(recall: 0)!(4 * subject.Pace.WarmUpSeconds);
    }

    private static async Task RaceAsync(Subject subject, OurServer ours, IRacedServer peer, int clients, Target target)
    {
        await using var own = new Sweep(ours.Name, subject.Set, subject.Pace);
        await using var other = new Sweep(peer.Name, subject.Set, subject.Pace);
        await ours.ClimbAsync(own, clients);
        await peer.ClimbAsync(other, clients);
        foreach (double recall in Subject.Recalls)
        {
            var (figure, against) = await Race.TryAsync(subject.Pace, own.At(recall), other.At(recall));
            string what = $"one query a request / {peer.Name}, clients: {clients}, recall {recall}";
            subject.Report.Add(
                new Comparison(what, subject.Set.Name, figure, against, "queries/s", target)
                {
                    Note = $"{SettingsAround(own, recall)}; against {SettingsAround(other, recall)}",
                    RecallMissed = own.At(recall) is null,
                }
            );
        }
    }

    private static string SettingsAround(Sweep sweep, double recall) =>
        sweep.Curve.Around(recall) is [_, ..] around
            ? string.Join(", ", around.Select(sample => $"{sample.Setting} ({sample.Recall:F3})"))
            : "no setting that reaches it";

    private async Task<IRacedServer?> TryStartAsync(Peer peer, Subject subject)
    {
        string? program = folder is null
            ? Tool.Find(peer.Program)
            : Path.GetFullPath(Path.Combine(folder, peer.Program));
        try
        {
            return File.Exists(program)
                ? await peer.StartAsync(program, subject.Set)
                : throw new NotSupportedException(
                    $"there is no {peer.Program} in {folder ?? "the PATH"}; see --servers"
                );
        }
        catch (NotSupportedException reason)
        {
            subject.Report.Add(
                new Comparison(
                    $"one query a request / {peer.Name}",
                    subject.Set.Name,
                    null,
                    null,
                    "queries/s",
                    peer.Target
                )
                {
                    Note = $"left out: {reason.Message}",
                }
            );
            return null;
        }
    }

    private sealed record Peer(
        string Name,
        string Program,
        Func<string, DataSet, Task<IRacedServer>> StartAsync,
        Target Target
    );
}
