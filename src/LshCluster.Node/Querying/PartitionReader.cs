using Akka.Actor;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>Reads from any ready replica of a partition, and asks another as well when the first is slow.</summary>
internal sealed class PartitionReader(
    CatalogCache catalog,
    ClusterMap map,
    IMessenger messenger,
    TimeProvider time,
    CancellationToken stopping
)
{
    private static readonly TimeSpan ByIdDeadline = TimeSpan.FromSeconds(60);

    // Any other read may pass over all points with a wide filter, and gets as long as an exact search.
    private static readonly TimeSpan Deadline = TimeSpan.FromMilliseconds(QueryCoordinator.ExactDeadlineMs);

    private int turn;

    /// <summary>The same read of every partition.</summary>
    public Task<ReadReply[]> ReadAllAsync(Collection collection, ReadRequest request, CancellationToken cancellation) =>
        Task.WhenAll(
            collection.Keys.Select(key =>
                ReadAsync(collection, new ReadRequest(request) { Partition = key }, cancellation)
            )
        );

    public async Task<ReadReply> ReadAsync(Collection collection, ReadRequest request, CancellationToken cancellation)
    {
        using var over = CancellationTokenSource.CreateLinkedTokenSource(cancellation, stopping);
        Dictionary<Address, Task<ReadReply?>> asked = [];
        request.Ticket = Random.Shared.NextInt64();
        try
        {
            return await RaceAsync(collection, request, asked, over.Token);
        }
        finally
        {
            await over.CancelAsync();
            foreach (
                var (node, _) in asked.Where(pair =>
                    pair.Value is not { IsCompletedSuccessfully: true, Result: not null }
                )
            )
            {
                messenger.Abandon(node, request.Ticket);
            }
        }
    }

    private async Task<ReadReply> RaceAsync(
        Collection collection,
        ReadRequest request,
        Dictionary<Address, Task<ReadReply?>> asked,
        CancellationToken cancellation
    )
    {
        int ownTurn = Interlocked.Increment(ref turn);
        long startedMs = time.NowMs();
        long routedMs = startedMs;
        var deadline = request.Get is null ? Deadline : ByIdDeadline;
        while (time.NowMs() - routedMs < QueryCoordinator.NoReplicaMs)
        {
            if (time.NowMs() - startedMs >= deadline.TotalMilliseconds)
            {
                throw Route.TooSlow(collection);
            }

            if (catalog.State.Find(collection.Id) is null)
            {
                throw CatalogClient.NotFound(collection.Name);
            }

            if (Route.BestNode(map, map.View, request.Partition, null, ownTurn) is { } best && !asked.ContainsKey(best))
            {
                asked[best] = messenger.AskAsync<ReadReply>(
                    messenger.At(best, ActorNames.QueryInbox),
                    request,
                    deadline,
                    cancellation
                );
            }

            await Task.WhenAny([
                .. asked.Values,
                Task.Delay(TimeSpan.FromMilliseconds(QueryCoordinator.HedgeMs), time, cancellation),
            ]);
            cancellation.ThrowIfCancellationRequested();
            foreach (var (address, answer) in asked)
            {
                if (answer.IsCompleted && await answer is { Failure: null or { IsUnavailable: false } } reply)
                {
                    return reply.Failure is null ? reply : throw reply.Failure.ToException();
                }

                if (answer.IsCompleted || request.Get is not null)
                {
                    map.MarkSlow(address);
                }

                if (answer.IsCompleted)
                {
                    asked.Remove(address);
                    await Task.Delay(TimeSpan.FromMilliseconds(10), time, cancellation);
                }
                else if (map.HealthOf(address) != Health.Lost)
                {
                    routedMs = time.NowMs();
                }
            }
        }

        throw Route.NoReplica(map.View, collection, request.Partition.Partition);
    }
}
