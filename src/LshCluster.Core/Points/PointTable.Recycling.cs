using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

// What becomes of a dead slot. The indexes sweep it; when no view can see it any more, its id, value and metadata are
// released; and then it is filled again, or else packing gives its memory back.
public sealed partial class PointTable
{
    // Both steps pass over all points, so they wait for a share of them, which is smaller when writes have paused.
    private const int SweepOneIn = 8;
    private const int SweepOneInAtRest = 64;
    private const int PackOneIn = 2;
    private const int PackOneInAtRest = 16;
    private const int LeastSlotsUnderWrites = 256;
    private const int LeastBytesUnderWrites = 1 << 20;

    private readonly FreeList free = new();
    private Queue<int> swept = new();
    private List<int> unswept = [];
    private long unsweptBytes;

    // Those of the free slots that were free at the last packing too.
    private int packedSlots;

    /// <summary>Dead slots that the indexes may still hold.</summary>
    public int UnsweptCount => unswept.Count;

    /// <summary>Whether it will hold less memory once writes have paused and its views are closed.</summary>
    public bool IsReleasing =>
        IsSweepDue(isAtRest: true)
        || swept.Count > 0
        || IsPackingDue(isAtRest: true)
        || views.Exists(view => view.KeptBytes > 0);

    public bool IsSweepDue(bool isAtRest) =>
        isAtRest
            ? unswept.Count > Count / SweepOneInAtRest || unsweptBytes > ContentBytes / SweepOneInAtRest
            : unswept.Count >= Math.Max(LeastSlotsUnderWrites, Count / SweepOneIn)
                || unsweptBytes >= Math.Max(LeastBytesUnderWrites, ContentBytes / SweepOneIn);

    /// <summary>Hands over the dead slots; give them to <see cref="Recycle"/> once every index has swept.</summary>
    public IReadOnlyList<int> TakeUnswept()
    {
        var taken = unswept;
        unswept = [];
        unsweptBytes = 0;
        return taken;
    }

    public void Recycle(IReadOnlyList<int> slots)
    {
        foreach (int slot in slots)
        {
            swept.Enqueue(slot);
        }

        ReleaseUnseen();
    }

    /// <summary>Gives back memory of dead points, in a step of some milliseconds. True if another step is due.</summary>
    public bool GiveBack(bool isAtRest)
    {
        ReleaseUnseen();
        if (!IsPackingDue(isAtRest))
        {
            return false;
        }

        if (values.TryPack() || ids.TryPack())
        {
            return true;
        }

        storage.Metadata.Trim();
        born.Trim();
        edited.Trim();
        swept = new Queue<int>(swept);
        packedSlots = free.Count;
        return false;
    }

    /// <summary>A bitmap of the slots that neither an index nor a view will read again.</summary>
    internal ulong[] UnusedSlots()
    {
        ReleaseUnseen();
        return Bitmap.Of([.. FreeSlots()], SlotCount);
    }

    /// <param name="target">It has all that is in use, and perhaps more.</param>
    internal void MoveTo(PointStorage target)
    {
        storage = target;
        values = target.Values;
        packedSlots = 0;
        foreach (int slot in FreeSlots())
        {
            ReleaseContent(slot);
        }
    }

    private bool IsPackingDue(bool isAtRest) =>
        free.Count - packedSlots
        > (isAtRest ? Count / PackOneInAtRest : Math.Max(LeastSlotsUnderWrites, Count / PackOneIn));

    private IEnumerable<int> FreeSlots() => Enumerable.Range(0, free.Count == 0 ? 0 : SlotCount).Where(free.Contains);

    private int TakeSlot()
    {
        ReleaseUnseen();
        if (!free.TryTake(out int slot))
        {
            return SlotCount++;
        }

        packedSlots = Math.Min(packedSlots, free.Count);
        born[slot] = version;
        return slot;
    }

    private void ReleaseUnseen()
    {
        while (swept.TryPeek(out int slot) && !IsSeenByAView(slot))
        {
            free.Add(swept.Dequeue());
            ids.Release(slot);
            ReleaseContent(slot);
            born[slot] = 0;
            edited[slot] = 0;
        }
    }

    private void ReleaseContent(int slot)
    {
        values.Release(slot);
        storage.Metadata.Put(slot, []);
    }

    private bool IsSeenByAView(int slot)
    {
        foreach (var view in views)
        {
            if (!view.IsClosed && view.Version < died[slot])
            {
                return true;
            }
        }

        return false;
    }
}
