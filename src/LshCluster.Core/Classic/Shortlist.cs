using System.Runtime.CompilerServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;

namespace LshCluster.Core.Classic;

/// <summary>
/// The most promising live entries of one probe that pass its filter. Scratch memory, reused from query to query.
/// </summary>
internal sealed class Shortlist
{
    private readonly List<float> rejected = [];
    private Scored[] kept = new Scored[256];
    private PointTable points = null!;
    private string? excludedId;
    private int count;
    private bool isTrimmed;

    /// <summary>How many entries it keeps until <see cref="Finish"/>.</summary>
    public int Size { get; private set; }

    /// <summary>The slots that pass the filter; null without one.</summary>
    public SlotSet? Passing { get; private set; }

    /// <summary>
    /// An entry must score below this to matter, so a table may skip the others without offering them.
    /// </summary>
    public float Limit { get; private set; }

    /// <summary>
    /// After <see cref="Finish"/>: the entries that scored as well as those kept, but failed the filter.
    /// </summary>
    public int Rejected { get; private set; }

    /// <param name="excluded">The id of a point that is not to be kept.</param>
    public void Start(PointTable points, int size, SlotSet? passing = null, string? excluded = null)
    {
        this.points = points;

        // Ids are read at random, so only those of the entries kept are compared. One more makes up for it.
        Size = excluded is null ? size : size + 1;
        Passing = passing;
        excludedId = excluded;
        Limit = float.PositiveInfinity;
        isTrimmed = false;
        count = 0;
        rejected.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(float score, int slot)
    {
        if (!(score < Limit) || !points.IsLive(slot))
        {
            return;
        }

        if (Passing is { } passing && !passing.Contains(slot))
        {
            rejected.Add(score);
            return;
        }

        kept[count++] = new Scored(score, slot);
        if (count >= 2 * Size)
        {
            Trim(Size);
        }
        else if (count == kept.Length)
        {
            Array.Resize(ref kept, 2 * count);
        }
    }

    /// <summary>Lowers <see cref="Limit"/> as far as the entries offered so far allow, and returns it.</summary>
    public float Settle()
    {
        if (count > Size || (count == Size && !isTrimmed))
        {
            Trim(Size);
        }

        return Limit;
    }

    /// <summary>The entries kept, in no order; valid until the next <see cref="Start"/>.</summary>
    public ReadOnlySpan<Scored> Finish()
    {
        Settle();
        if (excludedId is not null)
        {
            DropExcluded();
        }

        Rejected = 0;
        foreach (float score in rejected)
        {
            Rejected += score < Limit ? 1 : 0;
        }

        return kept.AsSpan(0, count);
    }

    private void DropExcluded()
    {
        for (int i = count - 1; i >= 0; i--)
        {
            if (points.HasId(kept[i].Index, excludedId!))
            {
                kept[i] = kept[--count];
            }
        }

        if (count == Size)
        {
            Trim(Size - 1);
        }
    }

    private void Trim(int size)
    {
        Limit = Scored.MoveBestToFront(kept.AsSpan(0, count), size);
        count = size;
        isTrimmed = true;
    }
}
