using System.Text.Json;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>What the program adds to the search itself: HTTP and the actors, many partitions, and the audit.</summary>
internal static class OverheadSection
{
    private const double Recall = 0.95;

    private static readonly Table Latencies = new(
        "Single queries",
        "Microseconds over HTTP at recall 0.95; each client waits for its answer.",
        ["set", "clients", "queries/s", "median", "90 %", "99 %", "99.9 %"]
    );

    /// <param name="spike">The same index with nothing around it; null to hold the program against the search itself.</param>
    public static async Task RunAsync(Subject subject, OutsidePeer? spike)
    {
        using var whole = new TempFolder();
        using var split = new TempFolder();
        await Server.ImportAsync(subject.Set, "--data", whole.Path, "--partitions", "1");
        await Server.ImportAsync(subject.Set, "--data", split.Path, "--partitions", "8");
        await using var one = await Server.StartAsync(whole.Path);
        await using var eight = await Server.StartAsync(split.Path);
        var (plain, reached) = await WarmAsync(subject, one);
        var (partitioned, alsoReached) = await WarmAsync(subject, eight);

        await using var bare = spike is null
            ? await subject.Search.SweepRuleAsync(oneAtATime: true)
            : await spike.SweepAsync(subject.Set, subject.Pace);
        await CompareAsync(
            $"processor time of a query in a batch over HTTP / {bare.Curve.Name}",
            plain,
            bare.At(Recall),
            1.7,
            reached
        );
        await CompareAsync("the same with 8 partitions / with one", partitioned, plain, 1.4, alsoReached);
        await CompareLatencyAsync(subject, one);
        await CompareAuditAsync(subject, one);

        async Task CompareAsync(string what, Runner first, Runner? second, double most, double recall)
        {
            var (figure, against) = await Race.TryAsync(subject.Pace, first, second);
            subject.Report.Add(
                new Comparison(what, subject.Set.Name, 1e6 / figure, 1e6 / against, "µs", Target.AtMost(most))
                {
                    Note = $"reached {recall:F4}",
                }
            );
        }
    }

    // The runner gives queries for each second of the server's processor time.
    private static async Task<(Runner Runner, double Reached)> WarmAsync(Subject subject, Server server)
    {
        long answered = 0;
        var batches = new Batches(subject.Set, requests =>
        {
            Interlocked.Add(ref answered, requests.Count);
            return server.Client.SearchAsync(Batches.Collection, requests);
        });
        var requests = Batches.Requests(subject.Set, Recall);

        // The pauses are the audit's.
        for (int turn = 0; turn < 3; turn++)
        {
            await batches.WarmUpAsync(subject.Pace.WarmUpSeconds);
            await Task.Delay(TimeSpan.FromSeconds(subject.Pace.PointSeconds));
        }

        return (RunAsync, await batches.RecallAsync(requests));

        async Task<double> RunAsync(double seconds)
        {
            var (micros, before) = (server.Usage.CpuMicros, answered);
            await batches.Runner(requests)(seconds);
            double rate = 1e6 * (answered - before) / (server.Usage.CpuMicros - micros);

            // Left idle, it would go on with its audit during the other side's turn.
            await SettleAsync(server);
            return rate;
        }
    }

    private static async Task SettleAsync(Server server)
    {
        const int StepMs = 300;
        for (double before = 0; server.Usage.CpuMicros - before > 1000 * StepMs / 5.0; await Task.Delay(StepMs))
        {
            before = server.Usage.CpuMicros;
        }
    }

    // A query with a cutoff is not audited, so both servers spend the same effort on it. One query in fifty has none,
    // which is more than the audit can check within its share.
    private static async Task CompareAuditAsync(Subject subject, Server audited)
    {
        using var copy = new TempFolder();
        await Server.ImportAsync(subject.Set, "--data", copy.Path, "--partitions", "1");
        await using var unaudited = await Server.StartAsync(copy.Path, [], Server.Program, "--audit-share", "0");
        SearchRequest[] requests =
        [
            .. Batches
                .Requests(subject.Set, Recall)
                .Select((request, at) => at % 50 == 0 ? request : request with { Cutoff = 480 }),
        ];
        Runner[] runners =
        [
            .. new[] { audited, unaudited }.Select(server =>
                Settled(
                    server,
                    new Batches(subject.Set, some => server.Client.SearchAsync(Batches.Collection, some)).Runner(
                        requests
                    )
                )
            ),
        ];
        await runners[1](4 * subject.Pace.WarmUpSeconds);
        var (with, without) = await Race.RunAsync(
            subject.Pace with
            {
                PointSeconds = 3 * subject.Pace.PointSeconds,
            },
            runners[0],
            runners[1]
        );
        subject.Report.Add(
            new Comparison(
                "under full load with the audit / without",
                subject.Set.Name,
                with,
                without,
                "queries/s",
                Target.AtLeast(0.95)
            )
        );

        static Runner Settled(Server server, Runner runner) =>
            async seconds =>
            {
                double rate = await runner(seconds);
                await SettleAsync(server);
                return rate;
            };
    }

    // Both calls go through one HttpClient, with the bodies made beforehand and the answers read as bytes.
    private static async Task CompareLatencyAsync(Subject subject, Server server)
    {
        using var http = new HttpClient { BaseAddress = server.Url };
        Uri health = new("/healthz", UriKind.Relative);
        Uri search = new($"/v1/collections/{Batches.Collection}/search", UriKind.Relative);
        byte[][] bodies =
        [
            .. subject.Set.Queries.Select(query =>
                JsonSerializer.SerializeToUtf8Bytes(
                    new { vector = System.Runtime.InteropServices.MemoryMarshal.AsBytes(query.AsSpan()).ToArray() }
                )
            ),
        ];
        await SteadyLoad.RunAsync(2, subject.Pace.WarmUpSeconds, (client, call) =>
            client == 0 ? http.GetByteArrayAsync(health) : SearchAsync(call)
        );

        var probes = await SteadyLoad.RunAsync(1, 2 * subject.Pace.PointSeconds, (_, _) =>
            http.GetByteArrayAsync(health)
        );
        foreach (int clients in (int[])[1, 16])
        {
            var calls = await SteadyLoad.RunAsync(clients, 2 * subject.Pace.PointSeconds, (_, call) =>
                SearchAsync(call)
            );
            subject.Report.Add(
                Latencies,
                subject.Set.Name,
                clients,
                calls.PerSecond,
                calls.Percentile(50),
                calls.Percentile(90),
                calls.Percentile(99),
                calls.Percentile(99.9)
            );
            if (clients == 1)
            {
                subject.Report.Add(
                    new Comparison(
                        "median of a single query / of /healthz",
                        subject.Set.Name,
                        calls.Percentile(50),
                        probes.Percentile(50),
                        "µs",
                        Target.AtMost(2)
                    )
                );
                subject.Report.Add(
                    new Comparison(
                        "99th percentile of a single query / its median",
                        subject.Set.Name,
                        calls.Percentile(99),
                        calls.Percentile(50),
                        "µs",
                        Target.AtMost(5)
                    )
                );
            }
        }

        async Task SearchAsync(int call)
        {
            using var body = new ByteArrayContent(bodies[call % bodies.Length])
            {
                Headers = { ContentType = new("application/json") },
            };
            using var answer = await http.PostAsync(search, body);
            answer.EnsureSuccessStatusCode();
        }
    }
}
