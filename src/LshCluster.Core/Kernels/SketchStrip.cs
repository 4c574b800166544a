using System.Buffers.Binary;

namespace LshCluster.Core.Kernels;

/// <summary>A strip that waits to be scored, and a bit for each of its entries that can still matter.</summary>
internal unsafe struct QueuedStrip
{
    public byte* Bytes;
    public float CellScore;
    public uint Entries;
}

/// <summary>
/// The layout of 16 bucket entries: one line of 64 bytes for each 32 sign bits, then the biases, the scales and the
/// slots. Quarter j of a line has a byte for each entry, which holds nibbles j and 4 + j of those bits; so a register
/// of any width meets its lookup tables side by side. Even bytes are entries 0–7 and odd bytes 8–15, which is how
/// 16-bit sums come apart. The layout follows PQ Fast Scan (André, Kermarrec and Le Scouarnec, VLDB 2015).
/// </summary>
internal static unsafe class SketchStrip
{
    public const int Entries = 16;

    public static int SizeBytes(int codeBytes) => Entries * (codeBytes + (3 * sizeof(float)));

    public static float* Biases(byte* strip, int codeBytes) => (float*)(strip + (codeBytes * Entries));

    public static int* Slots(byte* strip, int codeBytes) => (int*)Biases(strip, codeBytes) + (2 * Entries);

    /// <summary>Marks an entry as empty: its estimate is NaN, which is below no limit.</summary>
    public static void Clear(byte* strip, int codeBytes, int entry) => Biases(strip, codeBytes)[entry] = float.NaN;

    public static void Write(byte* strip, int entry, ReadOnlySpan<byte> code, float bias, float scale, int slot)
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

        float* biases = Biases(strip, code.Length);
        biases[entry] = bias;
        biases[Entries + entry] = scale;
        Slots(strip, code.Length)[entry] = slot;
    }

    public static void Copy(byte* source, int sourceEntry, byte* target, int targetEntry, int codeBytes)
    {
        byte* from = source + Column(sourceEntry);
        byte* to = target + Column(targetEntry);
        for (int at = 0; at < codeBytes * Entries; at += Entries)
        {
            to[at] = from[at];
        }

        Biases(target, codeBytes)[targetEntry] = Biases(source, codeBytes)[sourceEntry];
        Biases(target, codeBytes)[Entries + targetEntry] = Biases(source, codeBytes)[Entries + sourceEntry];
        Slots(target, codeBytes)[targetEntry] = Slots(source, codeBytes)[sourceEntry];
    }

    private static int Column(int entry) => (entry % 8 * 2) + (entry / 8);
}
