using System.Runtime.InteropServices;
using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core.Querying;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// Gathers what a node's tables found for one request. The last table to finish merges for all and replies, so that a
/// node sends one message however many tables it has.
/// </summary>
internal sealed class ProbeCollector(ProbeRequest request, IActorRef replyTo, IMessenger messenger)
{
    [ThreadStatic]
    private static CandidateMerge? threadMerge;

    private readonly ProbeReply reply = new() { Ticket = request.Ticket };
    private int remaining;

    public ProbeRequest Request => request;

    public RequestFilters Filters { get; } = new(request.Queries.Select(query => query.Restriction));

    public List<TableProbe> Probes { get; } = [];

    public void AddIncarnation(ulong incarnation) => reply.Incarnations.Add(incarnation);

    public void Expect(TableProbe probe)
    {
        Probes.Add(probe);
        remaining++;
    }

    public void CompleteOne(Failure? failure)
    {
        if (failure is not null)
        {
            reply.Failure = failure;
        }

        if (Interlocked.Decrement(ref remaining) == 0)
        {
            int mostCandidates = SumCounts();
            MergeCandidates(mostCandidates);
            Probes.ForEach(probe => probe.ReturnBuffer());
            messenger.Send(replyTo, reply);
        }
    }

    // Returns the most candidates that the reply can come to hold.
    private int SumCounts()
    {
        int mostCandidates = 0;
        for (int query = 0; query < request.Queries.Count; query++)
        {
            int offered = 0;
            int rejected = 0;
            long entries = 0;
            long passing = 0;
            bool skipped = false;
            foreach (var probe in Probes)
            {
                var counts = probe.Counts[query];
                offered += counts.Count;
                rejected += counts.Rejected;
                entries += counts.Entries;
                passing += counts.Passing;
                skipped |= counts.Skipped;
            }

            reply.Offered.Add(offered);
            reply.Rejected.Add(rejected);
            reply.Entries.Add(entries);
            reply.Passing.Add(passing);
            reply.Skipped.Add(skipped);
            mostCandidates += Math.Min(offered, request.Queries[query].Keep);
        }

        return mostCandidates;
    }

    private void MergeCandidates(int mostCandidates)
    {
        var merge = threadMerge ??= new CandidateMerge();
        int candidateBytes = Marshal.SizeOf<WireCandidate>();
        byte[] bytes = GC.AllocateUninitializedArray<byte>(mostCandidates * candidateBytes);
        var kept = MemoryMarshal.Cast<byte, WireCandidate>(bytes.AsSpan());
        int written = 0;
        for (int query = 0; query < request.Queries.Count; query++)
        {
            merge.Start(reply.Offered[query]);
            foreach (var probe in Probes)
            {
                merge.Add(probe.Partition, probe.CandidatesOf(query));
            }

            int count = merge.Finish(request.Queries[query].Keep);
            reply.Kept.Add(count);
            for (int i = 0; i < count; i++)
            {
                var (partition, candidate) = merge.Kept(i);
                kept[written++] = new WireCandidate(candidate.Score, candidate.Slot, partition);
            }
        }

        reply.Candidates = UnsafeByteOperations.UnsafeWrap(bytes.AsMemory(0, written * candidateBytes));
    }
}
