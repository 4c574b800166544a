using System.IO.Hashing;
using System.Text;

namespace LshCluster.Core.Points;

/// <summary>
/// The id of each slot as UTF-8, and the slot of each live id. Strings in a dictionary would take three times the
/// memory, and the collector would have to walk them. One owner writes and finds; any thread may read a slot's id.
/// </summary>
internal sealed class IdTable
{
    private const int StepBytes = 8;
    private const double MostLoad = 0.8;

    private static readonly long Seed = Random.Shared.NextInt64();

    // An id lies in the arena of its length, rounded up to a step. Its place is its length and its index there.
    private readonly SizeClass?[] classes = new SizeClass?[(Limits.IdBytes / StepBytes) + 1];
    private readonly SlotArray<long> places = new();

    // Linear probing. An entry is 32 bits of the id's hash and its slot + 1, or 0 where there is none.
    private ulong[] entries = new ulong[8];

    public int Count { get; private set; }

    public long SizeBytes =>
        places.SizeBytes + (sizeof(ulong) * (long)entries.Length) + Arenas.Sum(arena => arena.HeldBytes);

    private IEnumerable<ValueArena> Arenas => classes.OfType<SizeClass>().Select(sizeClass => sizeClass.Arena);

    /// <summary>Empty for a slot that has none.</summary>
    public ReadOnlySpan<byte> this[int slot] =>
        places[slot] is not 0 and var place
            ? classes[ClassOf(LengthOf(place))]!.Arena.At((int)place)[..LengthOf(place)]
            : [];

    /// <summary>Asks the cache for where a slot's id lies.</summary>
    public void PrefetchPlace(int slot) => places.Prefetch(slot);

    /// <summary>The order of <see cref="string.CompareOrdinal(string, string)"/>.</summary>
    public static int Compare(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        int common = a.CommonPrefixLength(b);
        return common == a.Length || common == b.Length ? a.Length - b.Length : Rank(a[common]) - Rank(b[common]);

        // UTF-16 puts U+E000 to U+FFFF, which begin with these bytes, after the characters that need surrogates.
        static int Rank(byte first) => first is 0xEE or 0xEF ? first + 0x10 : first;
    }

    /// <summary>The id as UTF-8; empty if it is too long to be one.</summary>
    /// <param name="buffer">Of <see cref="Limits.IdBytes"/>.</param>
    public static ReadOnlySpan<byte> Encode(string id, Span<byte> buffer) =>
        Encoding.UTF8.TryGetBytes(id, buffer, out int length) ? buffer[..length] : [];

    /// <summary>The slot, or -1.</summary>
    public int Find(ReadOnlySpan<byte> id) => SlotOf(entries[Probe(id)]);

    /// <summary>Gives a new or released slot an id that no live slot has.</summary>
    public void Add(int slot, ReadOnlySpan<byte> id)
    {
        var sizeClass = classes[ClassOf(id.Length)] ??= new SizeClass(Math.Max(1, ClassOf(id.Length)) * StepBytes);
        int index = sizeClass.Free.TryTake(out int free) ? free : sizeClass.Arena.Count;
        id.CopyTo(sizeClass.Arena.Reserve(index));
        places[slot] = ((long)id.Length << 32) | (uint)index;
        if (++Count > MostLoad * entries.Length)
        {
            Reserve(Count + (Count / 2));
        }

        Insert(((ulong)HashOf(id) << 32) | (uint)(slot + 1));
    }

    /// <summary>Returns the id's slot, which can still be read, or -1.</summary>
    public int Remove(ReadOnlySpan<byte> id)
    {
        int hole = Probe(id);
        int slot = SlotOf(entries[hole]);
        if (slot < 0)
        {
            return slot;
        }

        // Later entries of the run move into the hole, unless that would put them before their home.
        for (int at = Next(hole); entries[at] != 0; at = Next(at))
        {
            if (Distance(HomeOf(entries[at]), at) >= Distance(hole, at))
            {
                entries[hole] = entries[at];
                hole = at;
            }
        }

        entries[hole] = 0;
        Count--;
        return slot;
    }

    /// <summary>Forgets the id of a slot that was removed.</summary>
    public void Release(int slot)
    {
        if (places[slot] is not 0 and var place)
        {
            var sizeClass = classes[ClassOf(LengthOf(place))]!;
            sizeClass.Arena.Release((int)place);
            sizeClass.Free.Add((int)place);
            places[slot] = 0;
        }
    }

    /// <summary>Gives back some of the memory of released ids. False if that was the last.</summary>
    public bool TryPack()
    {
        if (Arenas.Any(arena => arena.TryPack()))
        {
            return true;
        }

        places.Trim();
        if (Count < MostLoad / 2 * entries.Length)
        {
            Reserve(Count + (Count / 2));
        }

        return false;
    }

    /// <param name="count">No fewer than there are.</param>
    public void Reserve(int count)
    {
        ulong[] before = entries;
        entries = new ulong[(int)(count / MostLoad) + 8];
        foreach (ulong entry in before)
        {
            if (entry != 0)
            {
                Insert(entry);
            }
        }
    }

    private static int LengthOf(long place) => (int)(place >> 32);

    private static int ClassOf(int length) => (length + StepBytes - 1) / StepBytes;

    private static int SlotOf(ulong entry) => (int)entry - 1;

    private static uint HashOf(ReadOnlySpan<byte> id) => (uint)XxHash3.HashToUInt64(id, Seed);

    private int HomeOf(ulong entry) => (int)(((entry >> 32) * (ulong)entries.Length) >> 32);

    private int Next(int at) => at + 1 == entries.Length ? 0 : at + 1;

    private int Distance(int from, int to) => to >= from ? to - from : to + entries.Length - from;

    // The place of the id's entry, or the empty one at which the search for it ends.
    private int Probe(ReadOnlySpan<byte> id)
    {
        ulong hash = HashOf(id);
        int at = HomeOf(hash << 32);
        while (entries[at] != 0 && (entries[at] >> 32 != hash || !this[SlotOf(entries[at])].SequenceEqual(id)))
        {
            at = Next(at);
        }

        return at;
    }

    private void Insert(ulong entry)
    {
        int at = HomeOf(entry);
        while (entries[at] != 0)
        {
            at = Next(at);
        }

        entries[at] = entry;
    }

    private sealed class SizeClass(int sizeBytes)
    {
        public ValueArena Arena { get; } = new(sizeBytes);

        public FreeList Free { get; } = new();
    }
}
