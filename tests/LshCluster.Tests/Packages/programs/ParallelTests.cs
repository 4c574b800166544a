using LshCluster.Client;
using LshCluster.Embedded;
using Xunit;

[assembly: CollectionBehavior(MaxParallelThreads = 4)]

// xUnit runs classes side by side. Each waits until all four have an engine, so none passes unless they overlap.
public abstract class SideBySide
{
    private static readonly TaskCompletionSource AllStarted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private static int started;

    [Fact]
    public async Task Sees_only_its_own_points()
    {
        await using var lsh = await EmbeddedLsh.StartAsync();
        Assert.True(await lsh.CreateAsync("same-name", new() { Dim = 2 }));
        await lsh.UpsertAsync("same-name", [new Point { Id = GetType().Name, Vector = new float[] { 1, 2 } }]);
        if (Interlocked.Increment(ref started) == 4)
        {
            AllStarted.SetResult();
        }

        await AllStarted.Task.WaitAsync(TimeSpan.FromMinutes(3));
        var result = await lsh.SearchAsync("same-name", new SearchRequest { Vector = new float[] { 0, 0 } });
        Assert.Equal(GetType().Name, Assert.Single(result.Hits).Id);
    }
}

public sealed class First : SideBySide;

public sealed class Second : SideBySide;

public sealed class Third : SideBySide;

public sealed class Fourth : SideBySide;
