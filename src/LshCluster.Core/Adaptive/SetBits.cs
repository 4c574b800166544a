using System.Numerics;
using System.Runtime.Intrinsics;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// Lists the set bits of 16-bit words without a loop over each word, whose end would be mispredicted. Scratch memory.
/// </summary>
internal sealed class SetBits(int mostBits)
{
    // For each byte, the positions of its set bits.
    private static readonly Vector128<ushort>[] Positions = [.. Enumerable.Range(0, 256).Select(PositionsIn)];

    // Eight places are written at a time, however few count.
    private readonly ushort[] places = new ushort[mostBits + 8];

    /// <summary>16 × a word's number + a bit's, for each set bit; valid until the next call.</summary>
    /// <param name="words">Each has its number in the upper half.</param>
    public ReadOnlySpan<ushort> Of(ReadOnlySpan<int> words)
    {
        ReadOnlySpan<Vector128<ushort>> positions = Positions.AsSpan(0, 256);
        Span<ushort> listed = places;
        int count = 0;
        foreach (int word in words)
        {
            var first = Vector128.Create((ushort)((word >> 16) * 16));
            (first + positions[(byte)word]).CopyTo(listed[count..]);
            count += BitOperations.PopCount((byte)word);
            (first + Vector128.Create((ushort)8) + positions[(byte)(word >> 8)]).CopyTo(listed[count..]);
            count += BitOperations.PopCount((byte)(word >> 8));
        }

        return listed[..count];
    }

    private static Vector128<ushort> PositionsIn(int bits)
    {
        var set = Enumerable.Range(0, 8).Where(bit => ((bits >> bit) & 1) != 0).Select(bit => (ushort)bit);
        return Vector128.Create<ushort>([.. set, .. new ushort[8]]);
    }
}
