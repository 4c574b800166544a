using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>A data set against its first tenth.</summary>
internal static class GrowthSection
{
    public static async Task RunAsync(Subject whole, DataCache cache)
    {
        var tenth = new Subject(await cache.PartAsync(whole.Set, whole.Set.Points.Length / 10), whole.Pace, whole.Report);
        foreach (double recall in Subject.Recalls)
        {
            var (large, small) = (await whole.Search.MeasureAsync(whole.Search.EffortFor(recall)), await tenth.Search.MeasureAsync(tenth.Search.EffortFor(recall)));
            whole.Report.Add(new Comparison($"a query on all points / on a tenth, recall {recall}", whole.Set.Name, 1e6 / large.Qps, 1e6 / small.Qps, "µs", Target.AtMost(4))
            {
                RecallMissed = Math.Min(large.Recall, small.Recall) < recall,
            });
        }

        whole.Report.Add(new Comparison("import of all points / of a tenth", whole.Set.Name, await ImportAsync(whole.Set), await ImportAsync(tenth.Set), "s", Target.AtMost(12)));
    }

    private static async Task<double> ImportAsync(DataSet set)
    {
        using var folder = new TempFolder();
        return await Server.ImportAsync(set, "--data", folder.Path);
    }
}
