using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Indexing;
using LshCluster.Core.Keywords;
using LshCluster.Core.Partitions;
using LshCluster.Core.Points;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>A store's answers to reads other than queries. Each is made from a view.</summary>
/// <param name="openJoin">Starts a session of a search for duplicates on a partition's points.</param>
internal sealed class PartitionReads(IMessenger messenger, Func<PointTable, OpenJoin, ReadReply> openJoin)
{
    // A node has one of these for all its replicas.
    private readonly int node = Random.Shared.Next();

    public static StoredPoint ToStoredPoint(PointView view, int slot, PointParts? parts = null) =>
        new()
        {
            Id = view.Points.Id(slot),
            Value = parts is { WithoutValue: true } ? ByteString.Empty : ByteString.CopyFrom(view.Points.Packed(slot)),
            Metadata =
                parts is not { WithoutMetadata: true } && view.Metadata(slot) is { } json
                    ? UnsafeByteOperations.UnsafeWrap(json)
                    : ByteString.Empty,
        };

    public void Answer(ReadRequest request, IActorRef sender, Partition partition, ReplicaWork work)
    {
        var points = partition.Points;
        if (request.Join is { } join)
        {
            messenger.Send(sender, openJoin(points, join));
            return;
        }

        // Only the store's own thread can look up an id.
        int[] named =
        [
            .. request.Get?.Ids.Select(id => points.TryFind(id, out int slot) ? slot : -1).Where(slot => slot >= 0)
                ?? [],
        ];
        var reading = partition.Open();
        var keywords = request.Keywords is { } rank
            ? partition.KeywordsFor(new KeywordSettings(rank.Fields, rank.Language)).Open(reading.View)
            : null;
        ReadReply? reply = null;
        work.Run(
            request.Ticket,
            mayBeBrief: request.Get is not null
                || keywords is not null
                || (request.Box is not null && partition.Value.Exact != ScanIndex.Instance),
            () => reply = Read(request, reading, named, keywords),
            failure =>
            {
                reading.Dispose();
                messenger.Send(sender, failure is null ? reply! : new ReadReply { Failure = failure });
            }
        );
    }

    private static ReadReply Reply(IEnumerable<StoredPoint> found)
    {
        var reply = new ReadReply();
        long sizeBytes = 0;
        foreach (var point in found)
        {
            Turn.CheckAt(reply.Points.Count);
            reply.Points.Add(point);
            if ((sizeBytes += point.CalculateSize()) > Limits.AnswerBytes)
            {
                return new ReadReply { Failure = Failure.AnswerTooLarge };
            }
        }

        return reply;
    }

    private static IEnumerable<StoredPoint> Sample(SamplePoints sample, PointView view)
    {
        // Values on disk are asked for together.
        const int PointsAhead = 256;
        var points = view.Points;
        var sampled = view.Slots()
            .Where(slot =>
                PartitionKey.SampleKey(points.Utf8Id(slot), sample.Seed) is var place
                && place >= sample.From
                && place < sample.To
            );
        foreach (int[] slots in sampled.Chunk(PointsAhead))
        {
            Turn.Check();
            Array.ForEach(slots, slot => points.Fetch(slot));
            foreach (int slot in slots)
            {
                yield return new StoredPoint { Id = points.Id(slot), Value = ByteString.CopyFrom(points.Value(slot)) };
            }
        }
    }

    private ReadReply Read(ReadRequest request, PartitionReading reading, int[] named, Func<KeywordReading>? keywords)
    {
        var (view, metadata, index) = reading;
        switch (request)
        {
            case { Get: { } get }:
                return new PointSelection(view, metadata).Get(get, named, request.Parts);
            case { List: { } list }:
                return new PointSelection(view, metadata).Page(list, request.Parts);
            case { Count: { } count }:
                return new PointSelection(view, metadata).Count(count);
            case { ListByField: { } list }:
                return new PointSelection(view, metadata).Page(list, request.Parts);
            case { CountValues: { } count }:
                return new PointSelection(view, metadata).CountValues(count);
            case { Keywords: { } rank }:
                var ranked = new PointSelection(view, metadata).Rank(rank, keywords!(), request.Parts);
                ranked.Node = node;
                return ranked;
            case { Sample: { } sample }:
                return Reply(Sample(sample, view));
            case { Box: { } box }:
                List<int> slots = [];
                index.Box([.. box.Min], [.. box.Max], slots);

                return Reply(slots.Select(slot => new StoredPoint { Id = view.Points.Id(slot) }));
            default:
                return new ReadReply
                {
                    Failure = Failure.Unavailable("This node's release does not know that kind of read."),
                };
        }
    }
}
