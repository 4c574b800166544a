using System.Runtime.InteropServices;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>Reads all nodes' replies to a probe side by side, query after query.</summary>
internal sealed class ProbeReplyReader(ProbeReply[] replies)
{
    private readonly int[] readByNode = new int[replies.Length];
    private readonly List<WireCandidate> all = [];
    private readonly List<Candidate> ranked = [];
    private int query = -1;

    /// <summary>Of the query that was read last.</summary>
    public ProbeSummary Summary { get; private set; }

    /// <summary>The candidates that the tables returned for that query, with repeats.</summary>
    public long Offered { get; private set; }

    /// <summary>The next query's best candidates up to the cutoff, in no order. See <see cref="Origin"/>.</summary>
    public Span<Candidate> ReadNext(int cutoff)
    {
        query++;
        all.Clear();
        Offered = 0;
        long rejected = 0;
        long entries = 0;
        long? passing = 0;
        bool skipped = false;
        for (int node = 0; node < replies.Length; node++)
        {
            var reply = replies[node];
            var candidates = MemoryMarshal.Cast<byte, WireCandidate>(reply.Candidates.Span);
            all.AddRange(candidates.Slice(readByNode[node], reply.Kept[query]));
            readByNode[node] += reply.Kept[query];
            Offered += reply.Offered[query];
            rejected += reply.Rejected[query];
            entries += reply.Entries[query];
            passing += query < reply.Passing.Count ? reply.Passing[query] : null;
            skipped |= query < reply.Skipped.Count && reply.Skipped[query];
        }

        CollectionsMarshal.SetCount(ranked, all.Count);
        var best = CollectionsMarshal.AsSpan(ranked);
        var read = CollectionsMarshal.AsSpan(all);
        for (int i = 0; i < best.Length; i++)
        {
            best[i] = new Candidate(read[i].Score, i);
        }

        if (best.Length > cutoff)
        {
            Candidate.MoveBestToFront(best, cutoff);
            best = best[..cutoff];
        }

        Summary = ProbeSummary.OfTables(best.Length, Offered, rejected, entries, passing) with { Skipped = skipped };
        return best;
    }

    /// <summary>The partition and slot of a candidate that <see cref="ReadNext"/> returned.</summary>
    public WireCandidate Origin(Candidate candidate) => all[candidate.Slot];
}
