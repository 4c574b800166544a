using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Points;

/// <summary>
/// The points of one replica, each in a numbered slot. One owner writes; any thread may read a slot.
/// A slot's content is fixed until it is recycled: replacing a point kills its slot and fills another, so an index
/// never hashes a point again to remove it. A dead slot is recycled only after the tables have swept it and every
/// <see cref="PointView"/> that can see it is closed.
/// </summary>
public sealed partial class PointTable(Space space, ValueStore? store = null)
{
    // An id's place, its padding and its entry in the table of ids.
    private const int OverheadBytesPerPoint = 26;

    private readonly IdTable ids = new();
    private readonly List<PointView> views = [];
    private readonly Queue<int> swept = new();
    private readonly PutLog puts = new();

    // The versions at which a recycled slot was filled and at which a dead one died; 0 for all others. A slot that
    // is filled for the first time lies beyond every earlier view.
    private readonly SlotArray<long> born = new();
    private readonly SlotArray<long> died = new();
    private volatile ValueStore values = store ?? new MemoryValues(space);
    private List<int> unswept = [];
    private ulong[] liveBits = [];
    private long version;
    private long idBytes;

    public Space Space { get; } = space;

    /// <summary>A <see cref="ValueMove"/> changes it.</summary>
    public ValueStore Store
    {
        get => values;
        internal set => values = value;
    }

    public int Count => ids.Count;

    /// <summary>Every slot in use is below this.</summary>
    public int SlotCount { get; private set; }

    /// <summary>Ids, packed values and metadata of the live points.</summary>
    public long PayloadBytes { get; private set; }

    /// <summary>Both forms of the values, where they differ, and the metadata of the live points.</summary>
    public long ContentBytes { get; private set; }

    /// <summary>An estimate of the memory that the live points take.</summary>
    public long MemoryBytes =>
        idBytes + ((long)Count * OverheadBytesPerPoint) + values.MemoryBytes(Count, ContentBytes);

    /// <summary>Dead slots that the tables may still hold.</summary>
    public int UnsweptCount => unswept.Count;

    /// <summary>See <see cref="FixedValues.Bytes"/>.</summary>
    internal ValueArena? ByteVectors => (values as MemoryValues)?.ByteVectors;

    internal PutMark Mark => puts.Now;

    /// <summary>Whether no point was stored or removed since a view was opened.</summary>
    internal bool IsAt(long viewVersion) => Volatile.Read(ref version) == viewVersion;

    /// <summary>Stores a point in place of any other with its id, and returns its slot.</summary>
    public int Put(string id, ReadOnlySpan<byte> packed, ReadOnlySpan<byte> metadata)
    {
        var encoded = IdTable.Encode(id, stackalloc byte[Limits.IdBytes]);
        ArgumentOutOfRangeException.ThrowIfZero(encoded.Length, nameof(id));
        Remove(encoded);
        Interlocked.Increment(ref version);
        int slot = TakeSlot();
        ReadOnlySpan<byte> prepared = Space.FixedSizeBytes > 0 ? [] : Space.Prepare(packed.ToArray());
        values.Put(slot, packed, prepared, metadata);
        ids.Add(slot, encoded);
        died[slot] = 0;
        Bitmap.Set(liveBits, slot);
        AddSizes(1, encoded.Length, packed.Length + metadata.Length, prepared.Length);
        puts.Add(slot, version, SlotCount);
        return slot;
    }

    public bool Remove(string id) => Remove(IdTable.Encode(id, stackalloc byte[Limits.IdBytes]));

    /// <summary>For the owner only.</summary>
    public bool TryFind(string id, out int slot) =>
        (slot = ids.Find(IdTable.Encode(id, stackalloc byte[Limits.IdBytes]))) >= 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLive(int slot) => Bitmap.Contains(liveBits, slot);

    /// <summary>A new string each time.</summary>
    public string Id(int slot) => Encoding.UTF8.GetString(ids[slot]);

    public ReadOnlySpan<byte> Utf8Id(int slot) => ids[slot];

    public bool HasId(int slot, string id) => Ascii.Equals(ids[slot], id) || (!Ascii.IsValid(id) && Id(slot) == id);

    /// <summary>The ordinal order of their ids as strings.</summary>
    public int CompareIds(int slot, int otherSlot) => IdTable.Compare(ids[slot], ids[otherSlot]);

    public int CompareId(int slot, ReadOnlySpan<byte> utf8Id) => IdTable.Compare(ids[slot], utf8Id);

    /// <summary>
    /// Asks the cache for these points' ids together, which read one by one would each wait for memory.
    /// </summary>
    public void PrefetchIds(ReadOnlySpan<Neighbour> hits)
    {
        foreach (var hit in hits)
        {
            Prefetch.Lines(ids[hit.Slot]);
        }
    }

    /// <summary>For a likely hit, the first of the two reads that <see cref="PrefetchIds"/> waits for.</summary>
    internal void PrefetchIdPlace(int slot) => ids.PrefetchPlace(slot);

    /// <summary>The prepared value. Of many vectors, <see cref="CopyValue"/> makes no garbage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Value(int slot) =>
        values is MemoryValues memory ? memory.Value(slot) : values.Value(slot);

    /// <summary>For values of a fixed size.</summary>
    internal void CopyValue(int slot, Span<byte> target)
    {
        if (ByteVectors is { } bytes)
        {
            ByteVector.Widen(bytes.At(slot), target);
        }
        else
        {
            Value(slot).CopyTo(target);
        }
    }

    /// <summary>
    /// The prepared value of a candidate that is read soon. One that is on the disk starts to arrive.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Fetch(int slot) =>
        values is MemoryValues memory ? memory.Value(slot) : values.Fetch(slot);

    public ReadOnlySpan<byte> Packed(int slot) => values.Packed(slot);

    /// <summary>The metadata as the UTF-8 JSON that was given, or null.</summary>
    public byte[]? Metadata(int slot) => values.Metadata(slot);

    /// <summary>
    /// The slots filled between two moments, and perhaps some that were filled later or are named twice.
    /// </summary>
    internal List<int> FilledBetween(PutMark from, PutMark to)
    {
        if (puts.Between(from, to) is { } remembered)
        {
            return remembered;
        }

        List<int> filled = [];

        for (int slot = 0; slot < to.SlotCount; slot++)
        {
            if (slot >= from.SlotCount || born[slot] > from.Version)
            {
                filled.Add(slot);
            }
        }

        return filled;
    }

    internal int CountLive(ReadOnlySpan<int> slots)
    {
        ulong[] live = liveBits;
        int count = 0;
        foreach (int slot in slots)
        {
            count += Bitmap.Contains(live, slot) ? 1 : 0;
        }

        return count;
    }

    internal int CountLive(ulong[] bitmap)
    {
        ulong[] live = liveBits;
        int count = 0;
        for (int word = 0; word < bitmap.Length && word < live.Length; word++)
        {
            count += BitOperations.PopCount(bitmap[word] & live[word]);
        }

        return count;
    }

    /// <summary>
    /// The points as they are now, for another thread to read while writes go on. For the owner to call.
    /// </summary>
    public PointView OpenView()
    {
        views.RemoveAll(view => view.IsClosed);
        var opened = new PointView(this, version, SlotCount, Count);
        views.Add(opened);
        return opened;
    }

    /// <summary>Hands over the dead slots; give them to <see cref="Recycle"/> once every table has swept.</summary>
    public IReadOnlyList<int> TakeUnswept()
    {
        var taken = unswept;
        unswept = [];
        return taken;
    }

    public void Recycle(IReadOnlyList<int> slots)
    {
        foreach (int slot in slots)
        {
            swept.Enqueue(slot);
        }
    }

    // A recycled slot gets its new birth before its new death, so death is read first.
    internal bool WasLive(int slot, long atVersion)
    {
        long death = died[slot];
        Volatile.ReadBarrier();
        return (death == 0 || death > atVersion) && born[slot] <= atVersion;
    }

    /// <summary>A bitmap of the slots that neither an index nor a view will read again.</summary>
    internal ulong[] UnusedSlots()
    {
        ulong[] unused = Bitmap.Empty(SlotCount);
        foreach (int slot in swept.Where(slot => !IsSeenByAView(slot)))
        {
            Bitmap.Set(unused, slot);
        }

        return unused;
    }

    private bool Remove(ReadOnlySpan<byte> id)
    {
        int slot = ids.Remove(id);
        if (slot < 0)
        {
            return false;
        }

        died[slot] = Interlocked.Increment(ref version);
        Bitmap.Assign(liveBits, slot, false);
        unswept.Add(slot);
        int givenBytes =
            (Space.FixedSizeBytes > 0 ? Space.FixedSizeBytes : Packed(slot).Length) + (Metadata(slot)?.Length ?? 0);
        AddSizes(-1, id.Length, givenBytes, Space.FixedSizeBytes > 0 ? 0 : Value(slot).Length);
        return true;
    }

    private void AddSizes(long sign, int idLength, int givenBytes, int preparedBytes)
    {
        idBytes += sign * idLength;
        PayloadBytes += sign * (idLength + givenBytes);
        ContentBytes += sign * (givenBytes + preparedBytes);
    }

    private int TakeSlot()
    {
        if (swept.TryPeek(out int oldest) && !IsSeenByAView(oldest))
        {
            born[oldest] = version;
            return swept.Dequeue();
        }

        if (SlotCount == 64 * liveBits.Length)
        {
            Array.Resize(ref liveBits, 1 + liveBits.Length + (liveBits.Length / 2));
        }

        return SlotCount++;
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
