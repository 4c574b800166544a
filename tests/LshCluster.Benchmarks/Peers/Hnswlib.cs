using System.Diagnostics;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;

namespace LshCluster.Benchmarks.Peers;

/// <summary>hnswlib with M = 16 and efConstruction = 200: compiled for this processor, and as Debian's Python package.</summary>
internal sealed class Hnswlib(string cacheFolder, Pace pace)
{
    public const string Native = "hnswlib, native";
    public const string Python = "python3-hnswlib";

    private readonly Dictionary<string, double> buildSeconds = [];
    private Task<string>? compiled;

    private static IEnumerable<int> Efs => Sweep.Ladder(DataSet.K, 4000, 1.35);

    /// <summary>Builds the graph in memory on all cores, once in a run, and returns the seconds that took.</summary>
    public async Task<double> TimeBuildAsync(DataSet set)
    {
        if (!buildSeconds.ContainsKey(set.Folder))
        {
            File.Delete(GraphFile(set));
            await (await StartNativeAsync(set)).DisposeAsync();
        }

        return buildSeconds[set.Folder];
    }

    public async Task<Curve> SweepNativeAsync(DataSet set)
    {
        await using DriverProcess driver = await StartNativeAsync(set);
        var sweep = new Sweep(set, pace);
        await sweep.ClimbAsync("ef", Efs, driver.SearchAsync);
        return sweep.Curve(Native, threads: 1);
    }

    /// <summary>The same graph, searched in process on all cores.</summary>
    public async Task<Curve> SweepPythonAsync(DataSet set, double topRecall)
    {
        await TimeBuildAsync(set);
        int threads = Environment.ProcessorCount;
        await using DriverProcess driver = await DriverProcess.StartAsync(
            Tools.Python("peers.py", [.. DriverProcess.Arguments(set, GraphFile(set), threads), "hnswlib"]));
        var sweep = new Sweep(set, pace, topRecall);
        await sweep.ClimbAsync("ef", Efs, driver.SearchAsync);
        return sweep.Curve(Python, threads);
    }

    private static string GraphFile(DataSet set) => Path.Combine(set.Folder, "hnswlib.index");

    // The driver builds the graph unless it is cached.
    private async Task<DriverProcess> StartNativeAsync(DataSet set)
    {
        var driver = await DriverProcess.StartAsync(new ProcessStartInfo(await (compiled ??= CompileAsync()), DriverProcess.Arguments(set, GraphFile(set), Environment.ProcessorCount)));
        if (driver.BuildSeconds > 0)
        {
            buildSeconds[set.Folder] = driver.BuildSeconds;
        }

        return driver;
    }

    /// <summary>Compiled in every run, as the cache may have come from another processor.</summary>
    private async Task<string> CompileAsync()
    {
        string driver = Path.Combine(cacheFolder, "hnswlib_driver");
        await Tools.RunAsync(new ProcessStartInfo(
            "g++", ["-O3", "-march=native", "-std=c++17", "-pthread", "-o", driver, Tools.Source("native/hnswlib_driver.cpp")]));
        return driver;
    }
}
