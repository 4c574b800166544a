using System.Buffers;
using System.IO.Hashing;
using System.IO.MemoryMappedFiles;
using System.Runtime.CompilerServices;
using LshCluster.Core.Memory;
using Microsoft.Win32.SafeHandles;

namespace LshCluster.Node.Cache;

/// <summary>
/// One file of a <see cref="SegmentLog"/>. It is read through a mapping and written by plain writes, since a write
/// through a mapping would end the process when the disk is full.
/// </summary>
internal sealed unsafe class Segment(string name, int capacity)
{
    private readonly XxHash3 checksum = new();
    private SafeFileHandle? file;
    private MappedBytes? mapped;
    private nint address;

    public string Name => name;

    public int Capacity => capacity;

    /// <summary>The bytes that are in the file.</summary>
    public int Length { get; private set; }

    public ulong Checksum => checksum.GetCurrentHashAsUInt64();

    /// <summary>Reads a file through, and maps it if it begins as it was written. It is never appended to.</summary>
    /// <exception cref="InvalidDataException">It does not.</exception>
    public static Segment Open(string folder, string name, int length, ulong checksum)
    {
        var segment = new Segment(name, length) { Length = length };
        using var file = File.OpenHandle(Path.Combine(folder, name), share: FileShare.ReadWrite | FileShare.Delete);
        byte[] buffer = ArrayPool<byte>.Shared.Rent(256 << 10);
        for (int at = 0, count = 1; at < length && count > 0; at += count)
        {
            count = RandomAccess.Read(file, buffer.AsSpan(0, Math.Min(buffer.Length, length - at)), at);
            segment.checksum.Append(buffer.AsSpan(0, count));
        }

        ArrayPool<byte>.Shared.Return(buffer);
        if (segment.Checksum != checksum)
        {
            throw new InvalidDataException($"the file {name} is cut short or fails its checksum");
        }

        segment.Map(file);
        return segment;
    }

    /// <summary>The bytes from an offset on, of which only those that were written may be read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> From(int offset) => new((byte*)address + offset, capacity - offset);

    /// <summary>If this throws, it may be called again with the same bytes.</summary>
    public void Append(ReadOnlySpan<byte> bytes, ReplicaFolder folder)
    {
        file ??= folder.Create(name);
        if (mapped is null)
        {
            // A mapping cannot be made longer than its file. Only Windows needs the file to stay that long.
            RandomAccess.SetLength(file, capacity);
            Map(file);
            if (!OperatingSystem.IsWindows())
            {
                RandomAccess.SetLength(file, 0);
            }
        }

        RandomAccess.Write(file, bytes, Length);
        checksum.Append(bytes);
        Length += bytes.Length;
    }

    /// <summary>No more will be appended.</summary>
    public void Seal() => file?.Dispose();

    private void Map(SafeFileHandle open)
    {
        mapped = PageCache.Map(open, MemoryMappedFileAccess.Read);
        address = mapped.Address;
    }
}
