using System.Collections.Concurrent;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Filters;

/// <summary>
/// Finds the points of one replica that pass a filter. A field is indexed when a filter first uses it. Writes do
/// nothing for this: whoever asks next judges the points changed since one by one, and merges them in when that has
/// become the cheaper way. Safe to call from any thread, and it takes turns.
/// </summary>
/// <param name="roomBytes">The memory that new indexes may take. A filter that needs more judges every point.</param>
public sealed class MetadataIndex(PointTable points, Func<long>? roomBytes = null)
{
    // Beyond these, what was used least lately is dropped.
    private const int MostFields = 64;
    private const int MostSelections = 64;

    // Reading one point's JSON takes about as long as merging this many entries.
    private const int MergedPerRead = 100;

    // About a millisecond of reading JSON.
    private const int QuickReads = 2_000;

    private readonly ConcurrentDictionary<ulong, IndexedField> fields = new();
    private readonly Dictionary<UInt128, Selection> selections = [];

    // The fields that some thread is indexing.
    private readonly HashSet<ulong> claimed = [];
    private long uses;
    private long selectionBytes;

    public long SizeBytes => fields.Sum(pair => pair.Value.Index.SizeBytes) + Volatile.Read(ref selectionBytes);

    /// <summary>Forgets every index, and so the values of points that have died.</summary>
    public void Clear()
    {
        fields.Clear();
        lock (selections)
        {
            selections.Clear();
            selectionBytes = 0;
        }
    }

    /// <summary>The slots that pass with the metadata that a view has of them.</summary>
    public SlotSet Select(Filter filter, PointView view)
    {
        var latest = Select(filter);
        if (view.Edited is not { Count: > 0 } edited)
        {
            return latest;
        }

        ulong[] words = [.. latest.Words];
        var reader = new Fields(filter.Derived);
        foreach (int slot in edited)
        {
            Bitmap.Assign(words, slot, filter.Condition.Holds(reader.Read(points.Utf8Id(slot), view.Metadata(slot))));
        }

        return new SlotSet(points, words);
    }

    /// <summary>The slots that pass, with every change that was made before this call.</summary>
    public SlotSet Select(Filter filter)
    {
        var now = points.MetadataMark;
        Selection? known;
        lock (selections)
        {
            known = selections.GetValueOrDefault(filter.Key);
            known?.LastUse = Interlocked.Increment(ref uses);
        }

        if (known?.Mark.Puts >= now.Puts)
        {
            return known.Slots;
        }

        var selection = now.Puts - known?.Mark.Puts <= QuickReads ? Update(known!, filter) : Evaluate(filter);
        Remember(filter, selection);
        return selection.Slots;
    }

    private Selection Update(Selection known, Filter filter)
    {
        var now = points.MetadataMark;
        ulong[] words = Bitmap.Empty(now.SlotCount);
        known.Slots.Words.CopyTo(words, 0);
        return JudgeSince(known.Mark, now, filter, words);
    }

    private Selection Evaluate(Filter filter)
    {
        // A filter of very many fields would push out the indexes of all others.
        if (filter.Paths.Length > MostFields || (Current(filter.Paths) ?? Refresh(filter)) is not { } used)
        {
            Turn.ExpectLong();
            var whole = points.MetadataMark;
            return JudgeSince(default, whole, filter, Bitmap.Empty(whole.SlotCount));
        }

        // Taken after the indexes, so that none of them has a slot beyond it.
        var now = points.MetadataMark;
        var oldest = now;
        foreach (var field in used.Values)
        {
            oldest = field.Mark.Puts < oldest.Puts ? field.Mark : oldest;
            field.LastUse = Interlocked.Increment(ref uses);
            field.ReadsSinceMerge += now.Puts - field.Mark.Puts;
        }

        if (
            filter.Paths is [var only]
            && used[only].Index is var index
            && filter.Condition.OnlyRange(index) is { } range
            && index.Few(range, now.SlotCount) is { } few
        )
        {
            return JudgeSince(oldest, now, filter, few);
        }

        return JudgeSince(oldest, now, filter, filter.Condition.Select(path => used[path].Index, now.SlotCount));
    }

    // Null if a field has no index, or has cost as much in reads one by one as a merge would.
    private Dictionary<ulong, IndexedField>? Current(ulong[] paths)
    {
        var now = points.MetadataMark;
        Dictionary<ulong, IndexedField> used = [];
        foreach (ulong path in paths)
        {
            if (
                !fields.TryGetValue(path, out var field)
                || (field.ReadsSinceMerge + now.Puts - field.Mark.Puts) * MergedPerRead > now.SlotCount
            )
            {
                return null;
            }

            used[path] = field;
        }

        return used;
    }

    private Selection JudgeSince(PutMark since, PutMark now, Filter filter, ulong[] words)
    {
        var reader = new Fields(filter.Derived);
        foreach (int slot in points.DescribedBetween(since, now))
        {
            Bitmap.Assign(words, slot, filter.Condition.Holds(Read(reader, slot)));
        }

        return new Selection(new SlotSet(points, words), now) { LastUse = Interlocked.Increment(ref uses) };
    }

    private Selection JudgeSince(PutMark since, PutMark now, Filter filter, ReadOnlyMemory<int> few)
    {
        if (since != now)
        {
            var reader = new Fields(filter.Derived);
            HashSet<int> filled = [.. points.DescribedBetween(since, now).Where(slot => slot < now.SlotCount)];
            var passing = filled.Where(slot => filter.Condition.Holds(Read(reader, slot)));
            few = few.ToArray().Where(slot => !filled.Contains(slot)).Concat(passing).ToArray();
        }

        return new Selection(new SlotSet(points, few, now.SlotCount), now)
        {
            LastUse = Interlocked.Increment(ref uses),
        };
    }

    // Null if the indexes would take too much memory.
    private Dictionary<ulong, IndexedField>? Refresh(Filter filter)
    {
        Turn.ExpectLong();

        // Whoever has one of the fields may be waiting for a turn, which waiting on a lock would not give up.
        while (!TryClaim(filter.Paths))
        {
            Thread.Sleep(1);
            Turn.Check();
        }

        try
        {
            var used = Index(filter);
            foreach (var (path, _) in fields.ToArray().OrderByDescending(pair => pair.Value.LastUse).Skip(MostFields))
            {
                fields.TryRemove(path, out _);
            }

            return used;
        }
        finally
        {
            lock (claimed)
            {
                claimed.ExceptWith(filter.Paths);
            }
        }
    }

    private bool TryClaim(ulong[] paths)
    {
        lock (claimed)
        {
            bool areFree = !claimed.Overlaps(paths);
            claimed.UnionWith(areFree ? paths : []);
            return areFree;
        }
    }

    // One pass over the metadata serves all the fields.
    private Dictionary<ulong, IndexedField>? Index(Filter filter)
    {
        var now = points.MetadataMark;
        var before = filter.Paths.ToDictionary(path => path, path => fields.GetValueOrDefault(path));
        var builders = filter
            .Paths.Where(path => before[path]?.Mark != now)
            .ToDictionary(path => path, _ => new FieldIndex.Builder());
        var since = builders.Keys.Select(path => before[path]?.Mark ?? default).Append(now).MinBy(mark => mark.Puts);
        if (Collect(filter, points.DescribedBetween(since, now), builders, now.SlotCount) is not { } reread)
        {
            return null;
        }

        Dictionary<ulong, IndexedField> used = [];
        foreach (var (path, old) in before)
        {
            var index = builders.GetValueOrDefault(path)?.Build(now.SlotCount);
            var field = index is null ? old! : new(old?.Index.With(index, reread, now.SlotCount) ?? index, now);
            field.LastUse = Interlocked.Increment(ref uses);
            fields[path] = used[path] = field;
        }

        return used;
    }

    // Returns the bitmap of the slots; null if their values do not fit.
    private ulong[]? Collect(
        Filter filter,
        List<int> slots,
        Dictionary<ulong, FieldIndex.Builder> builders,
        int slotCount
    )
    {
        long leftBytes = roomBytes?.Invoke() ?? long.MaxValue;
        ulong[] read = Bitmap.Empty(slotCount);
        var reader = new Fields(filter.Derived);
        foreach (int slot in slots.Where(slot => !Bitmap.Contains(read, slot)).TakeWhile(_ => leftBytes >= 0))
        {
            Bitmap.Set(read, slot);
            foreach (var (path, value) in Read(reader, slot))
            {
                leftBytes -= builders.GetValueOrDefault(path)?.Add(value, slot) ?? 0;
            }
        }

        return leftBytes >= 0 ? read : null;
    }

    private List<Field> Read(Fields reader, int slot) => reader.Read(points.Utf8Id(slot), points.Metadata(slot));

    private void Remember(Filter filter, Selection selection)
    {
        lock (selections)
        {
            selections[filter.Key] = selection;
            if (selections.Count > MostSelections)
            {
                // A quarter at a time, as finding the oldest costs more than selecting a tenant.
                foreach (
                    var (key, _) in selections.OrderBy(pair => pair.Value.LastUse).Take(MostSelections / 4).ToList()
                )
                {
                    selections.Remove(key);
                }
            }

            Volatile.Write(ref selectionBytes, (long)selections.Count * (selection.Mark.SlotCount / 8));
        }
    }

    /// <summary>
    /// A field's index as of a moment. The counters only steer upkeep, so a lost update does no harm.
    /// </summary>
    private sealed record IndexedField(FieldIndex Index, PutMark Mark)
    {
        public long LastUse { get; set; }

        public long ReadsSinceMerge { get; set; }
    }

    /// <summary>A filter's answer as of a moment.</summary>
    private sealed record Selection(SlotSet Slots, PutMark Mark)
    {
        public long LastUse { get; set; }
    }
}
