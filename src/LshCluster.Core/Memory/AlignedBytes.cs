using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LshCluster.Core.Memory;

/// <summary>Pinned, uninitialised memory that starts on a cache line. The collector frees it.</summary>
internal readonly unsafe partial struct AlignedBytes
{
    private const int HugePageBytes = 2 << 20;
    private const int AdviseDropPages = 4;
    private const int AdviseHugePages = 14;

    private readonly byte[]? array;
    private readonly int start;

    // Only keeps the mapping open.
    private readonly MappedBytes? mapped;

    public AlignedBytes(int length)
    {
        bool huge = OperatingSystem.IsLinux() && length >= 2 * HugePageBytes;
        int alignment = huge ? HugePageBytes : Prefetch.LineBytes;
        array = GC.AllocateUninitializedArray<byte>(length + alignment - 1, pinned: true);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & (alignment - 1));
        Length = length;
        Pointer = (byte*)Marshal.UnsafeAddrOfPinnedArrayElement(array, start);
        if (huge)
        {
            // Queries read this memory at random, and with small pages each read also misses the TLB. A refusal is
            // harmless.
            _ = Advise(Pointer, (nuint)(length & -HugePageBytes), AdviseHugePages);

            // The collector may have used it before, and small pages that are there would stay.
            _ = Advise(Pointer, (nuint)(length & -HugePageBytes), AdviseDropPages);
        }
    }

    public AlignedBytes(MappedBytes mapped, int length)
    {
        this.mapped = mapped;
        Length = length;
        Pointer = (byte*)mapped.Address;
    }

    public int Length { get; }

    /// <summary>What it takes of the process's own memory, padding included.</summary>
    public int HeldBytes => array?.Length ?? 0;

    public Span<byte> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => array is null ? new(Pointer, Length) : new(array, start, Length);
    }

    /// <summary>Valid only while this value is reachable.</summary>
    public byte* Pointer { get; }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(byte* address, nuint length, int advice);
}
