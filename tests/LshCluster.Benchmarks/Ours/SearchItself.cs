using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Benchmarks.Ours;

/// <summary>The product's index with its default settings and no actors. Each of its curves is measured once.</summary>
internal sealed class SearchItself
{
    public const string Name = "LshCluster";

    private readonly DataSet set;
    private readonly Pace pace;
    private readonly LocalIndex index;
    private readonly byte[][] queries;
    private Curve? best;
    private Curve? allCores;

    public SearchItself(DataSet set, Pace pace)
    {
        (this.set, this.pace) = (set, pace);
        IndexSettings settings = SettingsRules.Resolve(set.Settings);
        byte[] Pack(float[] vector) => settings.Space.Pack(new PointValue { Vector = vector });
        queries = [.. set.Queries.Select(Pack)];
        index = LocalIndex.Build(settings, set.Points.Select(Pack));

        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < pace.WarmUpSeconds / 2;)
        {
            Search(index, queries, EffortFor(0.95));
        }
    }

    /// <summary>What the tuner chooses for a recall; null where it would scan.</summary>
    public Effort? EffortFor(double recall) => index.EffortFor(DataSet.K, recall);

    /// <summary>One effort on one thread; without an effort, the exact scan.</summary>
    public Task<Sample> MeasureAsync(Effort? effort) => MeasureAsync(new Sweep(set, pace), effort);

    /// <summary>A grid of candidates and probes on one thread, with the tuner's own choices.</summary>
    public async Task<Curve> BestAsync()
    {
        if (best is not null)
        {
            return best;
        }

        var sweep = new Sweep(set, pace);
        foreach (Effort choice in TunersChoices().OfType<Effort>())
        {
            await MeasureAsync(sweep, choice);
        }

        int firstProbes = Math.Max(1, (EffortFor(0.9)?.Probes ?? 1) / 2);
        foreach (int candidates in Sweep.Ladder(15, 5000, 1.5))
        {
            if (!await ClimbProbesAsync(sweep, firstProbes, candidates))
            {
                break;
            }
        }

        return best = sweep.Curve(Name, threads: 1);
    }

    /// <summary>The tuner's choices on all cores: what the actors and HTTP are held against.</summary>
    public async Task<Curve> OnAllCoresAsync()
    {
        if (allCores is not null)
        {
            return allCores;
        }

        LocalIndex[] forks = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => index.Fork())];
        byte[][][] batches = [.. queries.Chunk(SteadyLoad.BatchQueries)];
        List<Sample> samples = [];
        foreach (Effort effort in TunersChoices().OfType<Effort>())
        {
            double qps = await SteadyLoad.QpsAsync(
                forks.Length, pace.PointSeconds / 2, batches, (thread, batch) => Task.FromResult(forks[thread].Search(batch, DataSet.K, effort)));
            samples.Add(new Sample(Describe(effort), set.Recall(Search(index, queries, effort).Answers), qps, queries.Length));
        }

        return allCores = new Curve(set.Name, Name, forks.Length, samples);
    }

    private static string Describe(Effort? effort) => effort is { } some ? $"{some.Probes} probes, {some.Candidates} candidates" : "scan";

    private static Pass Search(LocalIndex index, byte[][] queries, Effort? effort)
    {
        var clock = Stopwatch.StartNew();
        Neighbour[][] found = effort is { } some ? index.Search(queries, DataSet.K, some) : index.Scan(queries, DataSet.K);
        return new Pass(clock.Elapsed.TotalSeconds, [.. found.Select(hits => Array.ConvertAll(hits, hit => hit.Slot))]);
    }

    private IEnumerable<Effort?> TunersChoices() => ((double[])[0.85, 0.9, 0.95, 0.975, 0.99, 0.995]).Select(EffortFor).Distinct();

    private Task<Sample> MeasureAsync(Sweep sweep, Effort? effort) =>
        sweep.MeasureAsync(Describe(effort), count => Task.FromResult(Search(index, queries[..count], effort)));

    /// <summary>Probes further until that stops helping. False if even the fewest probes were too slow to be of use.</summary>
    private async Task<bool> ClimbProbesAsync(Sweep sweep, int firstProbes, int candidates)
    {
        double misses = double.PositiveInfinity;
        foreach (int probes in Sweep.Ladder(firstProbes, 4096, 1.4))
        {
            Sample sample = await MeasureAsync(sweep, new Effort(probes, candidates));
            if (sweep.IsLast(sample))
            {
                return probes > firstProbes;
            }

            if (1 - sample.Recall > 0.9 * misses)
            {
                break;
            }

            misses = 1 - sample.Recall;
        }

        return true;
    }
}
