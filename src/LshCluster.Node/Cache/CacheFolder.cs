using System.Globalization;
using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Cache;

/// <summary>
/// A node's own files, all of which can be rebuilt from the database: a folder for each replica, named as its journal
/// is. Nothing else in it is ever touched.
/// </summary>
/// <param name="path">Null for temporary files.</param>
internal sealed partial class CacheFolder(string? path) : IDisposable
{
    private FileStream? folderLock;

    public string Path { get; } = System.IO.Path.GetFullPath(path ?? System.IO.Path.GetTempPath());

    public long FreeBytes =>
        DiskSpace.FreeBytes(Directory.Exists(Path) ? Path : System.IO.Path.GetDirectoryName(Path) ?? Path);

    /// <summary>The folder of <c>--cache</c>, which this process then holds alone.</summary>
    public static CacheFolder Lock(string path)
    {
        string lockPath = System.IO.Path.Combine(path, "cache.lock");
        try
        {
            Directory.CreateDirectory(path);
            return new CacheFolder(path)
            {
                folderLock = new FileStream(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None),
            };
        }
        catch (IOException) when (File.Exists(lockPath))
        {
            throw RefusalException.BadInput(
                $"Another lsh process is using the cache folder '{path}'. Give each node its own --cache."
            );
        }
        catch (Exception failure) when (IsFileFailure(failure) || failure is ArgumentException)
        {
            throw RefusalException.BadInput($"The folder '{path}' of --cache cannot be used: {failure.Message}");
        }
    }

    public static bool IsFileFailure(Exception failure) => failure is IOException or UnauthorizedAccessException;

    /// <summary>For work on files that may be left undone.</summary>
    public static void Try(Action work)
    {
        try
        {
            work();
        }
        catch (Exception failure) when (IsFileFailure(failure))
        {
            // The folder may be gone or read-only. Whatever must be written says so itself.
        }
    }

    public ReplicaFolder Of(PartitionKey key) =>
        path is null ? new(Path, IsKept: false) : new(System.IO.Path.Combine(Path, key.Journal), IsKept: true);

    /// <summary>The partitions that have a folder.</summary>
    public PartitionKey[] List()
    {
        string[] folders = [];
        Try(() => folders = path is not null && Directory.Exists(Path) ? Directory.GetDirectories(Path) : []);
        return
        [
            .. from folder in folders
            let match = JournalName().Match(System.IO.Path.GetFileName(folder))
            where match.Success
            select new PartitionKey(
                match.Groups[1].Value,
                int.Parse(match.Groups[2].ValueSpan, CultureInfo.InvariantCulture)
            ),
        ];
    }

    public void Dispose() => folderLock?.Dispose();

    [GeneratedRegex("^points-([0-9a-f]{16})-([0-9]{1,3})$")]
    private static partial Regex JournalName();
}
