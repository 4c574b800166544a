using System.Buffers.Binary;

namespace LshCluster.Core.Kernels;

/// <summary>A strip that waits to be scored.</summary>
internal unsafe struct QueuedStrip
{
    public byte* Bytes;
    public int* Slots;
    public float CellScore;

    /// <summary>How far the product of an entry's signs with the query may be from what it stands for.</summary>
    public float Slack;

    /// <summary>Of its cell among those of the query; the nearest has 1.</summary>
    public int Rank;
    public int Partition;
}

/// <summary>
/// The layout of 16 bucket entries: one line of 64 bytes for each 32 sign bits, then a line with each entry's bias and
/// scale as bfloat16. Quarter j of a line of bits has a byte for each entry, which holds nibbles j and 4 + j of those
/// bits; so a register of any width meets its lookup tables side by side. Even bytes are entries 0–7 and odd bytes
/// 8–15, which is how 16-bit sums come apart. The layout follows PQ Fast Scan (André, Kermarrec and Le Scouarnec,
/// VLDB 2015).
/// </summary>
internal static unsafe class SketchStrip
{
    public const int Entries = 16;

    /// <summary>The most that bfloat16 is off, as a share of the number.</summary>
    public const float FactorError = 1f / 256;

    /// <summary>Factors of these bytes are NaN, which marks an entry as empty.</summary>
    public const byte Empty = 0xFF;

    public static int SizeBytes(int codeBytes) => Entries * (codeBytes + sizeof(uint));

    public static uint* Factors(byte* strip, int codeBytes) => (uint*)(strip + (codeBytes * Entries));

    /// <summary>To the nearest bfloat16.</summary>
    public static float Round(float value) =>
        BitConverter.UInt32BitsToSingle((BitConverter.SingleToUInt32Bits(value) + 0x8000) & 0xFFFF0000);

    /// <summary>Two bfloat16 in a word.</summary>
    public static uint Pair(float upper, float lower) =>
        BitConverter.SingleToUInt32Bits(Round(upper)) | (BitConverter.SingleToUInt32Bits(Round(lower)) >> 16);

    /// <summary>The factors come last, so that a reader on another thread takes it for empty until it is whole.</summary>
    public static void Write(byte* strip, int entry, ReadOnlySpan<byte> code, float bias, float scale)
    {
        byte* column = strip + Column(entry);
        for (int first = 0; first < code.Length; first += sizeof(uint))
        {
            uint bits = BinaryPrimitives.ReadUInt32LittleEndian(code[first..]);
            for (int quarter = 0; quarter < 4; quarter++, bits >>= 4)
            {
                column[(first + quarter) * Entries] = (byte)((bits & 0x0F) | ((bits >> 12) & 0xF0));
            }
        }

        Volatile.Write(ref Factors(strip, code.Length)[entry], Pair(bias, scale));
    }

    public static void Copy(byte* source, int sourceEntry, byte* target, int targetEntry, int codeBytes)
    {
        byte* from = source + Column(sourceEntry);
        byte* to = target + Column(targetEntry);
        for (int at = 0; at < codeBytes * Entries; at += Entries)
        {
            to[at] = from[at];
        }

        Factors(target, codeBytes)[targetEntry] = Factors(source, codeBytes)[sourceEntry];
    }

    private static int Column(int entry) => (entry % 8 * 2) + (entry / 8);
}
