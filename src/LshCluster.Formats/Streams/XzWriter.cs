using System.IO.Hashing;
using SharpCompress.Compressors.LZMA;

namespace LshCluster.Formats.Streams;

/// <summary>
/// Writes the .xz container around the library's LZMA encoder. There is one block, and
/// each of its LZMA2 chunks starts afresh, so the file is larger than the one that <c>xz</c> would write.
/// </summary>
internal sealed class XzWriter : SequentialStream
{
    /// <summary>A chunk may take at most this many bytes in the file, packed or not.</summary>
    private const int ChunkBytes = 1 << 16;

    /// <summary>The flags of a stream whose blocks end in a CRC-32.</summary>
    private static readonly byte[] StreamFlags = [0, 1];

    /// <summary>Its size in words less one, no flags, LZMA2 with a dictionary of 64 KiB, and padding.</summary>
    private static readonly byte[] BlockHeader = [2, 0, 0x21, 1, 8, 0, 0, 0];

    private readonly Stream output;
    private readonly MemoryStream pending = new(ChunkBytes);
    private readonly Crc32 checksum = new();
    private long packedBytes;
    private long unpackedBytes;
    private bool ended;

    public XzWriter(Stream output)
    {
        this.output = output;
        output.Write([.. XzReader.Magic, .. StreamFlags, .. Crc32.Hash(StreamFlags)]);
        output.Write([.. BlockHeader, .. Crc32.Hash(BlockHeader)]);
    }

    public override bool CanWrite => true;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        checksum.Append(buffer);
        unpackedBytes += buffer.Length;
        while (!buffer.IsEmpty)
        {
            int count = Math.Min(buffer.Length, ChunkBytes - (int)pending.Length);
            pending.Write(buffer[..count]);
            buffer = buffer[count..];
            if (pending.Length == ChunkBytes)
            {
                WriteChunk();
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && !ended)
        {
            ended = true;
            using (output)
            {
                WriteChunk();
                WriteEnd();
            }
        }

        base.Dispose(disposing);
    }

    private static byte[] SizeLessOne(long size) => [(byte)((size - 1) >> 8), (byte)(size - 1)];

    private static byte[] PaddingAfter(long size) => new byte[-size & 3];

    private void WriteChunk()
    {
        const byte Stored = 1;
        const byte PackedWithReset = 0xe0;
        if (pending.Length == 0)
        {
            return;
        }

        byte[] plain = pending.ToArray();
        pending.SetLength(0);
        var packed = new MemoryStream();
        byte literalAndPositionBits;
        using (var lzma = LzmaStream.Create(new LzmaEncoderProperties(eos: false, ChunkBytes), isLzma2: false, packed))
        {
            literalAndPositionBits = lzma.Properties[0];
            lzma.Write(plain, 0, plain.Length);
        }

        byte[] body = packed.ToArray();
        byte[] chunk =
            body.Length < plain.Length
                ?
                [
                    PackedWithReset,
                    .. SizeLessOne(plain.Length),
                    .. SizeLessOne(body.Length),
                    literalAndPositionBits,
                    .. body,
                ]
                : [Stored, .. SizeLessOne(plain.Length), .. plain];
        output.Write(chunk);
        packedBytes += chunk.Length;
    }

    /// <summary>The end of the block, the index that lists it, and the footer.</summary>
    private void WriteEnd()
    {
        output.WriteByte(0);
        packedBytes++;
        output.Write([.. PaddingAfter(packedBytes), .. checksum.GetCurrentHash()]);

        var index = new MemoryStream();
        using var numbers = new BinaryWriter(index);
        index.Write([0, 1]);
        numbers.Write7BitEncodedInt64(BlockHeader.Length + sizeof(uint) + packedBytes + sizeof(uint));
        numbers.Write7BitEncodedInt64(unpackedBytes);
        index.Write(PaddingAfter(index.Length));
        output.Write([.. index.ToArray(), .. Crc32.Hash(index.ToArray())]);

        byte[] footer = [.. BitConverter.GetBytes((uint)(index.Length / 4)), .. StreamFlags];
        output.Write([.. Crc32.Hash(footer), .. footer, .. "YZ"u8]);
    }
}
