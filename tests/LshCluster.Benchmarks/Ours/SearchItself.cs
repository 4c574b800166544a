using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Planning;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Ours;

/// <summary>One way to search: the product's own for a recall, or a fixed effort.</summary>
internal sealed record SearchSetting(string Name, Func<QueryStrategy> NewStrategy, bool OneAtATime = false);

/// <summary>The product's index with its default settings and no actors, as the audit leaves it after these queries.</summary>
internal sealed class SearchItself
{
    public const string Name = "LshCluster";

    private readonly DataSet set;
    private readonly Pace pace;
    private readonly IndexedPoints index;
    private readonly byte[][] queries;

    public SearchItself(DataSet set, Pace pace)
    {
        this.set = set;
        this.pace = pace;
        var settings = SettingsRules.Resolve(set.Settings);
        queries = [.. set.Queries.Select(Pack)];
        index = IndexedPoints.Build(settings, [.. set.Points.Select(Pack)]);
        TuningQuery[] real = Array.ConvertAll(queries, query => new TuningQuery(query));
        double[][] truth = ((ITuningTarget)index).TruthAsync(real, DataSet.K).GetAwaiter().GetResult();
        var cautious = index.Run([.. queries.Select(query => index.Plan(query, new SearchGoal(DataSet.K, 0.9)))]);
        float[] remoteness = [.. cautious.Select(query => query.Strategy.Remoteness ?? 0)];
        double nanos = CostModel.ScanNanos(settings.Space, settings.Space.FixedSizeBytes);
        index.Curve = new(
            index
                .Functions.MeasureAsync(index.Points.Count, nanos, index, real, truth, DataSet.K)
                .GetAwaiter()
                .GetResult()
        )
        {
            Correction = new Correction(new TrafficWatch(remoteness), index.Curve),
        };
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < pace.WarmUpSeconds / 2; )
        {
            Search(queries, Asking(0.95));
        }

        byte[] Pack(float[] vector) => settings.Space.Pack(new PointValue { Vector = vector });
    }

    /// <summary>What a user gets who asks for a recall.</summary>
    public SearchSetting Asking(double recall) =>
        new($"recall {recall:0.####}", () =>
            index.Functions.StrategyFor(new SearchGoal(DataSet.K, recall), index.Curve, index.Points.Count)
        );

    /// <summary>One setting on one thread.</summary>
    public Task<Sample> MeasureAsync(SearchSetting setting) => MeasureAsync(new Sweep(Name, set, pace), setting);

    /// <summary>The product's own choices on one thread.</summary>
    public async Task<Sweep> SweepRuleAsync(bool oneAtATime)
    {
        var sweep = new Sweep(Name, set, pace);
        foreach (double recall in (double[])[0.9, 0.94, 0.96, 0.985, 0.992, 0.995])
        {
            await MeasureAsync(sweep, Asking(recall) with { OneAtATime = oneAtATime });
        }

        return sweep;
    }

    /// <summary>A grid of candidates and probes on one thread, with the product's own choices.</summary>
    public async Task<Sweep> SweepAsync()
    {
        var sweep = await SweepRuleAsync(oneAtATime: false);
        int firstProbes = Math.Max(1, (index.Curve.At(DataSet.K, 0.9)?.Effort.Probes ?? 1) / 2);
        foreach (int candidates in Sweep.Ladder(15, 5000, 1.5))
        {
            if (!await ClimbProbesAsync(sweep, firstProbes, candidates))
            {
                break;
            }
        }

        return sweep;
    }

    /// <summary>
    /// Of the product's own choices, the one whose recall comes nearest to <paramref name="recall"/>.
    /// </summary>
    public SearchSetting Reaching(double recall) =>
        Enumerable
            .Range(-2, 11)
            .Select(step => Asking(1 - (Math.Max(0.005, 1 - recall) * Math.Pow(1.15, step))))
            .MinBy(setting => Math.Abs(RecallOf(setting) - recall))!;

    /// <summary>The means of the bucket entries read and the points verified, and the share of queries within 3·L·k.</summary>
    public (double Entries, double Verified, double WithinCutoff) WorkOf(SearchSetting setting)
    {
        var done = Array.ConvertAll(Find(index, queries, setting), query => query.Strategy);
        int cutoff = QueryStrategy.Cutoff(index.Functions.SearchTables, DataSet.K);
        return (
            done.Average(query => query.Entries),
            done.Average(query => query.Distances),
            done.Average(query => query.Distances <= cutoff ? 1.0 : 0)
        );
    }

    public double RecallOf(SearchSetting setting) => set.Recall(Search(queries, setting).Answers);

    public Runner Runner(SearchSetting setting, int threads)
    {
        return SteadyLoad.Batched(threads, queries, (_, batch) => Task.FromResult(Find(index, batch, setting)));
    }

    private static LocalQuery[] Find(IndexedPoints index, byte[][] values, SearchSetting setting)
    {
        var queries = Array.ConvertAll(values, value => new LocalQuery(value, setting.NewStrategy()));
        return setting.OneAtATime ? Array.ConvertAll(queries, index.Run) : index.Run(queries);
    }

    private Pass Search(byte[][] values, SearchSetting setting)
    {
        var clock = Stopwatch.StartNew();
        var found = Find(index, values, setting);
        return new Pass(
            clock.Elapsed.TotalSeconds,
            [.. found.Select(query => Array.ConvertAll(query.Hits, hit => hit.Slot))]
        );
    }

    private Task<Sample> MeasureAsync(Sweep sweep, SearchSetting setting) =>
        sweep.MeasureAsync(setting.Name, count => Task.FromResult(Search(queries[..count], setting)));

    /// <summary>
    /// Probes further until that stops helping. False if even the fewest probes were too slow to be of use.
    /// </summary>
    private async Task<bool> ClimbProbesAsync(Sweep sweep, int firstProbes, int candidates)
    {
        double misses = double.PositiveInfinity;
        foreach (int probes in Sweep.Ladder(firstProbes, 4096, 1.4))
        {
            var round = new Round(
                DataSet.K,
                double.PositiveInfinity,
                index.Functions.SearchTables,
                new Effort(probes, candidates)
            );
            var sample = await MeasureAsync(
                sweep,
                new($"{probes} probes, {candidates} candidates", () => QueryStrategy.Once(round))
            );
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
