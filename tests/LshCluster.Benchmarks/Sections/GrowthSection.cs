using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Core.Filters;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>A data set against its first tenth.</summary>
internal static class GrowthSection
{
    public static async Task RunAsync(Subject whole, DataCache cache)
    {
        bool isLarge = whole.Set.Name == DataCache.Large;
        var tenth = new Subject(
            await cache.PartAsync(whole.Set, whole.Set.Points.Length / 10),
            whole.Pace,
            whole.Report
        );
        foreach (double recall in Subject.Recalls)
        {
            var all = whole.Search.Asking(recall);
            var few = tenth.Search.Asking(recall);
            var (large, small) = await Race.RunAsync(
                whole.Pace,
                whole.Search.Runner(all, threads: 1),
                tenth.Search.Runner(few, threads: 1)
            );
            whole.Report.Add(
                new Comparison(
                    $"a query on all points / on a tenth, recall {recall}",
                    whole.Set.Name,
                    1e6 / large,
                    1e6 / small,
                    "µs",
                    Target.AtMost(isLarge ? 2.5 : 4)
                )
                {
                    RecallMissed = Math.Min(whole.Search.RecallOf(all), tenth.Search.RecallOf(few)) < recall,
                }
            );
        }

        whole.Report.Add(
            new Comparison(
                "import of all points / of a tenth",
                whole.Set.Name,
                await ImportAsync(whole.Set),
                await ImportAsync(tenth.Set),
                "s",
                Target.AtMost(12)
            )
        );
    }

    private static async Task<double> ImportAsync(DataSet set)
    {
        using var folder = new TempFolder();
        return await Server.ImportAsync(set, "--data", folder.Path);
    }
}
