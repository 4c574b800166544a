using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>One of the tables that a pass reads.</summary>
/// <param name="Points">Null where every entry counts.</param>
/// <param name="Passing">Null without a filter.</param>
internal readonly record struct PassTable(
    Buckets Buckets,
    int Partition,
    PointTable? Points = null,
    SlotSet? Passing = null
);

/// <summary>One standard deviation of the errors of a query's estimates.</summary>
/// <param name="OfSigns">As a share of an entry's scale times the length of the query, or of its residual.</param>
/// <param name="Margin">What all entries have beside that.</param>
/// <param name="IsProduct">Whether scores are products, not squared distances.</param>
internal readonly record struct EstimateErrors(float OfSigns, float Margin, bool IsProduct)
{
    /// <summary>The best estimates are the luckiest, so their points lie farther out: by about so many deviations.</summary>
    public float Optimism { get; init; } = 0.75f;
}

/// <summary>
/// One query's pass over its buckets in all of a node's tables. It reads cells in waves, until <see cref="Stopping"/>
/// ends it. Strips are scored many at a time into flat buffers, and only then are entries selected: those whose lower
/// bound is under the estimates of the best. Scratch memory, so a query allocates nothing.
/// </summary>
internal sealed unsafe class BucketPass
{
    /// <summary>
    /// An entry's signs misjudge its product with a unit vector by √(π/2 − 1)·√(2/π) of its scale (RaBitQ, arXiv 2405.12497).
    /// </summary>
    public const float SignError = 0.6f;

    private const int Entries = SketchStrip.Entries;

    // Their estimates and bounds fit the first-level cache.
    private const int StripsAtOnce = 128;
    private const int StripsPerStep = 6;

    // The places of the buckets of so many cells are on their way from memory.
    private const int PlacesAhead = 8;

    private readonly QueuedStrip[] strips = new QueuedStrip[StripsAtOnce + StripsPerStep];
    private readonly AlignedBytes scores = new(2 * StripsAtOnce * Entries * sizeof(float));
    private readonly int[] places = new int[(StripsAtOnce + 1) * Entries];
    private readonly List<PassTable> tables = [];
    private readonly Selection selection = new();

    private ProbeRule rule;
    private EstimateErrors errors;
    private float roundingVariance;
    private bool checksSlots;
    private int bestCount;
    private int room;
    private int queued;
    private long entries;
    private long passed;
    private long rejected;

    // So many of the selected entries came after the best were last found.
    private int unranked;

    public Lookup Lookup { get; } = new();

    // One standard deviation of the error of the best estimates.
    private float UsualError => selection.UsualSlack / Math.Max(1, rule.Deviations);

    private float Threshold =>
        Math.Min(selection.Cut, Math.Max(selection.Limit + (errors.Optimism * UsualError), rule.KeptBelow));

    /// <summary>Fill the <see cref="Lookup"/> first, and add the tables afterwards.</summary>
    /// <param name="best">How many entries count as the best.</param>
    /// <param name="keep">How many it has room for.</param>
    public void Start(in ProbeRule rule, int best, int keep, EstimateErrors errors)
    {
        this.rule = rule;
        this.errors = errors;
        roundingVariance = Lookup.RoundingVariance;
        bestCount = best;
        room = keep + best;
        entries = passed = rejected = queued = unranked = 0;
        checksSlots = false;
        tables.Clear();
        selection.Clear();
    }

    public void Add(in PassTable table)
    {
        tables.Add(table);
        checksSlots |= table.Passing is not null || (table.Points is { } points && points.Count < points.SlotCount);
    }

    /// <summary>Returns how many cells the rule asked for, which may be more than the order has.</summary>
    /// <param name="passingShare">Of all points, those that pass the filter.</param>
    public int Run(CellOrder cells, Stopping stopping, float passingShare = 1)
    {
        int read = 0;
        int wanted = float.IsFinite(stopping.Level) ? Math.Min(rule.FirstCells, cells.Count) : cells.Count;
        while (wanted > read && wanted <= cells.Count)
        {
            QueueWave(cells, read, wanted);
            read = wanted;

            Flush();
            FindBest();
            if (float.IsFinite(stopping.Level))
            {
                int next = stopping.NextWave(cells, read, Best(passingShare));
                wanted = read < cells.Count ? Math.Min(next, cells.Count) : next;
            }
        }

        return wanted;
    }

    /// <summary>Queues a cell's buckets in all tables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Queue(Scored cell, int rank)
    {
        float squared = errors.IsProduct ? Lookup.SquaredLength : float.MaxNative(0, cell.Score);
        float slack = rule.Deviations * MathF.Sqrt((errors.OfSigns * errors.OfSigns * squared) + roundingVariance);
        foreach (ref readonly var table in CollectionsMarshal.AsSpan(tables))
        {
            int stripBytes = table.Buckets.StripBytes;
            int partition = table.Partition;
            byte* bytes = table.Buckets.RunOf(cell.Index, out int count);
            int* slots = (int*)(bytes + ((long)count * stripBytes));
            entries += count * Entries;
            for (int left = count; left > 0; left -= StripsPerStep)
            {
                // Writes a whole step, as a branch on where a bucket ends would be mispredicted.
                foreach (ref var strip in strips.AsSpan(queued, StripsPerStep))
                {
                    strip.Bytes = bytes;
                    strip.Slots = slots;
                    strip.CellScore = cell.Score;
                    strip.Slack = slack;
                    strip.Rank = rank;
                    strip.Partition = partition;
                    bytes += stripBytes;
                    slots += Entries;
                }

                queued += Math.Min(left, StripsPerStep);
                if (queued > StripsAtOnce - StripsPerStep)
                {
                    Flush();
                }
            }
        }
    }

    /// <summary>Adds the selected entries to the merge, each with its lower bound as its score.</summary>
    /// <param name="kthEntry">The rank of the estimate that stands for the k-th neighbour.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ProbeSummary Finish(CandidateMerge merge, int kthEntry)
    {
        var kept = selection.Below(Threshold);
        merge.Start(kept.Length);
        foreach (int number in kept)
        {
            merge.Add(selection.CandidateAt(number));
        }

        tables.Clear();
        return new ProbeSummary(0, kept.Length, rejected * kept.Length / Math.Max(passed, 1), entries, 0)
        {
            CompleteBelow = Threshold,
            KthEstimate = selection.LimitOf(kthEntry),
        };
    }

    /// <summary>The slots of the selected entries, with repeats.</summary>
    public void Finish(List<int> slots)
    {
        foreach (int number in selection.Below(Threshold))
        {
            slots.Add(selection.CandidateAt(number).Slot);
        }

        tables.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void QueueWave(CellOrder cells, int first, int end)
    {
        for (int rank = first - PlacesAhead; rank < end; rank++)
        {
            if (rank + PlacesAhead < end)
            {
                int coming = cells[rank + PlacesAhead].Index;
                foreach (ref readonly var table in CollectionsMarshal.AsSpan(tables))
                {
                    table.Buckets.PrefetchPlace(coming);
                }
            }

            if (rank >= first)
            {
                Queue(cells[rank], rank + 1);
            }
        }
    }

    private BestEntries? Best(float passingShare)
    {
        float avoidance = passingShare < 1 ? Math.Max(1, passingShare * (passed + rejected) / Math.Max(passed, 1)) : 1;
        return float.IsFinite(selection.Limit)
            ? new BestEntries(selection.MeanRank, selection.Limit + UsualError, avoidance)
            : null;
    }

    private void FindBest()
    {
        if (unranked > 0)
        {
            unranked = 0;
            selection.FindBest(bestCount);
            if (selection.Count > Math.Min(2 * room, 16 * bestCount))
            {
                selection.MakeRoom(Threshold, room);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Flush()
    {
        var waiting = strips.AsSpan(0, queued);
        int count = queued * Entries;
        float* estimates = (float*)scores.Pointer;
        float* bounds = estimates + (StripsAtOnce * Entries);
        queued = 0;
        if (count == 0)
        {
            return;
        }

        Kernel.Best.Score(
            waiting,
            Lookup.Bits / 8,
            Lookup.Pointer,
            Lookup.Terms,
            errors.Margin * rule.Deviations,
            estimates,
            bounds
        );

        // Until there is a limit, the lowest estimates give one. It is raised while too few of them count.
        for (int wanted = bestCount; float.IsPositiveInfinity(selection.Limit); wanted *= 4)
        {
            float rough = Math.Min(selection.Cut, Ranking.RoughLimit(new(estimates, count), wanted));
            Select(waiting, estimates, bounds, rough);
            FindBest();
            if (rough >= selection.Cut)
            {
                return;
            }
        }

        Select(waiting, estimates, bounds, Threshold);
        if (unranked > 2 * bestCount)
        {
            FindBest();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Select(ReadOnlySpan<QueuedStrip> scored, float* estimates, float* bounds, float below)
    {
        int found = Kernel.Best.ListBelow(new(bounds, scored.Length * Entries), below, places);
        int before = selection.Count;
        selection.Take(places.AsSpan(0, found), scored, estimates, bounds, rule.IgnoredBelow);
        if (checksSlots)
        {
            rejected += selection.DropIneligible(found, CollectionsMarshal.AsSpan(tables));
        }

        passed += selection.Count - before;
        unranked += selection.Count - before;
    }
}
