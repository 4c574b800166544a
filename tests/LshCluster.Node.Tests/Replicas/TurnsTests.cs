using LshCluster.Core;
using LshCluster.Node.Runtime;

namespace LshCluster.Node.Tests.Replicas;

public sealed class TurnsTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [Fact]
    public async Task Short_work_is_done_while_endless_work_has_every_core_and_that_ends_when_it_is_over()
    {
        var turns = new Turns(cores: 2);
        using var over = new CancellationTokenSource();
        Task[] endless =
        [
            .. Enumerable.Range(0, 6).Select(_ => turns.RunAsync(Spin, () => over.IsCancellationRequested)),
        ];

        await turns.RunAsync(() => { }, () => false).WaitAsync(Patience);

        Assert.DoesNotContain(endless, task => task.IsCompleted);
        await over.CancelAsync();
        await Assert.AllAsync(endless, task =>
            Assert.ThrowsAsync<OperationCanceledException>(() => task.WaitAsync(Patience))
        );
    }

    [Fact]
    public async Task No_more_work_runs_at_once_than_there_are_cores_and_all_of_it_ends()
    {
        var turns = new Turns(cores: 2);
        int running = 0;
        void Work()
        {
            for (int step = 0; step < 6; step++)
            {
                Assert.InRange(Interlocked.Increment(ref running), 1, 2);
                Thread.Sleep(1);
                Interlocked.Decrement(ref running);
                Turn.Check();
            }
        }

        await Task.WhenAll(Enumerable.Range(0, 300).Select(_ => turns.RunAsync(Work, () => false))).WaitAsync(Patience);
    }

    private static void Spin()
    {
        while (true)
        {
            Turn.Check();
        }
    }
}
