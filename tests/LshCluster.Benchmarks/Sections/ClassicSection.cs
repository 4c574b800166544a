using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>
/// <c>search</c> on the classic tables at recall 0.95, on one thread, against the exact scan of one query at a time.
/// </summary>
internal static class ClassicSection
{
    private const int Queries = 300;
    private const int Bright = 127;

    private static readonly Table Speeds = new(
        "Classic tables",
        "The search itself at recall 0.95 on one thread, for k = 10.",
        ["set", "metric", "family", "tables", "recall", "queries/s", "scan, queries/s"]
    );

    public static void Run(DataSet fashion, Report report)
    {
        PointValue[] points = [.. fashion.Points.Select(Vector)];
        PointValue[] queries = [.. fashion.Queries.Take(Queries).Select(Vector)];
        Measure(fashion.Name, fashion.Settings with { Index = IndexKind.Classic }, points, queries, DataSet.K, report);
        Measure(fashion.Name, fashion.Settings with { Metric = Metric.L1 }, points, queries, DataSet.K, report);
        Measure(
            $"{fashion.Name} in black and white",
            fashion.Settings with
            {
                Metric = Metric.Hamming,
            },
            [.. points.Select(Bits)],
            [.. queries.Select(Bits)],
            DataSet.K,
            report
        );

        static PointValue Vector(float[] vector) => new() { Vector = vector };
        static PointValue Bits(PointValue image) =>
            Vector(Array.ConvertAll(image.Vector!.Value.ToArray(), pixel => pixel > Bright ? 1f : 0));
    }

    private static void Measure(
        string name,
        CollectionSettings given,
        PointValue[] points,
        PointValue[] values,
        int k,
        Report report
    )
    {
        var settings = SettingsRules.Resolve(given);
        var index = IndexedPoints.Build(settings, [.. points.Select(settings.Space.Pack)]);
        byte[][] queries = [.. values.Select(value => settings.Space.Prepare(settings.Space.Pack(value)))];
        double scanQps = 20 / Seconds(() => Array.ForEach(queries[..20], query => index.Exact([query], k)));
        object[] row =
        [
            name,
            $"{given.Metric}".ToLowerInvariant(),
            $"{index.Functions.Plan.Family}".ToLowerInvariant(),
            index.Functions.SearchTables.Count,
        ];
        if (index.Curve.At(k, settings.Recall) is null)
        {
            report.Add(Speeds, [.. row, "scans", null, scanQps]);
            return;
        }

        var truth = index.Exact(queries, k);
        double recall = Search()
            .Select((found, query) => (double)found.Hits.Count(hit => hit.Distance <= truth[query][^1].Distance) / k)
            .Average();
        report.Add(Speeds, [.. row, recall, queries.Length / Seconds(() => Search()), scanQps]);

        LocalQuery[] Search() => index.Run([.. queries.Select(query => index.Plan(query, new(k, settings.Recall)))]);
    }

    // The best of three.
    private static double Seconds(Action work) =>
        Enumerable
            .Range(0, 3)
            .Min(_ =>
            {
                var clock = Stopwatch.StartNew();
                work();
                return clock.Elapsed.TotalSeconds;
            });
}
