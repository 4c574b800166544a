using System.Runtime.InteropServices;
using LshCluster.Core.Tables;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>Reads all nodes' replies to a probe side by side, query after query.</summary>
internal sealed class ProbeReplyReader(ProbeReply[] replies)
{
    private readonly int[] readByNode = new int[replies.Length];
    private readonly CandidateMerge merge = new();
    private int query = -1;

    /// <summary>The next query's best candidates up to the cutoff, lowest score first.</summary>
    public Span<Candidate> ReadNext(int cutoff, out ProbeSummary found)
    {
        query++;
        found = replies.Select(reply => reply.SummaryOf(query)).Aggregate((sum, next) => sum.With(next));
        merge.Start(found.Kept);
        for (int node = 0; node < replies.Length; node++)
        {
            var all = MemoryMarshal.Cast<byte, Candidate>(replies[node].Candidates.Span);
            foreach (var candidate in all.Slice(readByNode[node], replies[node].Kept[query]))
            {
                merge.Add(candidate);
            }

            readByNode[node] += replies[node].Kept[query];
        }

        return merge.Finish(cutoff, ref found);
    }
}
