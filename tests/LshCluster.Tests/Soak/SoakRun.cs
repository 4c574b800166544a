using System.Diagnostics;
using System.Net;

namespace LshCluster.Tests.Soak;

/// <summary>How long and how hard a soak runs.</summary>
/// <param name="Share">Of the full collections, which hold about 110 MB.</param>
/// <param name="Kills">
/// In the first quarter. The rest is one run of the node, since a restart would hide memory that is never given back.
/// </param>
/// <param name="Rest">After each write or heavy query, as a multiple of the time that it took.</param>
internal sealed record SoakPlan(TimeSpan Length, int Seed, double Share, int Kills, double Rest);

/// <summary>Writers, queries and kills at once against one node, and the report of how it fared.</summary>
internal sealed class SoakRun(SoakPlan plan, SoakedNode node, Action<string> print)
{
    private static readonly TimeSpan LightPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(30);

    private readonly Stopwatch clock = new();
    private readonly List<(TimeSpan At, long Bytes)> resident = [];

    public SoakRecord Record { get; } = new(node);

    public int OutOfMemoryCount => node.Log.AsSpan().Count(nameof(OutOfMemoryException));

    /// <summary>The mean of the last third over that of the third before.</summary>
    public double MemoryGrowth => MeanResidentBytes(third: 2) / MeanResidentBytes(third: 1);

    /// <summary>Throws when an answer disagrees with the model.</summary>
    public async Task RunAsync()
    {
        var wide = new CollectionPlan("wide", Scaled(2_500), Dim: 3_072);
        var many = new CollectionPlan("many", Scaled(20_000), Dim: 64);
        var documents = new CollectionPlan("documents", Scaled(2_000), Dim: 16, TextLength: 20_000);
        var scratch = new CollectionPlan("scratch", Scaled(8_000), Dim: 1_024, IsDropped: true);
        var seeds = new Random(plan.Seed);
        var writers = Array.ConvertAll([wide, many, documents, scratch], collection => new ModelWriter(
            collection,
            node,
            Record,
            new Random(seeds.Next())
        ));
        var queries = new SoakQueries(wide, many, documents, node.Client, Record);
        var light = new Random(seeds.Next());
        var heavy = new Random(seeds.Next());
        await Task.WhenAll(writers.Select(writer => writer.FillAsync()));

        clock.Start();
        var busyBefore = node.ProcessorTime;
        using var end = new CancellationTokenSource(plan.Length);
        await Task.WhenAll([
            .. writers.Select(writer => RepeatAsync(_ => writer.StepAsync(), plan.Rest * writers.Length, end)),
            RepeatAsync(turn => queries.HeavyAsync(turn, heavy), plan.Rest, end),
            RepeatAsync(_ => queries.LightAsync(light), rest: 0, end),
            RepeatAsync(_ => WatchAsync(), rest: 0, end),
        ]);
        double cores = (node.ProcessorTime - busyBefore) / clock.Elapsed;

        await node.KillAndStartAsync();
        await Task.WhenAll(writers.Select(writer => writer.CompareAllAsync()));
        Report(cores);
    }

    private static Task RepeatAsync(Func<int, Task> step, double rest, CancellationTokenSource end) =>
        Task.Run(async () =>
        {
            try
            {
                // However slow the machine is, every kind of query gets its turn.
                for (int turn = 0; !end.IsCancellationRequested || turn < SoakQueries.HeavyTurns; turn++)
                {
                    var took = Stopwatch.StartNew();
                    await step(turn);
                    var pause = LightPause + (took.Elapsed * rest);
                    await Task.Delay(pause < LongestRest ? pause : LongestRest, end.Token)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
            finally
            {
                // After a failure the others stop too.
                await end.CancelAsync();
            }
        });

    private int Scaled(int points) => (int)(points * plan.Share);

    /// <summary>Samples the node's memory, and kills it when that is due.</summary>
    private async Task WatchAsync()
    {
        Assert.False(node.HasExited, "The node has ended by itself, or the system has killed it.");
        var now = clock.Elapsed;
        if (resident is [.., var last] && (int)last.At.TotalMinutes != (int)now.TotalMinutes)
        {
            print(
                $"minute {now.TotalMinutes:F0}: {last.Bytes / 1e6:F0} MB, {Record.Faults.Count()} faults, "
                    + $"light {Record.Longest(CallKind.Light)}, write {Record.Longest(CallKind.Write)}"
            );
        }

        resident.Add((now, node.ResidentBytes));
        if (node.Kills < plan.Kills && now > plan.Length / 4 * (node.Kills + 1) / plan.Kills)
        {
            await node.KillAndStartAsync();
        }
    }

    private double MeanResidentBytes(int third) =>
        resident
            .Where(sample => (int)(3 * sample.At / plan.Length) == third)
            .Select(sample => sample.Bytes)
            .DefaultIfEmpty()
            .Average();

    private void Report(double cores)
    {
        int Made(CallKind kind) => Record.Calls.Count(call => call.Kind == kind);
        int Answered(HttpStatusCode status) => Record.Calls.Count(call => call.Failure?.Status == status);

        print(
            $"""
            {plan.Length.TotalMinutes:0.#} minutes with seed {plan.Seed} under {node.Limit}; the node used {cores:F2} cores
            {Made(CallKind.Write):N0} writes, {Made(CallKind.Light):N0} light and {Made(
                CallKind.Heavy
            ):N0} other reads, {node.Kills} kills; all agree with the model
            500: {Answered(HttpStatusCode.InternalServerError)}, 429: {Answered(
                HttpStatusCode.TooManyRequests
            )}, all faults: {Record.Faults.Count()}, OutOfMemoryException: {OutOfMemoryCount}
            resident memory: {MeanResidentBytes(2) / 1e6:F0} MB in the last third, {MeanResidentBytes(1)
                / 1e6:F0} MB in the one before ({MemoryGrowth - 1:+0.0%;-0.0%}), {resident.Max(sample => sample.Bytes)
                / 1e6:F0} MB at most
            longest light request: {Record.Longest(CallKind.Light)}
            longest write: {Record.Longest(CallKind.Write)}
            """
        );
    }
}
