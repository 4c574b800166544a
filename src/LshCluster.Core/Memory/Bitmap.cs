using System.Numerics;
using System.Runtime.CompilerServices;

namespace LshCluster.Core.Memory;

/// <summary>A bit for each slot, in 64-bit words.</summary>
internal static class Bitmap
{
    public static ulong[] Empty(int slotCount) => new ulong[(slotCount + 63) >> 6];

    public static ulong[] Of(ReadOnlySpan<int> slots, int slotCount)
    {
        ulong[] words = Empty(slotCount);
        SetAll(words, slots);
        return words;
    }

    /// <summary>Adds the slots whose bits are set, in rising order.</summary>
    public static void List(ReadOnlySpan<ulong> words, List<int> slots)
    {
        for (int word = 0; word < words.Length; word++)
        {
            for (ulong bits = words[word]; bits != 0; bits &= bits - 1)
            {
                slots.Add((word << 6) + BitOperations.TrailingZeroCount(bits));
            }
        }
    }

    public static void SetAll(Span<ulong> words, ReadOnlySpan<int> slots)
    {
        foreach (int slot in slots)
        {
            Set(words, slot);
        }
    }

    /// <summary>False for a slot past the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Contains(ReadOnlySpan<ulong> words, int slot) =>
        (uint)(slot >> 6) < (uint)words.Length && ((words[slot >> 6] >> slot) & 1) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Set(Span<ulong> words, int slot) => words[slot >> 6] |= 1UL << slot;

    /// <summary>Sets a bit, in a longer array if need be.</summary>
    public static void Add(ref ulong[] words, int slot)
    {
        if (slot >> 6 >= words.Length)
        {
            Array.Resize(ref words, 1 + (slot >> 6) + (words.Length / 2));
        }

        Set(words, slot);
    }

    public static void Assign(Span<ulong> words, int slot, bool value) =>
        words[slot >> 6] = value ? words[slot >> 6] | (1UL << slot) : words[slot >> 6] & ~(1UL << slot);
}
