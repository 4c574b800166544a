using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using LshCluster.Core.Partitions;

namespace LshCluster.Core.Duplicates;

/// <summary>The replicas and the searches that a join works with, until one of them is lost.</summary>
/// <param name="slots">By point, its slot in these replicas.</param>
internal sealed class JoinAttempt(
    JoinHost host,
    DistinctValues values,
    IReadOnlyList<IJoinPartition> partitions,
    int[] slots
)
{
    private readonly ConcurrentDictionary<SearchStep, Lazy<Task>> signed = new();
    private readonly Lock assigning = new();
    private Task<IPairSearch[]>? searches;
    private Task? allSigned;
    private int[] running = [];

    public IReadOnlyList<IJoinPartition> Partitions => partitions;

    public int[] Slots => slots;

    /// <summary>Null for a point that is gone.</summary>
    public Task<string?[]> IdsAsync(int[] points, CancellationToken cancellation) =>
        partitions
            .Share(points.Length, i => (values.PartitionOf(points[i]), slots[points[i]]))
            .FetchAsync(points.Length, share => share.Partition.IdsAsync(share.Slots, cancellation));

    public async Task<Signature[]> SignaturesAsync(int[] wanted, SignatureScheme scheme, CancellationToken cancellation)
    {
        var signatures = new Signature[wanted.Length];
        var places = Array.ConvertAll(wanted, value => values.PlaceOf(value, slots));
        await partitions
            .Share(places.Length, i => (places[i].Partition, places[i].Slot))
            .SignAsync(scheme, signatures, cancellation);
        return signatures;
    }

    /// <summary>Runs a step of signing on every search, once.</summary>
    public Task SignAsync(JoinSchedule schedule, SearchStep step, CancellationToken cancellation)
    {
        return signed.GetOrAdd(step, _ => new Lazy<Task>(EverywhereAsync)).Value;

        async Task EverywhereAsync() =>
            await Task.WhenAll(
                from search in await SearchesAsync(schedule, cancellation)
                select search.RunAsync(step, cancellation).CountAsync(cancellation).AsTask()
            );
    }

    /// <summary>Runs a step on the search that has the fewest under way.</summary>
    public async IAsyncEnumerable<StepPiece> RunAsync(
        JoinSchedule schedule,
        SearchStep step,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var all = await SearchesAsync(schedule, cancellation);
        int chosen;
        lock (assigning)
        {
            allSigned ??= Task.Run(() => SignAllAsync(schedule, cancellation), cancellation);
            running = running.Length == 0 ? new int[all.Length] : running;
            chosen = Array.IndexOf(running, running.Min());
            running[chosen]++;
        }

        await allSigned;
        await foreach (var piece in all[chosen].RunAsync(step, cancellation))
        {
            yield return piece;
        }

        lock (assigning)
        {
            running[chosen]--;
        }
    }

    // The first attempt has signed everything by now. A later one catches up here.
    private Task SignAllAsync(JoinSchedule schedule, CancellationToken cancellation) =>
        Parallel.ForEachAsync(schedule.Signing, cancellation, async (scheduled, _) =>
            await SignAsync(schedule, scheduled.Step, cancellation)
        );

    private Task<IPairSearch[]> SearchesAsync(JoinSchedule schedule, CancellationToken cancellation)
    {
        lock (assigning)
        {
            return searches ??= host.StartSearchesAsync(schedule.OrderFor(slots), partitions, cancellation);
        }
    }
}
