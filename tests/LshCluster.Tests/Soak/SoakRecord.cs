using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using LshCluster.Client;

namespace LshCluster.Tests.Soak;

internal enum CallKind
{
    Write,
    Light,
    Heavy,
}

/// <summary>Makes the soak's calls, and keeps how they went. What a restart cuts short is left out.</summary>
internal sealed class SoakRecord(SoakedNode node)
{
    private readonly ConcurrentQueue<Call> calls = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();

    public IEnumerable<Call> Calls => calls;

    /// <summary>Every failure but a 429, which is how a busy node refuses heavy work.</summary>
    public IEnumerable<Call> Faults =>
        calls.Where(call =>
            call is { Failure: not null }
            && (call.Kind == CallKind.Light || call.Failure.Status != HttpStatusCode.TooManyRequests)
        );

    public Call Longest(CallKind kind) => calls.Where(call => call.Kind == kind).MaxBy(call => call.Took)!;

    /// <summary>Whether it was answered.</summary>
    public async Task<bool> TryAsync(CallKind kind, string what, Func<Task> call)
    {
        int epoch = node.Epoch;
        var started = clock.Elapsed;
        LshException? failure = null;
        try
        {
            await call();
        }
        catch (LshException e)
        {
            failure = e;
        }

        if (node.IsUpSince(epoch) || failure?.Status == HttpStatusCode.InternalServerError)
        {
            calls.Enqueue(new Call(kind, what, started, clock.Elapsed - started, failure));
        }

        return failure is null;
    }

    /// <summary>Sends it until it is answered. An attempt that failed may have taken effect too.</summary>
    public async Task<(T Answer, bool IsFirstAttempt)> InsistAsync<T>(CallKind kind, string what, Func<Task<T>> call)
    {
        var patience = Stopwatch.StartNew();
        T answer = default!;
        bool isFirstAttempt = true;
        while (!await TryAsync(kind, what, async () => answer = await call()))
        {
            Assert.True(patience.Elapsed < TimeSpan.FromMinutes(3), $"'{what}' is never answered.");
            isFirstAttempt = false;
            await Task.Delay(TimeSpan.FromMilliseconds(500));
        }

        return (answer, isFirstAttempt);
    }

    internal sealed record Call(CallKind Kind, string What, TimeSpan At, TimeSpan Took, LshException? Failure)
    {
        public override string ToString() =>
            $"{Took.TotalSeconds:F2} s ({What}, at {At.TotalSeconds:F0} s)"
            + (Failure is null ? "" : $": {(int?)Failure.Status} {Failure.Detail}");
    }
}
