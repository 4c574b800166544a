using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;

namespace LshCluster.Benchmarks.Sections;

/// <summary>A data set under measurement, with what its sections share.</summary>
internal sealed class Subject(DataSet set, Pace pace, Report report)
{
    public static readonly double[] Recalls = [0.95, 0.99];

    private SearchItself? search;

    public DataSet Set => set;

    public Pace Pace => pace;

    public Report Report => report;

    public SearchItself Search => search ??= new SearchItself(set, pace);

    /// <summary>Holds a layer above the search itself against it, on the same cores and at the recall that the layer reached.</summary>
    public async Task<Curve> CompareBatchesAsync(string layer, Batches batches, Target target)
    {
        Curve itself = report.Add(await Search.OnAllCoresAsync());
        await batches.WarmUpAsync();
        List<Sample> samples = [];
        foreach (double recall in Recalls)
        {
            Sample sample = await batches.MeasureAsync(recall);
            samples.Add(sample);

            // Past the end of the curve its last point stands in. That is too fast, so the error is against the layer.
            double? against = itself.QpsAt(sample.Recall) ?? itself.Frontier().LastOrDefault()?.Qps;
            report.Add(new Comparison($"{layer} / the search itself, recall {recall}", set.Name, sample.Qps, against, "queries/s", target)
            {
                Note = $"reached {sample.Recall:F4}",
                RecallMissed = sample.Recall < recall,
            });
        }

        return report.Add(new Curve(set.Name, layer, Environment.ProcessorCount, samples));
    }
}
