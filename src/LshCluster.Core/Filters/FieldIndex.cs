using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Filters;

/// <summary>
/// The values of a <see cref="FieldIndex"/> from <paramref name="First"/> up to <paramref name="End"/>.
/// </summary>
internal readonly record struct ValueRange(int First, int End)
{
    public ValueRange Intersect(ValueRange other) => new(Math.Max(First, other.First), Math.Min(End, other.End));
}

/// <summary>
/// An inverted index of one field: its distinct values in order, and the slots that hold each. As in a Roaring bitmap,
/// a rare value has a list of slots and a common one also has a bitmap. Immutable.
/// </summary>
internal sealed class FieldIndex
{
    // From here on a value's bitmap is no larger than its list.
    private const int CommonOneIn = 32;

    private readonly Scalar[] values;

    // Value i is held by slots[starts[i]..starts[i + 1]].
    private readonly int[] starts;
    private readonly int[] slots;
    private readonly Dictionary<int, ulong[]> bitmaps = [];

    private FieldIndex(Scalar[] values, int[] starts, int[] slots, int slotCount)
    {
        this.values = values;
        this.starts = starts;
        this.slots = slots;
        SizeBytes = sizeof(int) * ((long)starts.Length + slots.Length);
        for (int value = 0; value < values.Length; value++)
        {
            SizeBytes += Unsafe.SizeOf<Scalar>() + values[value].RestSizeBytes;
            if (SlotsOf(value).Length > slotCount / CommonOneIn)
            {
                bitmaps[value] = Bitmap.Of(SlotsOf(value), slotCount);
                SizeBytes += slotCount / 8;
            }
        }

        IsSingleValued = !HasRepeats(slots, slotCount);
    }

    public ReadOnlySpan<Scalar> Values => values;

    /// <summary>No point has an array in this field.</summary>
    public bool IsSingleValued { get; }

    public long SizeBytes { get; }

    /// <summary>
    /// The first value of which a test holds that also holds of all later ones; else the number of values.
    /// </summary>
    public int FirstWhere(Func<Scalar, bool> holds)
    {
        int low = 0;
        int high = values.Length;
        while (low < high)
        {
            int middle = (low + high) >>> 1;
            if (holds(values[middle]))
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return low;
    }

    /// <summary>A new <see cref="Bitmap"/> of the slots that hold any of these values.</summary>
    public ulong[] Select(IEnumerable<ValueRange> ranges, int slotCount)
    {
        ulong[] words = Bitmap.Empty(slotCount);
        foreach (var (first, end) in ranges)
        {
            int next = first;
            foreach (var (value, bitmap) in bitmaps)
            {
                if (value >= first && value < end)
                {
                    Bitmap.SetAll(words, slots.AsSpan(starts[next]..starts[value]));
                    TensorPrimitives.BitwiseOr<ulong>(words.AsSpan(0, bitmap.Length), bitmap, words);
                    next = value + 1;
                }
            }

            Bitmap.SetAll(words, next < end ? slots.AsSpan(starts[next]..starts[end]) : []);
        }

        return words;
    }

    /// <summary>The slots that hold these values, if they are few and none can stand twice.</summary>
    public ReadOnlyMemory<int>? Few(ValueRange range, int slotCount)
    {
        var held = range.First < range.End ? slots.AsMemory(starts[range.First]..starts[range.End]) : default;
        return IsSingleValued && held.Length <= slotCount / CommonOneIn ? held : default(ReadOnlyMemory<int>?);
    }

    /// <summary>This index with some slots read anew.</summary>
    /// <param name="newer">The index of just those slots.</param>
    /// <param name="reread">Their <see cref="Bitmap"/>.</param>
    public FieldIndex With(FieldIndex newer, ulong[] reread, int slotCount)
    {
        List<Scalar> mergedValues = new(values.Length + newer.values.Length);
        List<int> mergedStarts = [0];
        List<int> mergedSlots = new(slots.Length + newer.slots.Length);
        for (int old = 0, fresh = 0; old < values.Length || fresh < newer.values.Length; )
        {
            Turn.CheckAt(old + fresh);
            int order =
                old == values.Length ? 1
                : fresh == newer.values.Length ? -1
                : values[old].CompareTo(newer.values[fresh]);
            var value = order <= 0 ? values[old] : newer.values[fresh];
            foreach (int slot in order <= 0 ? SlotsOf(old++) : [])
            {
                if (!Bitmap.Contains(reread, slot))
                {
                    mergedSlots.Add(slot);
                }
            }

            mergedSlots.AddRange(order >= 0 ? newer.SlotsOf(fresh++) : []);
            if (mergedSlots.Count > mergedStarts[^1])
            {
                mergedValues.Add(value);
                mergedStarts.Add(mergedSlots.Count);
            }
        }

        return new FieldIndex([.. mergedValues], [.. mergedStarts], [.. mergedSlots], slotCount);
    }

    private static bool HasRepeats(int[] slots, int slotCount)
    {
        ulong[] seen = Bitmap.Empty(slotCount);
        foreach (int slot in slots)
        {
            if (Bitmap.Contains(seen, slot))
            {
                return true;
            }

            Bitmap.Set(seen, slot);
        }

        return false;
    }

    private ReadOnlySpan<int> SlotsOf(int value) => slots.AsSpan(starts[value]..starts[value + 1]);

    /// <summary>Takes a field's values in any order.</summary>
    public sealed class Builder
    {
        // With the room that the collections keep for growing, and with their copies in the index.
        private const int BytesPerValue = 120;
        private const int BytesPerEntry = 20;

        private readonly Dictionary<Scalar, int> numbers = [];
        private readonly List<(int Number, int Slot)> entries = [];

        /// <summary>Returns about the memory that this takes.</summary>
        public int Add(Scalar value, int slot)
        {
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, value, out bool known);
            number = known ? number : numbers.Count - 1;
            entries.Add((number, slot));
            return BytesPerEntry + (known ? 0 : BytesPerValue + value.RestSizeBytes);
        }

        // A counting sort of the entries by the place of their value.
        public FieldIndex Build(int slotCount)
        {
            Scalar[] values = [.. numbers.Keys];
            int[] numberAt = [.. numbers.Values];
            Array.Sort(values, numberAt);
            var cursors = new int[values.Length];
            entries.ForEach(entry => cursors[entry.Number]++);
            var starts = new int[values.Length + 1];
            for (int place = 0; place < values.Length; place++)
            {
                starts[place + 1] = starts[place] + cursors[numberAt[place]];
                cursors[numberAt[place]] = starts[place];
            }

            var slots = new int[entries.Count];
            entries.ForEach(entry => slots[cursors[entry.Number]++] = entry.Slot);
            return new FieldIndex(values, starts, slots, slotCount);
        }
    }
}
