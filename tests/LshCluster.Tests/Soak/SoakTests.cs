using System.Globalization;
using LshCluster.Tests.Cluster;
using Xunit.Abstractions;

namespace LshCluster.Tests.Soak;

/// <summary>One node in 1 GiB under writes, queries and kill -9, checked against a model.</summary>
public sealed class SoakTests(ITestOutputHelper output)
{
    [Fact]
    public Task A_short_soak_has_no_fault_and_agrees_with_the_model() =>
        SoakAsync(new SoakPlan(TimeSpan.FromSeconds(16), Seed: 1, Share: 0.2, Kills: 1, Rest: 0.2), output.WriteLine);

    /// <summary><c>LSH_SOAK_MINUTES</c> and <c>LSH_SOAK_SEED</c> change it.</summary>
    [Drill]
    public async Task A_long_soak_holds_its_memory_and_keeps_light_requests_quick()
    {
        var length = TimeSpan.FromMinutes(Setting("LSH_SOAK_MINUTES", 30));
        var plan = new SoakPlan(length, Setting("LSH_SOAK_SEED", 1), Share: 1, Kills: 4, Rest: 5);

        // The test's own output would appear only at its end.
        var (growth, record) = await SoakAsync(plan, Console.WriteLine);

        Assert.InRange(growth, 0.9, 1.1);
        Assert.InRange(record.Longest(CallKind.Light).Took.TotalSeconds, 0, 1);
    }

    private static int Setting(string name, int otherwise) =>
        Environment.GetEnvironmentVariable(name) is { } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;

    private static async Task<(double MemoryGrowth, SoakRecord Record)> SoakAsync(SoakPlan plan, Action<string> print)
    {
        await using var node = new SoakedNode();
        await node.StartAsync();
        var run = new SoakRun(plan, node, print);
        try
        {
            await run.RunAsync();
            Assert.Empty(run.Record.Faults);
            Assert.Equal(0, run.OutOfMemoryCount);
            return (run.MemoryGrowth, run.Record);
        }
        catch
        {
            print($"Faults:\n{string.Join('\n', run.Record.Faults.Take(20))}\nThe node wrote:\n{node.Log}");
            throw;
        }
    }
}
