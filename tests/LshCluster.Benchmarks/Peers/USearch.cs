using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Cloud.Unum.USearch;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;

namespace LshCluster.Benchmarks.Peers;

/// <summary>USearch on one thread, with M = 16 and efConstruction = 200, at the better of 32- and 16-bit storage.</summary>
internal static class USearch
{
    public const string Name = "USearch";

    private static readonly ScalarKind[] Storages = [ScalarKind.BFloat16, ScalarKind.Float32];

    private static void Build(DataSet set)
    {
        MetricKind metric = set.Metric switch { Metric.L2 => MetricKind.L2sq, Metric.Cosine => MetricKind.Cos, _ => MetricKind.Ip };
        Parallel.ForEach(Storages.Where(storage => !File.Exists(GraphFile(set, storage))), storage =>
        {
            using var index = new USearchIndex(metric, storage, (ulong)set.Dim, connectivity: 16, expansionAdd: 200);
            index.Add([.. Enumerable.Range(0, set.Points.Length).Select(row => (ulong)row)], set.Points);
            string file = GraphFile(set, storage);
            index.Save($"{file}.partial");
            File.Move($"{file}.partial", file);
        });
    }

    public static async Task<Curve> SweepAsync(DataSet set, Pace pace)
    {
        Build(set);
        var sweep = new Sweep(set, pace);
        foreach (ScalarKind storage in Storages)
        {
            using var index = new USearchIndex(GraphFile(set, storage));
            await sweep.ClimbAsync($"{storage}, ef", Sweep.Ladder(DataSet.K, 1000, 1.5), (ef, queries) => Task.FromResult(Search(index, ef, set.Queries[..queries])));
        }

        return sweep.Curve(Name, threads: 1);
    }

    private static Pass Search(USearchIndex index, int ef, float[][] queries)
    {
        ChangeExpansion(Handle(index), (nuint)ef, out _);
        var found = new ulong[queries.Length][];
        var clock = Stopwatch.StartNew();
        for (int query = 0; query < queries.Length; query++)
        {
            index.Search(queries[query], DataSet.K, out found[query], out _);
        }

        return new Pass(clock.Elapsed.TotalSeconds, [.. found.Select(keys => Array.ConvertAll(keys, key => (int)key))]);
    }

    private static string GraphFile(DataSet set, ScalarKind storage) => Path.Combine(set.Folder, $"usearch-{storage}.index");

    // The .NET wrapper fixes ef when a graph is created. Its C library can change it, which saves a build for each setting.
    [DllImport("libusearch_c", EntryPoint = "usearch_change_expansion_search")]
    private static extern void ChangeExpansion(nint index, nuint expansion, out nint error);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_index")]
    private static extern ref nint Handle(USearchIndex index);
}
