using System.IO.MemoryMappedFiles;
using LshCluster.Core.Memory;
using Microsoft.Win32.SafeHandles;

namespace LshCluster.Node.Cache;

/// <summary>The files of one replica in the node's cache. The folder is made with the first of them.</summary>
/// <param name="IsKept">If not, the folder is the system's temporary one, and no file outlives the process.</param>
internal sealed record ReplicaFolder(string Path, bool IsKept)
{
    public string PathOf(string name) => System.IO.Path.Combine(Path, name);

    public SafeFileHandle Create(string name) => Create(name, IsKept);

    /// <summary>A <see cref="SpillBytes"/>. Writes to the result go to private pages, so they need no disk.</summary>
    public MappedBytes? Spill(ReadOnlySpan<byte> bytes)
    {
        try
        {
            using var file = Create($"spill-{Guid.NewGuid():N}", isKept: false);
            RandomAccess.Write(file, bytes, 0);
            return PageCache.Map(file, MemoryMappedFileAccess.CopyOnWrite);
        }
        catch (Exception failure) when (CacheFolder.IsFileFailure(failure))
        {
            return null;
        }
    }

    /// <summary>Chooses the files now, and deletes them on another thread. One that stays only takes space.</summary>
    public Task DeleteAllButAsync(IEnumerable<string> names)
    {
        string[] doomed = [];
        CacheFolder.Try(() => doomed = IsKept ? [.. Directory.GetFiles(Path).Except(names.Select(PathOf))] : []);
        return Task.Run(() => Array.ForEach(doomed, file => CacheFolder.Try(() => File.Delete(file))));
    }

    private SafeFileHandle Create(string name, bool isKept)
    {
        const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;
        Directory.CreateDirectory(Path);
        if (isKept)
        {
            return File.OpenHandle(PathOf(name), FileMode.Create, FileAccess.ReadWrite, Shared);
        }

        // In the temporary folder that is a file which only this user can open.
        string path = IsKept ? PathOf(name) : System.IO.Path.GetTempFileName();
        var file = File.OpenHandle(path, FileMode.Create, FileAccess.ReadWrite, Shared);
        File.Delete(path);
        return file;
    }
}
