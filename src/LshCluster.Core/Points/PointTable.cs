using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>
/// The points of one replica, each in a numbered slot. One owner writes; any thread may read a slot.
/// A slot's id and value are fixed until it is recycled: replacing a point kills its slot and fills another, so an index
/// never hashes a point again to remove it. Its metadata is edited in place.
/// </summary>
public sealed partial class PointTable
{
    private readonly IdTable ids = new();
    private readonly List<PointView> views = [];
    private readonly PutLog puts = new();

    // Puts, and edits of metadata.
    private readonly PutLog descriptions = new();

    // The versions at which a recycled slot was filled, a dead one died and one was last edited; 0 for all others. A
    // slot that is filled for the first time lies beyond every earlier view.
    private readonly SlotArray<long> born = new();
    private readonly SlotArray<long> died = new();
    private readonly SlotArray<long> edited = new();
    private volatile PointStorage storage;

    // Those of the storage, which is one step less for each candidate.
    private volatile ValueStore values;
    private ulong[] liveBits = [];
    private long version;

    public PointTable(Space space, PointStorage? storage = null)
    {
        Space = space;
        this.storage = storage ?? PointStorage.InMemory(space);
        values = this.storage.Values;
    }

    public Space Space { get; }

    /// <summary>A <see cref="ValueMove"/> changes it.</summary>
    public PointStorage Storage => storage;

    public ValueStore Store => values;

    public int Count => ids.Count;

    /// <summary>Every slot in use is below this.</summary>
    public int SlotCount { get; private set; }

    /// <summary>Ids, packed values and metadata of the live points.</summary>
    public long PayloadBytes { get; private set; }

    /// <summary>Both forms of the values, where they differ, and the metadata of the live points.</summary>
    public long ContentBytes { get; private set; }

    /// <summary>The memory that it holds: for live points, for dead ones that it has not given back, and for views.</summary>
    public long MemoryBytes =>
        ids.SizeBytes
        + values.MemoryBytes
        + storage.Metadata.MemoryBytes
        + born.SizeBytes
        + died.SizeBytes
        + edited.SizeBytes
        + views.Sum(view => view.KeptBytes);

    /// <summary>See <see cref="FixedValues.Bytes"/>.</summary>
    internal ValueArena? ByteVectors => (values as MemoryValues)?.ByteVectors;

    internal PutMark Mark => puts.Now;

    internal PutMark MetadataMark => descriptions.Now;

    /// <summary>Whether no point has changed since a view was opened.</summary>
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
        values.Put(slot, packed, prepared);
        storage.Metadata.Put(slot, metadata);
        ids.Add(slot, encoded);
        died[slot] = 0;
        Bitmap.Add(ref liveBits, slot);
        AddSizes(1, encoded.Length, packed.Length + metadata.Length, prepared.Length);
        puts.Add(slot, version, SlotCount);
        descriptions.Add(slot, version, SlotCount);
        return slot;
    }

    /// <summary>Gives a live point other metadata. Its slot and its value stay, so no index of values changes.</summary>
    public void Edit(int slot, ReadOnlySpan<byte> metadata)
    {
        byte[]? before = Metadata(slot);
        foreach (var view in views)
        {
            view.Keep(slot, before);
        }

        edited[slot] = Interlocked.Increment(ref version);
        storage.Metadata.Put(slot, metadata);
        AddSizes(1, 0, metadata.Length - (before?.Length ?? 0), 0);
        descriptions.Add(slot, version, SlotCount);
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

    /// <summary>Asks the cache for an id. Several that were read one by one would each wait for memory.</summary>
    public void PrefetchId(int slot) => Prefetch.Near(ids[slot]);

    /// <summary>For a likely hit, the first of the two reads that <see cref="PrefetchId"/> waits for.</summary>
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

    /// <summary>The metadata as the UTF-8 JSON that was given, or null. A view has it as it was earlier.</summary>
    public byte[]? Metadata(int slot) => storage.Metadata.Read(slot);

    /// <inheritdoc cref="PutLog.Between"/>
    internal List<int> FilledBetween(PutMark from, PutMark to) => puts.Between(from, to, slot => born[slot]);

    /// <summary>The same for slots that were filled or edited, between two of <see cref="MetadataMark"/>.</summary>
    internal List<int> DescribedBetween(PutMark from, PutMark to) =>
        descriptions.Between(from, to, slot => Math.Max(born[slot], edited[slot]));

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
    /// <param name="keepsMetadata">If not, it sees later edits, and these cost it no memory.</param>
    public PointView OpenView(bool keepsMetadata = true)
    {
        views.RemoveAll(view => view.IsClosed);
        var opened = new PointView(this, version, SlotCount, Count, keepsMetadata);
        views.Add(opened);
        return opened;
    }

    // A recycled slot gets its new birth before its new death, so death is read first.
    internal bool WasLive(int slot, long atVersion)
    {
        long death = died[slot];
        Volatile.ReadBarrier();
        return (death == 0 || death > atVersion) && born[slot] <= atVersion;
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
        int givenBytes =
            (Space.FixedSizeBytes > 0 ? Space.FixedSizeBytes : Packed(slot).Length) + (Metadata(slot)?.Length ?? 0);
        AddSizes(-1, id.Length, givenBytes, Space.FixedSizeBytes > 0 ? 0 : Value(slot).Length);
        unswept.Add(slot);
        unsweptBytes += givenBytes;
        return true;
    }

    private void AddSizes(long sign, int idLength, int givenBytes, int preparedBytes)
    {
        PayloadBytes += sign * (idLength + givenBytes);
        ContentBytes += sign * (givenBytes + preparedBytes);
    }
}
