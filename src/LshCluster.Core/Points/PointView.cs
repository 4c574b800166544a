using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LshCluster.Core.Points;

/// <summary>
/// The points of a <see cref="PointTable"/> at one moment. Their slots keep their content until it is disposed.
/// </summary>
public sealed class PointView : IDisposable
{
    // An entry of the dictionary.
    private const int KeptOverheadBytes = 56;

    private readonly bool keepsMetadata;

    // The metadata that edits have replaced since it was opened.
    private volatile ConcurrentDictionary<int, byte[]?>? kept;
    private long keptBytes;

    // Keeps the files mapped that its reader may be in the middle of. Null once it is closed.
    private volatile PointStorage? store;

    internal PointView(PointTable points, long version, int slotCount, int count, bool keepsMetadata)
    {
        this.keepsMetadata = keepsMetadata;
        Points = points;
        store = points.Storage;
        Mark = points.Mark;
        Version = version;
        SlotCount = slotCount;
        Count = count;
    }

    public PointTable Points { get; }

    public int SlotCount { get; }

    public int Count { get; }

    internal long Version { get; }

    internal PutMark Mark { get; }

    internal bool IsClosed => store is null;

    internal long KeptBytes => IsClosed ? 0 : keptBytes;

    /// <summary>Those of its slots that were edited since it was opened.</summary>
    internal ICollection<int> Edited => kept?.Keys ?? Array.Empty<int>();

    public bool Contains(int slot) => slot < SlotCount && Points.WasLive(slot, Version);

    /// <summary>Whether it holds a slot that has not died since. Any other slot may be filled again at any moment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HoldsLive(int slot) => Points.IsLive(slot) && (Points.IsAt(Version) || Contains(slot));

    public int[] Slots()
    {
        var slots = new int[Count];
        for (int slot = 0, at = 0; slot < SlotCount; slot++)
        {
            Turn.CheckAt(slot);
            if (Contains(slot))
            {
                slots[at++] = slot;
            }
        }

        return slots;
    }

    public byte[]? Metadata(int slot)
    {
        // An edit keeps the old before it stores the new, so they are read in the other order.
        byte[]? current = Points.Metadata(slot);
        Volatile.ReadBarrier();
        return kept is { } earlier && earlier.TryGetValue(slot, out byte[]? before) ? before : current;
    }

    public void Dispose()
    {
        store = null;
        kept = null;
    }

    /// <summary>For the owner, before it replaces a slot's metadata.</summary>
    internal void Keep(int slot, byte[]? metadata)
    {
        if (keepsMetadata && !IsClosed && Contains(slot) && (kept ??= new()).TryAdd(slot, metadata))
        {
            keptBytes += KeptOverheadBytes + SlotBytes.SizeOf(metadata);
        }
    }

    /// <summary>Those of its slots that were filled after an earlier moment.</summary>
    internal List<int> FilledSince(PutMark earlier) =>
        earlier == Mark ? [] : [.. Points.FilledBetween(earlier, Mark).Where(Contains).Distinct()];

    /// <summary>Removes the slots that it does not hold.</summary>
    internal void KeepContained(List<int> slots)
    {
        // The live bits lie close together, where births and deaths cost two cache misses for each slot.
        // They tell the same if no write began before the last of them was read.
        bool allLive = Points.CountLive(CollectionsMarshal.AsSpan(slots)) == slots.Count;
        if (!allLive || !Points.IsAt(Version))
        {
            slots.RemoveAll(slot => !Contains(slot));
        }
    }
}
