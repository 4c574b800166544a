using Akka.Actor;
using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Writing;

/// <summary>
/// The gateway's side of a write: checks all of it, cuts it up by partition and size, and sends each piece until it is
/// acknowledged.
/// </summary>
internal sealed class Writes(
    IActorRef writers,
    CatalogCache catalog,
    ClusterMap map,
    MemoryChecks memory,
    IMessenger messenger,
    TimeProvider time
)
{
    private const int PieceBytes = 2 << 20;

    // A replica takes as long over a point whose metadata it reads, and over each test of a filter, as over this many
    // bytes of JSON. The tests count only up to a bound, since every piece journals the filter again.
    private const int PointWorkBytes = 200;
    private const int TestWorkBytes = 16;
    private const int MostTestsCounted = 256;

    private const int GiveUpMs = 30_000;

    // A piece is sent again after a second, plus the time that a slow journal needs for the whole request.
    private const double SlowBytesPerSecond = 8e6;

    public async Task<int> UpsertAsync(
        Collection collection,
        IReadOnlyList<Point> points,
        CancellationToken cancellation
    )
    {
        StoredPoint[] packed =
        [
            .. points.Select((point, index) => PointChecks.Pack(point, index, collection.Settings.Space)),
        ];

        // Pieces are applied in any order, so only the last point of an id is sent.
        var last = Enumerable.Reverse(packed).DistinctBy(point => point.Id).Reverse().ToList();
        using var room = await memory.AdmitAsync(collection, last, cancellation);
        await SendAllAsync(
            collection,
            Cut(
                collection,
                last,
                point => point.Id,
                point => point.CalculateSize(),
                (change, point) => change.Upserts.Add(point)
            ),
            cancellation
        );
        return points.Count;
    }

    public Task<int> DeleteAsync(Collection collection, IReadOnlyList<string> ids, CancellationToken cancellation)
    {
        PointChecks.CheckIds(ids);
        var writes = Cut(collection, ids, id => id, SizeOfId, (change, id) => change.Deletes.Add(id));
        return SendAllAsync(collection, writes, cancellation);
    }

    /// <param name="condition">A filter that a point must still pass; or empty.</param>
    public Task<int> DeleteAsync(
        Collection collection,
        SelectedPoints selected,
        ByteString condition,
        CancellationToken cancellation
    ) => SendInTurnAsync(collection, selected, null, condition, cancellation);

    /// <inheritdoc cref="DeleteAsync(Collection, SelectedPoints, ByteString, CancellationToken)"/>
    public async Task<int> EditAsync(
        Collection collection,
        SelectedPoints selected,
        StoredEdit edit,
        ByteString condition,
        CancellationToken cancellation
    )
    {
        using var room = await memory.AdmitAsync(collection, selected, cancellation);
        return await SendInTurnAsync(collection, selected, edit, condition, cancellation);
    }

    private static TimeSpan AttemptWait(long sizeBytes) => TimeSpan.FromSeconds(1 + (sizeBytes / SlowBytesPerSecond));

    private static int SizeOfId(string id) => (3 * id.Length) + 4;

    private static List<Write> Cut<T>(
        Collection collection,
        IEnumerable<T> items,
        Func<T, string> idOf,
        Func<T, int> sizeOf,
        Action<Change, T> add
    )
    {
        var open = new (Write? Write, int SizeBytes)[collection.Partitions];
        List<Write> writes = [];
        foreach (var item in items)
        {
            int partition = PartitionKey.PartitionOf(idOf(item), open.Length);
            int sizeBytes = sizeOf(item);
            ref var piece = ref open[partition];
            if (piece.Write is null || piece.SizeBytes + sizeBytes > PieceBytes)
            {
                piece = (
                    new Write
                    {
                        Partition = new PartitionKey(collection.Id, partition),
                        Change = new() { WriteId = (ulong)Random.Shared.NextInt64() },
                    },
                    0
                );
                writes.Add(piece.Write!);
            }

            add(piece.Write!.Change, item);
            piece.SizeBytes += sizeBytes;
        }

        return writes;
    }

    private async Task<int> SendAllAsync(Collection collection, List<Write> writes, CancellationToken cancellation)
    {
        using var span = Tracing.Start("write");
        var attemptWait = AttemptWait(writes.Sum(write => (long)write.CalculateSize()));
        return (
            await Task.WhenAll(writes.Select(write => SendAsync(collection, write, attemptWait, cancellation)))
        ).Sum();
    }

    // These pieces are short in the journal and long to apply. So they are cut by that work, and each partition gets one
    // at a time, between which it takes other writes and answers queries.
    private async Task<int> SendInTurnAsync(
        Collection collection,
        SelectedPoints selected,
        StoredEdit? edit,
        ByteString condition,
        CancellationToken cancellation
    )
    {
        using var span = Tracing.Start("write");
        int tests = condition.IsEmpty ? 0 : Math.Min(MostTestsCounted, Filter.Parse(condition.Span).Tests);
        var writes = Cut(
            collection,
            selected.Points,
            point => point.Id,
            point => SizeOfId(point.Id) + PointWorkBytes + (tests * TestWorkBytes) + point.MetadataBytes,
            (change, point) => (edit is null ? change.Deletes : change.Edited).Add(point.Id)
        );
        return (await Task.WhenAll(writes.GroupBy(write => write.Partition.Partition).Select(SendEachAsync))).Sum();

        async Task<int> SendEachAsync(IEnumerable<Write> ofPartition)
        {
            int changed = 0;
            foreach (var write in ofPartition)
            {
                write.Change.Edit = edit;
                write.Change.Condition = condition;
                await (edit is null ? Task.CompletedTask : memory.WaitForReleaseAsync(collection, cancellation));
                changed += await SendAsync(collection, write, AttemptWait(PieceBytes), cancellation);
            }

            return changed;
        }
    }

    // Each attempt carries the same write id, so the replicas apply it once however often it is journaled.
    private async Task<int> SendAsync(
        Collection collection,
        Write write,
        TimeSpan attemptWait,
        CancellationToken cancellation
    )
    {
        for (long started = time.NowMs(); ; await Task.Delay(TimeSpan.FromMilliseconds(100), time, cancellation))
        {
            if (catalog.State.Find(collection.Id) is null)
            {
                throw CatalogClient.NotFound(collection.Name);
            }

            if (catalog.Outage is { } outage)
            {
                throw Failure.Of(outage).ToException();
            }

            if (
                map.View.ReplicasOf(write.Partition) is [var first, ..] held
                && held.All(placed => placed.Replica.Fault.Length > 0)
            )
            {
                throw Failure.Unavailable(first.Replica.Fault).ToException();
            }

            var reply = await messenger.AskAsync<WriteReply>(writers, write, attemptWait, cancellation);
            if (reply is { Failure: null })
            {
                return reply.Affected;
            }

            if (reply is { Failure.IsUnavailable: false } || time.NowMs() - started > GiveUpMs)
            {
                throw (
                    reply?.Failure
                    ?? Failure.Unavailable(
                        $"Partition {write.Partition.Partition} of '{collection.Name}' "
                            + $"did not confirm the write in {GiveUpMs / 1000} s. "
                            + "It may have been stored; sending it again is safe."
                    )
                ).ToException();
            }
        }
    }
}
