using System.Buffers;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Memory;
using LshCluster.Core;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columnar;

/// <summary>
/// An Arrow stream, as Hugging Face saves datasets, or an Arrow file, which is Feather's second version.
/// </summary>
internal sealed class ArrowTable : RecordBatchTable
{
    private readonly Stream content;
    private readonly int start;
    private readonly ObservedCodecs codecs = new();
    private readonly ArrowStreamReader reader;

    private ArrowTable(InputFile file)
        : base("Arrow")
    {
        if (file.Head.AsSpan().StartsWith("FEA1"u8))
        {
            throw RefusalException.BadInput("it is Feather of version 1, which is not read. Save it as version 2.");
        }

        content = file.OpenSeekable();
        start = ArrowFraming.StartOfStream(file.Head);
        ArrowFraming.Check(content, start);
        reader = OpenReader();
        Names = [.. reader.Schema.FieldsList.Select(field => field.Name)];
    }

    public static ArrowTable Open(InputFile file) => ReadErrors.InLibrary("Arrow", () => new ArrowTable(file));

    public override void CopyWithout(RemovedRows removed, OutputFile output) =>
        output.WriteSeekable(stream =>
        {
            using ArrowStreamReader again = OpenReader();
            var packing = new IpcOptions
            {
                CompressionCodec = codecs.Used,
                CompressionCodecFactory = new CompressionCodecFactory(),
            };
            using ArrowStreamWriter writer =
                start == 0
                    ? new ArrowStreamWriter(stream, again.Schema, leaveOpen: true, packing)
                    : new ArrowFileWriter(stream, again.Schema, leaveOpen: true, packing);
            writer.WriteStart();
            long first = 0;
            ArrayData?[]? dictionaries = null;
            while (again.ReadNextRecordBatch() is { } batch)
            {
                // The library writes each dictionary once, so later rows would get the words of the first.
                ArrayData?[] own = [.. batch.Arrays.Select(column => column.Data.Dictionary)];
                if (!own.SequenceEqual(dictionaries ??= own))
                {
                    throw RefusalException.BadInput(
                        "its dictionaries change between batches, which cannot be written again."
                    );
                }

                WriteKeptRows(writer, batch, first, removed);
                first += batch.Length;
            }

            writer.WriteEnd();
        });

    public override void Dispose()
    {
        base.Dispose();
        reader.Dispose();
    }

    protected override RecordBatch? NextBatch() => reader.ReadNextRecordBatch();

    /// <summary>Left to the garbage collector: disposal would free the dictionaries that later batches share.</summary>
    protected override void Release(RecordBatch? done) { }

    private static void WriteKeptRows(ArrowStreamWriter writer, RecordBatch batch, long first, RemovedRows removed)
    {
        int[] kept = [.. Enumerable.Range(0, batch.Length).Where(row => removed.Keeps(first + row))];
        var columns = batch.Arrays.Select(column => ArrowArrayFactory.BuildArray(ArrowRows.Take(column.Data, kept)));
        if (kept.Length > 0)
        {
            writer.WriteRecordBatch(
                kept.Length == batch.Length ? batch : new RecordBatch(batch.Schema, columns, kept.Length)
            );
        }
    }

    private ArrowStreamReader OpenReader()
    {
        content.Position = start;
        return new ArrowStreamReader(content, new BoundedAllocator(content.Length), codecs, leaveOpen: true);
    }

    /// <summary>
    /// A compressed buffer gives its own unpacked length, which is allocated before a byte is unpacked.
    /// </summary>
    private sealed class BoundedAllocator(long fileBytes) : MemoryAllocator
    {
        protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated)
        {
            bytesAllocated = length;
            return length <= Limits.TextBytes + (UnpackingStream.LargestRatio * fileBytes)
                ? new ManagedBuffer(new byte[length])
                : throw UnpackingStream.UnpacksTooFar();
        }
    }

    private sealed record ManagedBuffer(Memory<byte> Memory) : IMemoryOwner<byte>
    {
        public void Dispose() { }
    }

    /// <summary>Remembers how the buffers are compressed, which the reader does not tell.</summary>
    private sealed class ObservedCodecs : ICompressionCodecFactory
    {
        public CompressionCodecType? Used { get; private set; }

        public ICompressionCodec CreateCodec(CompressionCodecType compressionCodecType)
        {
            Used = compressionCodecType;
            return new CompressionCodecFactory().CreateCodec(compressionCodecType);
        }
    }
}
