using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>A query of the classic index: each table offers its best entries by itself.</summary>
internal sealed class ClassicQuery(ReadOnlyMemory<byte> keys) : HashedQuery
{
    public override byte[] ToBytes() => keys.ToArray();

    public override ProbeSummary Read(
        in Probe probe,
        ReadOnlySpan<OpenPartition> partitions,
        Eligible eligible,
        CandidateMerge merge
    )
    {
        var shortlist = new Shortlist();
        List<Candidate> offered = [];
        long rejected = 0;
        long entries = 0;
        for (int partition = 0; partition < partitions.Length; partition++)
        {
            var (view, tables) = partitions[partition];
            foreach (var shard in tables.AsSpan(probe.Tables.First, probe.Tables.Count))
            {
                shortlist.Start(view.Points, probe.KeepPerShard, eligible.Passing?[partition], eligible.ExcludedId);
                entries += ((ClassicShard)shard!).Probe(new KeyedQuery(keys.Span), shortlist);
                foreach (var (score, slot) in shortlist.Finish())
                {
                    offered.Add(new Candidate(score, slot, partition));
                }

                rejected += shortlist.Rejected;
            }
        }

        merge.Start(offered.Count);
        offered.ForEach(merge.Add);
        return new ProbeSummary(0, offered.Count, rejected, entries, 0);
    }
}
