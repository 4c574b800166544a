using System.Runtime.InteropServices;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tables;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>This node's part in one step of a query that spans nodes. Each may be broken off and be run again.</summary>
internal static class NodeSteps
{
    // One more than an answer can hold.
    public const int MostHits = (Limits.AnswerBytes / WireHit.OverheadBytes) + 1;

    /// <summary>For each query, the best candidates of all the tables asked.</summary>
    public static ProbeReply Probe(ProbeRequest request, Loan loan)
    {
        var reply = new ProbeReply { Ticket = request.Ticket };
        var search = new LocalSearch(loan.Open());
        var filters = new RequestFilters();
        List<Candidate> kept = [];
        foreach (var query in request.Queries)
        {
            Turn.Check();
            var eligible = loan.EligibleFor(filters.Of(query.Restriction), query.Restriction);
            var hashed = loan.Functions!.Parse(query.Hashed.Memory);
            var candidates = search.Probe(hashed, query.ToProbe(loan.Partitions.Count), eligible, out var found);
            foreach (var candidate in candidates)
            {
                kept.Add(candidate with { Partition = loan.Partitions[candidate.Partition] });
            }

            reply.Add(found);
        }

        reply.Incarnations.AddRange(loan.Partitions.Select((_, place) => loan[place].Incarnation));
        reply.Candidates = ByteString.CopyFrom(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(kept)));
        return reply;
    }

    /// <summary>For each query, the nearest of its candidates in all the partitions asked.</summary>
    public static QueryHits[] Verify(VerifyRequest request, Loan loan)
    {
        var work = request.Partitions;
        if (work.Where((own, place) => own.Incarnation != loan[place].Incarnation).Any())
        {
            throw Failure.ReplicaNotReady.ToException();
        }

        var search = new LocalSearch(loan.Open());
        var filters = new RequestFilters();
        int[] read = new int[work.Count];
        List<Candidate> candidates = [];
        return Bounded(
            request.Queries.Select(
                (query, index) =>
                {
                    Turn.Check();
                    candidates.Clear();
                    for (int place = 0; place < work.Count; place++)
                    {
                        var own = work[place];
                        for (int end = read[place] + own.Counts[index]; read[place] < end; read[place]++)
                        {
                            float floor = own.Floors.Count > 0 ? own.Floors[read[place]] : float.NegativeInfinity;
                            candidates.Add(new Candidate(floor, own.Slots[read[place]], place));
                        }
                    }

                    if (work.Count > 1)
                    {
                        candidates.Sort(static (a, b) => a.Score.CompareTo(b.Score));
                    }

                    var eligible = loan.EligibleFor(filters.Of(query.Restriction), query.Restriction);
                    var (found, distances) = search.Verify(
                        query.Value.Span,
                        Math.Min(query.K, MostHits),
                        query.Within,
                        CollectionsMarshal.AsSpan(candidates),
                        eligible
                    );
                    var hits = loan.ToHits(found.ToSorted(), query.WithMetadata, query.WithValue);
                    hits.Verified = distances;
                    return hits;
                }
            )
        );
    }

    /// <summary>For each query, the true nearest of the loan's one partition.</summary>
    public static QueryHits[] SearchExactly(VerifyRequest request, Loan loan)
    {
        var (view, _, index) = loan[0].Reading;
        var filters = new RequestFilters();
        var searches = request
            .Queries.Select(query =>
            {
                var (passing, excludedId) = loan.EligibleFor(filters.Of(query.Restriction), query.Restriction);
                var found = new Neighbours(view.Points, Math.Min(query.K, MostHits), query.Within, excludedId);
                return (Asked: query, Exact: new ExactQuery(query.Value.Memory, passing?[0], found));
            })
            .ToList();
        var byIndex = searches.ToLookup(search => search.Asked.MayUseTree, search => search.Exact);
        index.Search([.. byIndex[true]]);
        ExactScan.Run(view, [.. byIndex[false]]);
        return Bounded(
            searches.Select(search =>
            {
                var hits = loan.ToHits(
                    search.Exact.Found.ToSorted(),
                    search.Asked.WithMetadata,
                    search.Asked.WithValue
                );
                hits.Verified = search.Exact.Compared;
                hits.Method = search.Exact.Method;
                return hits;
            })
        );
    }

    private static QueryHits[] Bounded(IEnumerable<QueryHits> answers)
    {
        long bytes = 0;
        return
        [
            .. answers.Select(answer =>
                (bytes += answer.SizeBytes) > Limits.AnswerBytes ? throw Failure.AnswerTooLarge.ToException() : answer
            ),
        ];
    }
}
