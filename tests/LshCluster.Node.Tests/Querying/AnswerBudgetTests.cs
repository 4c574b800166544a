using LshCluster.Core;
using LshCluster.Node.Querying;

namespace LshCluster.Node.Tests.Querying;

public sealed class AnswerBudgetTests
{
    private const int MiB = 1 << 20;

    private readonly AnswerBudget budget = new(100 * MiB, Timeout.InfiniteTimeSpan);

    [Fact]
    public async Task Large_answers_take_their_turns_in_order_and_small_ones_pass_them()
    {
        using AnswerLease first = new(budget),
            second = new(budget),
            third = new(budget),
            small = new(budget);
        await first.ExpectAsync(60 * MiB, default);

        var secondTurn = second.ExpectAsync(95 * MiB, default).AsTask();
        var thirdTurn = third.ExpectAsync(10 * MiB, default).AsTask();
        await small.ExpectAsync(MiB, default);
        Assert.False(secondTurn.IsCompleted);

        first.Dispose();
        await secondTurn;
        Assert.False(thirdTurn.IsCompleted);

        second.Keep(20 * MiB);
        second.Settle();
        await thirdTurn;
    }

    [Fact]
    public async Task An_answer_larger_than_expected_goes_on_alone_and_is_refused_beside_another()
    {
        using AnswerLease huge = new(budget),
            late = new(budget);
        huge.Keep(150 * MiB);

        Assert.Equal(Refusal.Overloaded, Assert.Throws<RefusalException>(() => late.Keep(5 * MiB)).Reason);

        huge.Dispose();
        using var next = new AnswerLease(budget);
        await next.ExpectAsync(100 * MiB, default);
    }

    [Fact]
    public async Task Two_answers_that_both_need_more_do_not_wait_for_each_other()
    {
        using AnswerLease one = new(budget),
            other = new(budget);
        one.Keep(40 * MiB);
        other.Keep(40 * MiB);

        var oneGrown = one.ExpectAsync(50 * MiB, default).AsTask();
        await other.ExpectAsync(50 * MiB, default);
        Assert.False(oneGrown.IsCompleted);

        other.Dispose();
        await oneGrown;
    }

    [Fact]
    public async Task A_client_that_leaves_gives_up_its_place()
    {
        using AnswerLease running = new(budget),
            leaving = new(budget),
            behind = new(budget);
        using var left = new CancellationTokenSource();
        running.Keep(60 * MiB);
        var abandoned = leaving.ExpectAsync(60 * MiB, left.Token).AsTask();
        var turn = behind.ExpectAsync(40 * MiB, default).AsTask();

        await left.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        await turn;
    }

    [Fact]
    public async Task An_answer_that_waits_too_long_is_refused()
    {
        var impatient = new AnswerBudget(100 * MiB, TimeSpan.FromMilliseconds(1));
        using AnswerLease running = new(impatient),
            waiting = new(impatient);
        running.Keep(60 * MiB);

        var refusal = await Assert.ThrowsAsync<RefusalException>(() => waiting.ExpectAsync(60 * MiB, default).AsTask());

        Assert.Equal(Refusal.Overloaded, refusal.Reason);
    }
}
