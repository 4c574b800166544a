using System.Numerics;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>Numbers that can be used again. The lowest goes first, so a packed arena fills one chunk at a time.</summary>
internal sealed class FreeList
{
    private ulong[] words = [];

    // The words before this one are empty.
    private int first;

    public int Count { get; private set; }

    public bool Contains(int number) => Bitmap.Contains(words, number);

    public void Add(int number)
    {
        Bitmap.Add(ref words, number);
        first = Math.Min(first, number >> 6);
        Count++;
    }

    public bool TryTake(out int number)
    {
        if (Count == 0)
        {
            number = 0;
            return false;
        }

        first += words.AsSpan(first).IndexOfAnyExcept(0UL);
        number = (first << 6) + BitOperations.TrailingZeroCount(words[first]);
        Bitmap.Assign(words, number, false);
        Count--;
        return true;
    }
}
