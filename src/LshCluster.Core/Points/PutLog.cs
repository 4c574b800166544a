namespace LshCluster.Core.Points;

/// <summary>A moment in a <see cref="PointTable"/>'s life: just after one slot was written.</summary>
internal readonly record struct PutMark(long Puts, long Version, int SlotCount);

/// <summary>
/// The slots that were written last, from which readers on other threads bring their indexes up to date.
/// </summary>
internal sealed class PutLog
{
    // Past this many, finding them by their versions costs less than reading their metadata does.
    private const int Remembered = 256;

    private readonly Lock guard = new();
    private readonly int[] slots = new int[Remembered];
    private PutMark now;

    public PutMark Now
    {
        get
        {
            lock (guard)
            {
                return now;
            }
        }
    }

    public void Add(int slot, long version, int slotCount)
    {
        lock (guard)
        {
            slots[now.Puts % Remembered] = slot;
            now = new PutMark(now.Puts + 1, version, slotCount);
        }
    }

    /// <summary>As if the slots had been filled in order.</summary>
    public void StartAfter(int slotCount, long version)
    {
        for (int slot = Math.Max(0, slotCount - Remembered); slot < slotCount; slot++)
        {
            slots[slot % Remembered] = slot;
        }

        now = new PutMark(slotCount, version, slotCount);
    }

    /// <summary>The slots written between two moments, and perhaps some that were written later or are named twice.</summary>
    /// <param name="versionOf">When a slot that was not new was last written.</param>
    public List<int> Between(PutMark from, PutMark to, Func<int, long> versionOf) =>
        Recent(from, to)
        ??
        [
            .. Enumerable
                .Range(0, to.SlotCount)
                .Where(slot => slot >= from.SlotCount || versionOf(slot) > from.Version),
        ];

    // Null if some of them are forgotten.
    private List<int>? Recent(PutMark from, PutMark to)
    {
        lock (guard)
        {
            if (now.Puts - from.Puts > Remembered)
            {
                return null;
            }

            List<int> filled = [];
            for (long put = from.Puts; put < to.Puts; put++)
            {
                filled.Add(slots[put % Remembered]);
            }

            return filled;
        }
    }
}
