using System.Text.Json;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>
/// The program as users run it: <c>lsh import</c>, then <c>lsh serve</c> on that folder, with the client on the same
/// cores.
/// </summary>
internal static class ProgramSection
{
    private const int SpareMegabytes = 250;

    public static async Task RunAsync(Subject subject, Hnswlib hnswlib)
    {
        var set = subject.Set;
        var report = subject.Report;
        double rawMegabytes = set.RawBytes / 1e6;
        using var folder = new TempFolder();
        double importSeconds = await Server.ImportAsync(set, "--data", folder.Path);
        report.Add(
            new Comparison(
                "hnswlib's build in memory / durable import",
                set.Name,
                await hnswlib.TimeBuildAsync(set),
                importSeconds,
                "s",
                Target.AtLeast(3)
            )
        );
        report.Add(
            new Comparison(
                "disk / raw vectors",
                set.Name,
                Directory.GetFiles(folder.Path).Sum(file => new FileInfo(file).Length) / 1e6,
                rawMegabytes,
                "MB",
                Target.AtMost(1.3)
            )
        );

        await using var server = await Server.StartAsync(folder.Path);
        if ((await server.Client.DescribeAsync(Batches.Collection)).Status != CollectionStatus.Ready)
        {
            throw new InvalidOperationException("The collection is indexed again after a restart.");
        }

        report.Add(
            new Comparison(
                "import / restart until ready",
                set.Name,
                importSeconds,
                server.StartSeconds,
                "s",
                Target.AtLeast(3)
            )
        );

        var batches = new Batches(set, requests => server.Client.SearchAsync(Batches.Collection, requests));
        var http = await subject.CompareBatchesAsync("over HTTP", batches, Target.AtLeast(0.6));
        report.Add(
            new Comparison(
                $"memory of a warm node / 1.5 × raw vectors + {SpareMegabytes} MB",
                set.Name,
                server.Usage.ResidentMegabytes,
                (1.5 * rawMegabytes) + SpareMegabytes,
                "MB",
                Target.AtMost(1)
            )
        );

        await CompareWithNativeAsync(subject, batches, hnswlib);
        double reached = http.Samples[^1].Recall;
        await using var python = await hnswlib.SweepPythonAsync(set, reached);
        var (ours, theirs) = await Race.TryAsync(
            subject.Pace,
            batches.Runner(Batches.Requests(set, Subject.Recalls[^1])),
            python.At(reached)
        );
        report.Add(
            new Comparison(
                $"over HTTP / {report.Add(python.Curve).Name} in process, recall {Subject.Recalls[^1]}",
                set.Name,
                ours,
                theirs,
                "queries/s",
                set.Name == "fashion" ? Target.AtLeast(1.5) : null
            )
        );
    }

    // The driver has one thread, so one runs on each core.
    private static async Task CompareWithNativeAsync(Subject subject, Batches batches, Hnswlib hnswlib)
    {
        await using var first = await hnswlib.SweepNativeAsync(subject.Set);
        List<Sweep> drivers = [first];
        while (drivers.Count < Environment.ProcessorCount)
        {
            drivers.Add(await hnswlib.SweepNativeAsync(subject.Set));
            first.Own(drivers[^1]);
        }

        foreach (double recall in Subject.Recalls)
        {
            Runner[] runners = [.. drivers.Select(driver => driver.At(recall)).OfType<Runner>()];
            Runner together = async seconds => (await Task.WhenAll(runners.Select(runner => runner(seconds)))).Sum();
            var (ours, theirs) = await Race.TryAsync(
                subject.Pace,
                batches.Runner(Batches.Requests(subject.Set, recall)),
                runners.Length == drivers.Count ? together : null
            );
            subject.Report.Add(
                new Comparison(
                    $"over HTTP, asked for {recall} / {first.Curve.Name} on all cores",
                    subject.Set.Name,
                    ours,
                    theirs,
                    "queries/s",
                    Target.AtLeast(2)
                )
            );
        }
    }
}
