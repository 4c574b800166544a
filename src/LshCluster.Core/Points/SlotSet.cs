using System.Runtime.CompilerServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>
/// The slots whose content passes a filter: a bitmap, or for a few a list, which gets its bitmap when one is first
/// needed. Dead slots may be among them. Immutable.
/// </summary>
public sealed class SlotSet
{
    private readonly ReadOnlyMemory<int>? rising;
    private readonly int slotCount;
    private ulong[]? words;

    internal SlotSet(PointTable points, ulong[] words)
    {
        this.words = words;
        Count = points.CountLive(words);
    }

    /// <param name="few">Without repeats, and all below <paramref name="slotCount"/>.</param>
    internal SlotSet(PointTable points, ReadOnlyMemory<int> few, int slotCount)
    {
        this.slotCount = slotCount;
        var slots = few.Span;
        Count = points.Count == points.SlotCount ? slots.Length : points.CountLive(slots);
        if (IsRising(slots))
        {
            rising = few;
        }
        else
        {
            words = Bitmap.Of(slots, slotCount);
        }
    }

    /// <summary>How many were live when the set was made.</summary>
    public int Count { get; }

    internal ulong[] Words => words ??= Bitmap.Of(rising!.Value.Span, slotCount);

    public static SlotSet Of(PointTable points, Func<int, bool> passes)
    {
        ulong[] words = Bitmap.Empty(points.SlotCount);
        for (int slot = 0; slot < points.SlotCount; slot++)
        {
            Bitmap.Assign(words, slot, passes(slot));
        }

        return new SlotSet(points, words);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(int slot) => Bitmap.Contains(words ?? Words, slot);

    /// <summary>Those that a view holds, in rising order.</summary>
    public List<int> In(PointView view)
    {
        List<int> slots = new(Count);
        if (rising is { } few)
        {
            slots.AddRange(few.Span);
        }
        else
        {
            Bitmap.List(Words, slots);
        }

        view.KeepContained(slots);
        return slots;
    }

    private static bool IsRising(ReadOnlySpan<int> slots)
    {
        int at = 1;
        while (at < slots.Length && slots[at - 1] < slots[at])
        {
            at++;
        }

        return at >= slots.Length;
    }
}
