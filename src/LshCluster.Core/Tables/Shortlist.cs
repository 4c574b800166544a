using System.Runtime.CompilerServices;
using LshCluster.Core.Points;

namespace LshCluster.Core.Tables;

/// <summary>The most promising live entries of one probe that pass its filter. Scratch memory, reused from query to query.</summary>
public sealed class Shortlist(PointTable points)
{
    private readonly List<float> rejected = [];
    private Candidate[] kept = new Candidate[256];
    private IPointFilter? filter;
    private int keep;
    private int count;

    /// <summary>An entry must score below this to matter, so a table may skip the others without offering them.</summary>
    public float Limit { get; private set; }

    /// <summary>After <see cref="Finish"/>: the entries that the filter turned away though they scored as well as those kept.</summary>
    public int Rejected { get; private set; }

    public void Start(int size, IPointFilter? pointFilter = null)
    {
        (keep, filter, count, Limit) = (size, pointFilter, 0, float.PositiveInfinity);
        rejected.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(float score, int slot)
    {
        if (!(score < Limit) || !points.IsLive(slot))
        {
            return;
        }

        if (filter is not null && !filter.Passes(points, slot))
        {
            rejected.Add(score);
            return;
        }

        kept[count++] = new Candidate(score, slot);
        if (count == kept.Length || count >= 2 * keep)
        {
            MakeRoom();
        }
    }

    /// <summary>The entries kept, in no order; valid until the next <see cref="Start"/>.</summary>
    public ReadOnlySpan<Candidate> Finish()
    {
        if (count > keep)
        {
            Trim();
        }

        Rejected = 0;
        foreach (float score in rejected)
        {
            Rejected += score < Limit ? 1 : 0;
        }

        return kept.AsSpan(0, count);
    }

    private void MakeRoom()
    {
        if (count >= 2 * keep)
        {
            Trim();
        }
        else
        {
            Array.Resize(ref kept, 2 * count);
        }
    }

    private void Trim()
    {
        Limit = Candidate.MoveBestToFront(kept.AsSpan(0, count), keep);
        count = keep;
    }
}
