using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Keywords;

/// <summary>
/// The words of one replica's points, in immutable segments. Writes do nothing for it: a search that finds the points
/// changed first drops the documents of those that changed, and adds a segment for them.
/// </summary>
/// <param name="roomBytes">The memory that new segments may take.</param>
public sealed class KeywordIndex(KeywordSettings settings, Func<long>? roomBytes = null)
{
    // In documents and their terms. It bounds the memory of building a segment, and the pause for a merge.
    private const int LargestSegment = 2 << 20;

    private volatile Moment latest = new([], Version: int.MinValue, default);
    private int isUpdating;

    public KeywordSettings Settings => settings;

    public long SizeBytes => latest.Segments.Sum(segment => segment.Postings.SizeBytes);

    /// <summary>For the points' owner, just after it has opened the view. The result does the work, on any thread.</summary>
    public Func<KeywordReading> Open(PointView view)
    {
        var mark = view.Points.MetadataMark;
        return () => new KeywordReading(view.Points, SegmentsOf(view, mark));
    }

    // Each segment ends up more than twice as large as the next, unless together they would be too large.
    private static LivePostings[] Merged(IEnumerable<LivePostings> segments)
    {
        List<LivePostings> merged = [];
        foreach (var segment in segments.Where(segment => segment.Count > 0))
        {
            merged.Add(segment.IsMostlyDead ? LivePostings.Merge(segment) : segment);
            while (
                merged is [.., var older, var newer]
                && older.Size <= 2 * newer.Size
                && older.Size + newer.Size <= LargestSegment
            )
            {
                merged[^2] = LivePostings.Merge(older, newer);
                merged.RemoveAt(merged.Count - 1);
            }
        }

        return [.. merged];
    }

    /// <summary>What a view can keep of another moment, which may be a later one, and the slots that it then lacks.</summary>
    private static (LivePostings[] Kept, IEnumerable<int> Lacking) Compare(Moment known, PointView view, PutMark mark)
    {
        int appended = view.SlotCount - known.Mark.SlotCount;
        if (appended >= 0 && view.Version - known.Version == appended)
        {
            // Every change raises the version, so nothing has happened but that these slots were filled.
            return (known.Segments, Enumerable.Range(known.Mark.SlotCount, appended));
        }

        var (from, to) = known.Version < view.Version ? (known.Mark, mark) : (mark, known.Mark);
        ulong[] changed = Bitmap.Of([.. view.Points.DescribedBetween(from, to)], to.SlotCount);
        ulong[] held = Bitmap.Empty(view.SlotCount);
        var kept = Array.ConvertAll(known.Segments, segment => segment.Keep(Stays));
        return (kept, view.Slots().Where(slot => !Bitmap.Contains(held, slot)));

        bool Stays(int slot)
        {
            bool stays = view.Contains(slot) && !Bitmap.Contains(changed, slot);
            if (stays)
            {
                Bitmap.Set(held, slot);
            }

            return stays;
        }
    }

    private LivePostings[] SegmentsOf(PointView view, PutMark mark)
    {
        if (latest is var known && known.Version == view.Version)
        {
            return known.Segments;
        }

        // Whoever is updating may be waiting for a turn, which waiting on a lock would not give up.
        Turn.ExpectLong();
        while (Interlocked.Exchange(ref isUpdating, 1) == 1)
        {
            Thread.Sleep(1);
            Turn.Check();
        }

        try
        {
            var (kept, lacking) = Compare(latest, view, mark);
            var segments = Merged(kept.Concat(Build(view, lacking)));
            if (view.Version > latest.Version)
            {
                latest = new Moment(segments, view.Version, mark);
            }

            return segments;
        }
        finally
        {
            Volatile.Write(ref isUpdating, 0);
        }
    }

    private IEnumerable<LivePostings> Build(PointView view, IEnumerable<int> slots)
    {
        long leftBytes = roomBytes?.Invoke() ?? long.MaxValue;
        var reader = new DocumentReader(settings, view);
        var builder = new Postings.Builder();
        foreach (int slot in slots)
        {
            reader.AddTo(builder, slot);
            if (builder.Size >= LargestSegment)
            {
                yield return Finish();
            }
        }

        yield return Finish();

        LivePostings Finish()
        {
            var postings = builder.Build();
            builder = new Postings.Builder();
            return (leftBytes -= postings.SizeBytes) >= 0
                ? new LivePostings(postings)
                : throw new RefusalException(
                    Refusal.Full,
                    "The index of keywords does not fit a node's memory budget. Raise the budget, or index fewer fields."
                );
        }
    }

    private sealed record Moment(LivePostings[] Segments, long Version, PutMark Mark);
}
