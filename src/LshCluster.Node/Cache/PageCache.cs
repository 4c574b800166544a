using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;
using Microsoft.Win32.SafeHandles;

namespace LshCluster.Node.Cache;

/// <summary>Maps files into memory, and tells Linux which of their pages are about to be read.</summary>
internal static unsafe partial class PageCache
{
    private const int AdviseWillNeed = 3;

    /// <summary>The whole file, which may be closed afterwards. The collector unmaps it.</summary>
    public static MappedBytes Map(SafeFileHandle file, MemoryMappedFileAccess access)
    {
        using var mapping = MemoryMappedFile.CreateFromFile(
            file,
            mapName: null,
            capacity: 0,
            access,
            HandleInheritability.None,
            leaveOpen: true
        );
        var view = mapping.CreateViewAccessor(0, 0, access);
        return new MappedBytes(view.SafeMemoryMappedViewHandle.DangerousGetHandle(), view);
    }

    /// <summary>
    /// Starts to read these mapped bytes if their last page is not in memory, and returns whether it did. A fault
    /// would wait for each page in turn, and read hundreds of its neighbours too.
    /// </summary>
    public static bool FetchIfAbsent(ReadOnlySpan<byte> bytes)
    {
        if (!OperatingSystem.IsLinux() || bytes.IsEmpty)
        {
            return false;
        }

        fixed (byte* start = bytes)
        {
            nint pageMask = -Environment.SystemPageSize;
            nint end = (nint)start + bytes.Length;
            byte isResident = 0;
            if (Residency((end - 1) & pageMask, 1, &isResident) != 0 || (isResident & 1) != 0)
            {
                return false;
            }

            nint first = (nint)start & pageMask;
            return Advise(first, (nuint)(end - first), AdviseWillNeed) == 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "mincore")]
    private static partial int Residency(nint address, nuint length, byte* pages);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
