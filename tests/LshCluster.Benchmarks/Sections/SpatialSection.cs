using System.Diagnostics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Trees;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary>
/// The exact indexes and SciPy's <c>cKDTree</c> on uniform points of the plane and of space, on one thread. All of
/// them, at both sizes, take turns.
/// </summary>
internal static class SpatialSection
{
    private const int Turns = 5;
    private const int BuildTurns = 3;

    private static readonly Table Times = new(
        "The plane and space",
        "Uniform points and queries, on one thread. The best of several turns.",
        ["dim", "index", "points", "build, s", "k = 1, µs", "k = 10, µs"]
    );

    public static async Task RunAsync(int dim, int points, Report report)
    {
        using var folder = new TempFolder();
        var random = new Random(1);
        float[] queries = Uniform(random, points / 50 * dim);
        File.WriteAllBytes(folder.File("queries"), MemoryMarshal.AsBytes(queries.AsSpan()));
        IndexKind[] kinds =
            dim == 2 ? [IndexKind.Tree, IndexKind.Octree, IndexKind.Voronoi] : [IndexKind.Tree, IndexKind.Octree];
        List<Contender> contenders = [];
        await using var small = await AddAsync(points / 10);
        await using var large = await AddAsync(points);
        for (int turn = 0; turn < Turns; turn++)
        {
            foreach (var contender in contenders)
            {
                await contender.TakeTurnAsync(builds: turn < BuildTurns);
            }
        }

        foreach (var sizes in contenders.GroupBy(contender => contender.Name))
        {
            foreach (var size in sizes)
            {
                report.Add(
                    Times,
                    dim,
                    size.Name,
                    size.Points,
                    size.BuildSeconds,
                    Micros(size.OneSeconds),
                    Micros(size.TenSeconds)
                );
            }

            var tenth = sizes.First();
            var all = sizes.Last();
            if (all.Name != "cKDTree")
            {
                string set = $"{all.Name}, dim {dim}";
                report.Add(
                    new Comparison(
                        "exact query, k = 10, all points / a tenth",
                        set,
                        Micros(all.TenSeconds),
                        Micros(tenth.TenSeconds),
                        "µs",
                        Target.AtMost(2)
                    )
                );
                report.Add(
                    new Comparison(
                        "exact build, all points / a tenth",
                        set,
                        all.BuildSeconds,
                        tenth.BuildSeconds,
                        "s",
                        Target.AtMost(15)
                    )
                );
            }
        }

        double Micros(double seconds) => 1e6 * seconds * dim / queries.Length;

        async Task<DriverProcess> AddAsync(int count)
        {
            float[] coordinates = Uniform(random, count * dim);
            File.WriteAllBytes(folder.File($"{count}"), MemoryMarshal.AsBytes(coordinates.AsSpan()));
            var table = new PointTable(SettingsRules.Resolve(new() { Dim = dim }).Space);
            int[] slots =
            [
                .. coordinates
                    .Chunk(dim)
                    .Select((point, row) => table.Put($"{row}", MemoryMarshal.AsBytes(point.AsSpan()), [])),
            ];
            contenders.AddRange(kinds.Select(kind => Ours(kind, table, slots, queries)));
            var scipy = await DriverProcess.StartAsync(
                Tools.Python("ckdtree.py", $"{dim}", folder.File($"{count}"), folder.File("queries"))
            );
            contenders.Add(new Contender("cKDTree", count, () => SciPyAsync(0), SciPyAsync));
            return scipy;

            async Task<double> SciPyAsync(int k) => (await scipy.SearchAsync(k, queries.Length / dim)).Seconds;
        }
    }

    private static float[] Uniform(Random random, int length) =>
        [.. Enumerable.Range(0, length).Select(_ => random.NextSingle())];

    private static Contender Ours(IndexKind kind, PointTable table, int[] slots, float[] queries)
    {
        var index = new SpatialIndex(table, kind);
        return new Contender(
            $"{kind}".ToLowerInvariant(),
            slots.Length,
            () => Seconds(Build),
            k => Seconds(() => Search(k))
        );

        void Build()
        {
            index = new SpatialIndex(table, kind);
            using var view = table.OpenView();
            index.Add(view);
        }

        void Search(int k)
        {
            using var view = table.OpenView();
            var search = index.Open(view);
            for (int at = 0; at < queries.Length; at += table.Space.Dim)
            {
                var found = new Neighbours(table, k);
                search.Search(queries.AsMemory(at, table.Space.Dim).AsBytes(), null, found);
                found.ToSorted();
            }
        }
    }

    private static Task<double> Seconds(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return Task.FromResult(clock.Elapsed.TotalSeconds);
    }

    /// <summary>An index of some size, and its best times so far.</summary>
    private sealed record Contender(string Name, int Points, Func<Task<double>> Build, Func<int, Task<double>> Search)
    {
        public double BuildSeconds { get; private set; } = double.PositiveInfinity;

        public double OneSeconds { get; private set; } = double.PositiveInfinity;

        public double TenSeconds { get; private set; } = double.PositiveInfinity;

        public async Task TakeTurnAsync(bool builds)
        {
            if (builds)
            {
                BuildSeconds = Math.Min(BuildSeconds, await Build());
            }

            OneSeconds = Math.Min(OneSeconds, await Search(1));
            TenSeconds = Math.Min(TenSeconds, await Search(DataSet.K));
        }
    }
}
