using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Inverted;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>The exact searches among texts and among bit strings, in process and on one thread.</summary>
internal static class ExactSearchSection
{
    // As many as a coordinator gathers.
    private const int Batch = 128;

    public static async Task SearchTextsAsync(string[] texts, Pace pace, Report report)
    {
        const int Queries = 1_000;
        var space = SettingsRules.Resolve(new() { Metric = Metric.Jaccard }).Space;
        byte[][] packed = [.. texts.Select(text => space.Pack(new() { Text = text }))];
        byte[][] queries = [.. packed[..Queries].Select(space.Prepare)];
        var points = TableOf(new PointTable(space), packed[Queries..]);
        var clock = Stopwatch.StartNew();
        using var view = points.OpenView();
        var index = new InvertedIndex(points);
        index.Add(view);
        double buildSeconds = clock.Elapsed.TotalSeconds;

        int wrong = Scan(view, queries[..Batch])
            .Where((hits, query) => !Search(queries[query]).SequenceEqual(hits))
            .Count();
        var (inverted, scan) = await Race.RunAsync(
            pace,
            Repeating(Queries, () => Array.ConvertAll(queries, Search)),
            Repeating(Batch / 4, () => Scan(view, queries[..(Batch / 4)]))
        );
        report.Add(
            new Comparison(
                "the 10 nearest: inverted index / scan",
                "texts",
                inverted,
                scan,
                "queries/s",
                Target.AtLeast(20)
            )
            {
                Note = $"built in {buildSeconds:F2} s; {index.SizeBytes / 1e6:F1} MB",
                RecallMissed = wrong > 0,
            }
        );

        Neighbour[] Search(byte[] query)
        {
            var found = new Neighbours(points, DataSet.K);
            index.Open(view).Search(query, null, found);
            return found.ToSorted();
        }
    }

    /// <summary>The codes are random, as a scan's work does not depend on them.</summary>
    public static async Task ScanBitsAsync(int count, Pace pace, Report report)
    {
        foreach (int bits in (int[])[64, 256, 1024])
        {
            using var folder = new TempFolder();
            byte[] bytes = new byte[(Batch + count) * bits / 8];
            new Random(1).NextBytes(bytes);
            await File.WriteAllBytesAsync(folder.File("codes"), bytes);
            byte[][] codes = [.. bytes.Chunk(bits / 8)];
            var space = SettingsRules.Resolve(new() { Metric = Metric.Hamming, Dim = bits }).Space;
            using var view = TableOf(new PointTable(space), codes[Batch..]).OpenView();
            await using var faiss = await DriverProcess.StartAsync(
                Tools.Python("duplicates.py", "faiss", folder.File("codes"), $"{bits / 8}", $"{Batch}", $"{DataSet.K}")
            );
            var ours = Scan(view, codes[..Batch]).SelectMany(hits => hits).Select(hit => (int)hit.Distance);
            var (_, distances) = await faiss.SearchAsync(Batch, Batch);
            foreach (int batch in (int[])[Batch, 1])
            {
                var (scan, flat) = await Race.RunAsync(
                    pace,
                    Repeating(Batch, () => codes[..Batch].Chunk(batch).Select(some => Scan(view, some)).ToList()),
                    async _ => Batch / (await faiss.SearchAsync(batch, Batch)).Seconds
                );
                report.Add(
                    new Comparison(
                        $"hamming scan / FAISS IndexBinaryFlat, {batch} at a time",
                        $"{count:N0} × {bits} bits",
                        scan,
                        flat,
                        "queries/s",
                        Target.AtLeast(1)
                    )
                    {
                        RecallMissed = !ours.SequenceEqual(distances.SelectMany(row => row)),
                    }
                );
            }
        }
    }

    private static PointTable TableOf(PointTable points, byte[][] packed)
    {
        foreach (var (row, value) in packed.Index())
        {
            points.Put($"{row}", value, []);
        }

        return points;
    }

    private static Neighbour[][] Scan(PointView view, byte[][] values)
    {
        var queries = Array.ConvertAll(values, value => new ExactQuery(
            value,
            null,
            new Neighbours(view.Points, DataSet.K)
        ));
        ExactScan.Run(view, queries);
        return Array.ConvertAll(queries, query => query.Found.ToSorted());
    }

    private static Runner Repeating(int queries, Func<object> answer) =>
        seconds =>
        {
            var clock = Stopwatch.StartNew();
            long answered = 0;
            do
            {
                answer();
                answered += queries;
            } while (clock.Elapsed.TotalSeconds < seconds);
            return Task.FromResult(answered / clock.Elapsed.TotalSeconds);
        };
}
