using System.Buffers.Binary;
using System.Runtime.InteropServices;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>
/// A query as it travels to the shards: its sketch, its first table, the probes per table, then the keys table by
/// table.
/// </summary>
internal readonly ref struct KeyedQuery(ReadOnlySpan<byte> bytes)
{
    private const int HeaderBytes = BitSketch.SizeBytes + (2 * sizeof(ushort));

    private readonly ReadOnlySpan<byte> bytes = bytes;

    public BitSketch Sketch => MemoryMarshal.Read<BitSketch>(bytes);

    public int Probes => BinaryPrimitives.ReadUInt16LittleEndian(bytes[(HeaderBytes - sizeof(ushort))..]);

    private int FirstTable => BinaryPrimitives.ReadUInt16LittleEndian(bytes[BitSketch.SizeBytes..]);

    public static byte[] Write(in BitSketch sketch, int firstTable, int probes, ReadOnlySpan<ulong> keys)
    {
        var bytes = new byte[HeaderBytes + (keys.Length * BucketKey.SizeBytes)];

        // Last to first, as the two empty bytes of each key land on the one before it.
        for (int i = keys.Length - 1; i >= 0; i--)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(bytes.AsSpan(KeyAt(i)), keys[i]);
        }

        MemoryMarshal.Write(bytes, in sketch);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(BitSketch.SizeBytes), checked((ushort)firstTable));
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(HeaderBytes - sizeof(ushort)), (ushort)probes);
        return bytes;
    }

    public ulong Key(int table, int probe) =>
        BinaryPrimitives.ReadUInt64LittleEndian(bytes[KeyAt(((table - FirstTable) * Probes) + probe)..])
        & ~BucketKey.FingerprintMask;

    private static int KeyAt(int index) => HeaderBytes + ((index + 1) * BucketKey.SizeBytes) - sizeof(ulong);
}
