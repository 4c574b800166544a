using System.Runtime.InteropServices;

namespace LshCluster.Node.Storage;

/// <summary>Asks the file system of a folder for its free space.</summary>
internal static partial class DiskSpace
{
    /// <summary>What this process may still write. A file system that does not tell is taken to have room.</summary>
    public static long FreeBytes(string folder)
    {
        const long Plenty = long.MaxValue / 2;
        if (OperatingSystem.IsWindows())
        {
            // There DriveInfo knows only drive letters: it throws for a share, and overlooks a mounted volume.
            string path = Path.EndsInDirectorySeparator(folder) ? folder : folder + Path.DirectorySeparatorChar;
            return GetDiskFreeSpace(path, out long freeBytes, out _, out _) ? freeBytes : Plenty;
        }

        try
        {
            var drive = new DriveInfo(folder);
            return drive.TotalSize > 0 ? drive.AvailableFreeSpace : Plenty;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return Plenty;
        }
    }

    [LibraryImport("kernel32", EntryPoint = "GetDiskFreeSpaceExW", StringMarshalling = StringMarshalling.Utf16)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool GetDiskFreeSpace(string path, out long available, out long total, out long free);
}
