using System.IO.Compression;
using SharpCompress.Compressors.BZip2;
using BZip2Mode = SharpCompress.Compressors.CompressionMode;

namespace LshCluster.Formats.Streams;

/// <summary>A compression of a whole file, such as gzip.</summary>
/// <param name="Adjective">What a description calls a file that has it.</param>
/// <param name="Suffixes">The ends of names that ask for it.</param>
/// <param name="Decompress">Unpacks all the members of a file, one after another.</param>
/// <param name="Compress">Gives a stream whose disposal ends the data and closes the stream that it writes to.</param>
internal sealed record Codec(
    string Adjective,
    string[] Suffixes,
    Func<Stream, Stream> Decompress,
    Func<Stream, Stream> Compress
)
{
    /// <summary>How many bytes <see cref="OfContent"/> needs.</summary>
    public const int MagicBytes = 10;

    // Without this switch a gzip stream that is cut off ends as if it were whole.
    static Codec() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public static Codec Gzip { get; } =
        new(
            "gzipped",
            [".gz"],
            packed => new GZipStream(packed, CompressionMode.Decompress),
            output => new GZipStream(output, CompressionLevel.Fastest)
        );

    public static Codec Zstd { get; } =
        new(
            "zstd-compressed",
            [".zst", ".zstd"],
            packed => new ZstdSharp.DecompressionStream(packed, checkEndOfStream: true),
            OpenZstdWriter
        );

    public static Codec BZip2 { get; } =
        new(
            "bzip2-compressed",
            [".bz2"],
            packed => BZip2Stream.Create(packed, BZip2Mode.Decompress, decompressConcatenated: true),
            output => BZip2Stream.Create(output, BZip2Mode.Compress, decompressConcatenated: false)
        );

    public static Codec Xz { get; } =
        new("xz-compressed", [".xz"], packed => new XzReader(packed), output => new XzWriter(output));

    public static Codec? OfContent(ReadOnlySpan<byte> magic) =>
        magic switch
        {
            [0x1f, 0x8b, 8, ..] => Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Zstd,

            // A skippable frame, with which pzstd begins.
            [>= 0x50 and <= 0x5f, 0x2a, 0x4d, 0x18, ..] => Zstd,

            // The fifth byte begins the mark of a block, or that of the end.
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, 0x59, 0x26, ..] => BZip2,
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x17, 0x72, 0x45, 0x38, ..] => BZip2,
            _ when magic.StartsWith(XzReader.Magic) => Xz,
            _ => null,
        };

    public static Codec? OfName(string path) =>
        new[] { Gzip, Zstd, BZip2, Xz }.FirstOrDefault(codec =>
            codec.Suffixes.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
        );

    /// <summary>The extension that names the format, in lower case: <c>csv</c> for <c>A.CSV.gz</c>.</summary>
    public static string InnerExtension(string path)
    {
        string name = OfName(path) is null ? path : Path.GetFileNameWithoutExtension(path);
        return Path.GetExtension(name).TrimStart('.').ToLowerInvariant();
    }

    private static ZstdSharp.CompressionStream OpenZstdWriter(Stream output)
    {
        var writer = new ZstdSharp.CompressionStream(output, leaveOpen: false);
        writer.SetParameter(ZstdSharp.Unsafe.ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        return writer;
    }
}
