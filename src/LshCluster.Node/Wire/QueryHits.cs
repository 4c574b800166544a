using LshCluster.Client;

namespace LshCluster.Node.Wire;

internal sealed partial class WireHit
{
    /// <summary>What a hit counts for against the limit on an answer, were its id, metadata and value empty.</summary>
    public const int OverheadBytes = 32;

    public int SizeBytes => OverheadBytes + Id.Length + Metadata.Length + Value.Length;
}

internal sealed partial class QueryHits
{
    /// <summary>What answered an exact query. Of several partitions' ways, the slowest counts.</summary>
    public SearchMethod Method
    {
        get =>
            Scanned ? SearchMethod.Scan
            : ByInverted ? SearchMethod.Lsh
            : ByVoronoi ? SearchMethod.Voronoi
            : SearchMethod.Tree;
        set =>
            (Scanned, ByInverted, ByVoronoi) = (
                value == SearchMethod.Scan,
                value == SearchMethod.Lsh,
                value == SearchMethod.Voronoi
            );
    }

    public long SizeBytes
    {
        get
        {
            long bytes = 0;
            for (int i = 0; i < Hits.Count; i++)
            {
                bytes += Hits[i].SizeBytes;
            }

            return bytes;
        }
    }

    /// <summary>The k nearest of several partitions' or nodes' answers to one query.</summary>
    public static QueryHits Merge(IReadOnlyList<QueryHits> answers, int k)
    {
        if (answers.Count == 1)
        {
            return answers[0];
        }

        var merged = new QueryHits();
        List<WireHit> all = [];
        foreach (var answer in answers)
        {
            all.AddRange(answer.Hits);
            merged.Verified += answer.Verified;
            merged.Scanned |= answer.Scanned;
            merged.ByInverted |= answer.ByInverted;
            merged.ByVoronoi |= answer.ByVoronoi;
        }

        all.Sort(Compare);
        merged.Hits.AddRange(all.Count > k ? all[..k] : all);
        return merged;
    }

    private static int Compare(WireHit a, WireHit b) =>
        a.Distance != b.Distance ? a.Distance.CompareTo(b.Distance) : string.CompareOrdinal(a.Id, b.Id);
}
