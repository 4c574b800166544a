using System.Runtime.InteropServices;

namespace LshCluster.Core.Points;

/// <summary>Pinned, uninitialised memory that starts on a cache line. The collector frees it.</summary>
internal readonly struct AlignedBytes
{
    private const int CacheLineBytes = 64;

    private readonly byte[] array;
    private readonly int start;

    public AlignedBytes(int length)
    {
        array = GC.AllocateUninitializedArray<byte>(length + CacheLineBytes - 1, pinned: true);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & (CacheLineBytes - 1));
        Length = length;
    }

    public int Length { get; }

    public Span<byte> Span => new(array, start, Length);
}
