using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Points;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>Asks one <see cref="PointStore"/> for the exact distances of a request, and holds its hits.</summary>
/// <param name="index">The partition's place in the request.</param>
internal sealed class PartitionVerification(VerifyCollector collector, int index) : INoSerializationVerificationNeeded
{
    private readonly QueryHits[] answers = collector.Answers[index] = new QueryHits[collector.Request.Queries.Count];
    private long answerBytes;

    public VerifyRequest Request => collector.Request;

    public PartitionWork Work { get; } = collector.Request.Partitions[index];

    public RequestFilters Filters => collector.Filters;

    /// <summary>For work that begins, or begins again.</summary>
    public void Reset() => answerBytes = 0;

    /// <summary>Turns a query's neighbours into hits, up to the limit on the size of an answer.</summary>
    /// <param name="verified">The distances that were computed to find them.</param>
    public QueryHits Record(int query, PointView view, Neighbours found, int verified)
    {
        var points = view.Points;
        var asked = Request.Queries[query];
        var sorted = found.ToSorted();
        var answer = new QueryHits { Verified = verified, Hits = { Capacity = sorted.Length } };
        answers[query] = answer;
        points.PrefetchIds(sorted);
        foreach (var (slot, distance) in sorted)
        {
            var hit = new WireHit { Id = points.Id(slot), Distance = distance };
            if (asked.WithMetadata && view.Metadata(slot) is { } json)
            {
                hit.Metadata = UnsafeByteOperations.UnsafeWrap(json);
            }

            if (asked.WithValue)
            {
                hit.Value = ByteString.CopyFrom(points.Packed(slot));
            }

            answer.Hits.Add(hit);
            answerBytes += hit.SizeBytes;
            if (answerBytes > Limits.AnswerBytes)
            {
                throw Failure.AnswerTooLarge.ToException();
            }
        }

        return answer;
    }

    public void Complete(Failure? failure) => collector.CompleteOne(failure);

    public void Refuse() => Complete(Failure.ReplicaNotReady);
}
