using System.IO.Hashing;
using System.Security.Cryptography;
using LshCluster.Core;
using SharpCompress.Compressors.LZMA;

namespace LshCluster.Formats.Streams;

/// <summary>
/// Reads the .xz container around the library's LZMA2 decoder. The library's own reader verifies no checksum, stops
/// after the first of several streams, and allocates any dictionary that a header asks for.
/// </summary>
internal sealed class XzReader(Stream source) : SequentialStream
{
    private const byte NoCheck = 0;
    private const byte Crc32Check = 1;
    private const byte Crc64Check = 4;
    private const byte Sha256Check = 10;

    /// <summary>That of <c>xz -9</c> is 64 MiB.</summary>
    private const long LargestDictionaryBytes = 256 << 20;

    private static readonly Crc64ParameterSet XzCrc64 = Crc64ParameterSet.Create(
        0x42f0e1eba9ea3693,
        ulong.MaxValue,
        ulong.MaxValue,
        true
    );

    private readonly UnendingStream input = new(source);
    private bool inStream;
    private byte checkType;
    private long blocksInStream;
    private LzmaStream? block;
    private NonCryptographicHashAlgorithm? crc;
    private IncrementalHash? sha;

    public static ReadOnlySpan<byte> Magic => [0xfd, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0];

    public override int Read(Span<byte> buffer)
    {
        while (block is not null || OpenBlock())
        {
            int count = block!.Read(buffer);
            if (count > 0)
            {
                crc?.Append(buffer[..count]);
                sha?.AppendData(buffer[..count]);
                return count;
            }

            CloseBlock();
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        block?.Dispose();
        sha?.Dispose();
        input.Dispose();
        base.Dispose(disposing);
    }

    private static void Require(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("The xz container is damaged.");
        }
    }

    /// <summary>False at the end of the file. Zeros may pad a stream.</summary>
    private bool OpenStream()
    {
        int first;
        do
        {
            first = source.ReadByte();
        } while (first == 0);
        if (first < 0)
        {
            return false;
        }

        input.Restart(bytesTaken: 1);
        byte[] header = [(byte)first, .. Take(11)];
        Require(header.AsSpan().StartsWith(Magic) && Crc32.Hash(header.AsSpan(6..8)).SequenceEqual(header.AsSpan(8)));
        checkType = header[7];
        Require(checkType is NoCheck or Crc32Check or Crc64Check or Sha256Check);
        blocksInStream = 0;
        return true;
    }

    private bool OpenBlock()
    {
        while (inStream || (inStream = OpenStream()))
        {
            // A header's first byte is its size in words less one, and 0 begins the index instead.
            byte words = Take(1)[0];
            if (words == 0)
            {
                SkipIndexAndFooter();
                inStream = false;
                continue;
            }

            byte[] header = [words, .. Take((4 * words) - 1)];
            Require(Crc32.Hash(header).SequenceEqual(Take(sizeof(uint))));
            block = LzmaStream.Create([DictionaryCode(header)], input);
            crc = checkType switch
            {
                Crc32Check => new Crc32(),
                Crc64Check => new Crc64(XzCrc64),
                _ => null,
            };
            sha = checkType == Sha256Check ? sha ?? IncrementalHash.CreateHash(HashAlgorithmName.SHA256) : null;
            blocksInStream++;
            return true;
        }

        return false;
    }

    private static byte DictionaryCode(byte[] header)
    {
        const byte Lzma2 = 0x21;
        using var fields = new BinaryReader(new MemoryStream(header[2..]));
        byte flags = header[1];

        // Two flags say whether the packed and the unpacked size come first.
        for (int sizes = byte.PopCount((byte)(flags & 0xc0)); sizes > 0; sizes--)
        {
            fields.Read7BitEncodedInt64();
        }

        if ((flags & 0x3f) != 0 || fields.ReadBytes(3) is not [Lzma2, 1, <= 40 and var code])
        {
            throw RefusalException.BadInput("it uses an xz filter other than LZMA2. Unpack it first.");
        }

        return (2L | (code & 1L)) << ((code / 2) + 11) <= LargestDictionaryBytes
            ? code
            : throw RefusalException.TooLarge(
                $"its xz dictionary is larger than the limit of {LargestDictionaryBytes >> 20} MiB. Unpack it first."
            );
    }

    private void CloseBlock()
    {
        block!.Dispose();
        block = null;
        SkipPadding();
        byte[] expected = crc?.GetCurrentHash() ?? sha?.GetHashAndReset() ?? [];
        Require(expected.SequenceEqual(Take(expected.Length)));
    }

    private void SkipIndexAndFooter()
    {
        using var index = new BinaryReader(input, System.Text.Encoding.ASCII, leaveOpen: true);
        Require(index.Read7BitEncodedInt64() == blocksInStream);
        for (long size = 0; size < 2 * blocksInStream; size++)
        {
            index.Read7BitEncodedInt64();
        }

        SkipPadding();
        const int ChecksumAndFooterBytes = 16;
        Require(Take(ChecksumAndFooterBytes).AsSpan().EndsWith("YZ"u8));
    }

    private void SkipPadding() => Require(Take((int)(-input.Position & 3)).All(padding => padding == 0));

    private byte[] Take(int count)
    {
        byte[] bytes = new byte[count];
        input.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>
    /// Counts the bytes of one xz stream, and throws where the file ends: the decoder would ask for more for ever.
    /// </summary>
    private sealed class UnendingStream(Stream source) : SequentialStream
    {
        private long position;

        public override long Position => position;

        public void Restart(int bytesTaken) => position = bytesTaken;

        public override int Read(Span<byte> buffer)
        {
            source.ReadExactly(buffer);
            position += buffer.Length;
            return buffer.Length;
        }
    }
}
