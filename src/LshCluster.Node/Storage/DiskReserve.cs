using System.Numerics;
using Microsoft.Win32.SafeHandles;

namespace LshCluster.Node.Storage;

/// <summary>
/// Disk space that is set aside in an empty file of the data folder. SQLite needs room even to delete, so without it
/// nothing could be dropped once the disk is full, whoever filled it.
/// </summary>
/// <param name="logBytes">
/// The size of SQLite's write-ahead log, by which the database may grow when it is emptied.
/// </param>
/// <param name="emptyLog">Moves the log into the database, if there is room.</param>
internal sealed class DiskReserve(string folder, Func<long> logBytes, Action emptyLog) : IDisposable
{
    // Enough for the few pages that any transaction changes beside its own data.
    private const long WorkingBytes = 1 << 20;
    private const long LeastReserveBytes = 2 * WorkingBytes;

    private readonly Lock gate = new();
    private readonly string path = Path.Combine(folder, "reserve");
    private SafeFileHandle? file;
    private long heldBytes;

    /// <summary>Without the reserve.</summary>
    public long FreeBytes => DiskSpace.FreeBytes(folder);

    /// <summary>
    /// Grows the reserve, or gives up as much of it as the write may take. False if the write is refused.
    /// </summary>
    public bool TryMakeRoom(SpaceNeed need)
    {
        lock (gate)
        {
            long roomBytes = need.Bytes + WorkingBytes;
            if (heldBytes >= Wanted(need) && FreeBytes >= roomBytes)
            {
                return true;
            }

            Hold(0);
            if (FreeBytes < roomBytes + Wanted(need))
            {
                emptyLog();
            }

            long spareBytes = FreeBytes - roomBytes;
            bool fits = need.Kind switch
            {
                WriteKind.Add => spareBytes >= Wanted(need),
                WriteKind.Delete => spareBytes >= 0,
                _ => true,
            };

            // Doubling keeps a growing log from resizing the file at every write.
            long roundedBytes = (long)BitOperations.RoundUpToPowerOf2((ulong)Wanted(need));
            Hold(fits ? Math.Min(spareBytes, roundedBytes) : Math.Min(FreeBytes, LeastReserveBytes));
            return fits;
        }
    }

    /// <summary>Leaves as much as the next run needs to drop a collection.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            Hold(0);
            Hold(Math.Min(FreeBytes, LeastReserveBytes));
            file?.Dispose();
        }
    }

    private long Wanted(SpaceNeed need) => LeastReserveBytes + logBytes() + need.Bytes;

    // Space can be allocated ahead only when a file is created.
    private void Hold(long bytes)
    {
        file?.Dispose();
        heldBytes = 0;
        try
        {
            File.Delete(path);
            if (bytes > 0)
            {
                file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, preallocationSize: bytes);
                heldBytes = bytes;
            }
        }
        catch (IOException)
        {
            // Another program took the space first. The next write tries again.
        }
    }
}
