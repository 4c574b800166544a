using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Indexing;
using LshCluster.Core.Partitions;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>What a <see cref="PointStore"/> lends.</summary>
/// <param name="Incarnation">Slots mean something only to the run of the store that gave them.</param>
internal sealed record LentPoints(PartitionReading Reading, ReplicaWork Work, ulong Incarnation);

/// <summary>
/// One request's hold on some partitions of this node. It goes to each one's <see cref="PointStore"/> and to each
/// <see cref="HashTable"/> that the request probes, and each lends what it has. The request then reads them all in one
/// pass, while the actors go on with writes and with other requests.
/// </summary>
/// <param name="lent">Called once, after the last has answered, on a thread that holds no actor.</param>
internal sealed class Loan(IReadOnlyList<int> partitions, bool isTuning, Action<Loan> lent) : IDisposable
{
    private readonly LentPoints?[] points = new LentPoints?[partitions.Count];
    private readonly TableShard?[][] tables = new TableShard?[partitions.Count][];

    // One more until all were asked, or an early answer could take itself for the last.
    private int awaited = 1;

    public IReadOnlyList<int> Partitions => partitions;

    /// <summary>It is for the measuring of recall, not for a user.</summary>
    public bool IsTuning => isTuning;

    public bool IsRefused { get; private set; }

    public bool IsAwaited => Volatile.Read(ref awaited) > 0;

    /// <summary>Null if no tables were asked for.</summary>
    public HashFunctions? Functions { get; private set; }

    public ReplicaWork Work => this[0].Work;

    /// <summary>By the partition's place in <see cref="Partitions"/>.</summary>
    public LentPoints this[int place] => points[place]!;

    /// <summary>Asks one partition's actors.</summary>
    /// <param name="generation">Null if no table is needed.</param>
    public void Ask(int place, IActorRef store, ServedTables? generation, ReadOnlySpan<TableRange> ranges)
    {
        Functions = generation?.Functions;
        tables[place] = new TableShard?[generation?.Tables.Length ?? 0];
        foreach (var (first, count) in ranges)
        {
            for (int table = first; table < first + count; table++)
            {
                Interlocked.Increment(ref awaited);
                generation!.Tables[table].Tell(new TableRequest(this, place, table), ActorRefs.NoSender);
            }
        }

        Interlocked.Increment(ref awaited);
        store.Tell(new PointsRequest(this, place), ActorRefs.NoSender);
    }

    /// <summary>Call after the last <see cref="Ask"/>.</summary>
    public void Await(bool isRefused) => Answer(isRefused);

    /// <summary>For a store that has lent its points for too long, as another actor stopped before it answered.</summary>
    public void Recall(int place)
    {
        IsRefused = true;
        if (IsAwaited)
        {
            points[place]?.Reading.Dispose();
        }
    }

    public OpenPartition[] Open()
    {
        var open = new OpenPartition[points.Length];
        for (int place = 0; place < open.Length; place++)
        {
            open[place] = new OpenPartition(this[place].Reading.View, tables[place]);
        }

        return open;
    }

    /// <summary>Which points a query may answer with. Finding those of a filter may take long.</summary>
    public Eligible EligibleFor(Filter? filter, Restriction? restriction) =>
        new(
            filter is null ? null : Array.ConvertAll(points, each => each!.Reading.Passing(filter)),
            restriction is { HasExcludeId: true } ? restriction.ExcludeId : null
        );

    /// <summary>Turns neighbours into hits, up to the limit on the size of an answer.</summary>
    public QueryHits ToHits(Neighbour[] found, bool withMetadata, bool withValue)
    {
        var answer = new QueryHits { Hits = { Capacity = found.Length } };
        foreach (var neighbour in found)
        {
            this[neighbour.Partition].Reading.View.Points.PrefetchId(neighbour.Slot);
        }

        long bytes = 0;
        foreach (var (slot, distance, place) in found)
        {
            var view = this[place].Reading.View;
            var hit = new WireHit { Id = view.Points.Id(slot), Distance = distance };
            if (withMetadata && view.Metadata(slot) is { } json)
            {
                hit.Metadata = UnsafeByteOperations.UnsafeWrap(json);
            }

            if (withValue)
            {
                hit.Value = ByteString.CopyFrom(view.Points.Packed(slot));
            }

            answer.Hits.Add(hit);
            if ((bytes += hit.SizeBytes) > Limits.AnswerBytes)
            {
                throw Failure.AnswerTooLarge.ToException();
            }
        }

        return answer;
    }

    public void Dispose() => Array.ForEach(points, each => each?.Reading.Dispose());

    private void Answer(bool isRefused)
    {
        if (isRefused)
        {
            IsRefused = true;
        }

        if (Interlocked.Decrement(ref awaited) == 0)
        {
            SameThread.Schedule(() => lent(this));
        }
    }

    /// <summary>To a store.</summary>
    public sealed record PointsRequest(Loan Loan, int Place) : INoSerializationVerificationNeeded
    {
        /// <param name="lentPoints">Null if the store does not serve.</param>
        public void Answer(LentPoints? lentPoints)
        {
            Loan.points[Place] = lentPoints;
            Loan.Answer(isRefused: lentPoints is null);
        }
    }

    /// <summary>To a table.</summary>
    public sealed record TableRequest(Loan Loan, int Place, int Table) : INoSerializationVerificationNeeded
    {
        public void Answer(TableShard shard)
        {
            Loan.tables[Place][Table] = shard;
            Loan.Answer(isRefused: false);
        }
    }
}
