using LshCluster.Core.Distances;
using LshCluster.Core.Points;

namespace LshCluster.Node.Cache;

/// <summary>The cache's disk did not take values that could not stay in memory either.</summary>
internal sealed class CacheFullException(string message) : Exception(message);

/// <summary>
/// Values and metadata in the node's cache, in a log each. Capture it right after <see cref="TryFlush"/> has succeeded.
/// </summary>
internal sealed class DiskStorage : PointStorage
{
    private readonly SegmentLog[] logs;

    private DiskStorage(DiskValues values, SegmentLog valueLog, SegmentLog metadataLog)
        : base(values, new DiskMetadata(metadataLog, values)) => logs = [valueLog, metadataLog];

    /// <summary>Why the disk takes nothing; null if it does.</summary>
    public string? Failure => logs.Select(log => log.Failure).FirstOrDefault(failure => failure is not null);

    public long SizeBytes => logs.Sum(log => log.SizeBytes);

    public IEnumerable<string> Files => logs.SelectMany(log => log.Segments).Select(segment => segment.Name);

    /// <param name="mostUnwrittenBytes">See <see cref="SegmentLog.MostUnwrittenBytes"/>.</param>
    public static DiskStorage In(ReplicaFolder folder, Space space, long mostUnwrittenBytes = long.MaxValue)
    {
        var values = new SegmentLog(folder, "values") { MostUnwrittenBytes = mostUnwrittenBytes };
        var metadata = new SegmentLog(folder, "metadata") { MostUnwrittenBytes = mostUnwrittenBytes };
        return new DiskStorage(new DiskValues(space, values), values, metadata);
    }

    /// <summary>From now on, whatever a full disk does not take waits in memory.</summary>
    public void KeepAllWrites() => Array.ForEach(logs, log => log.MostUnwrittenBytes = long.MaxValue);

    /// <summary>Writes what waits in memory. False if the disk does not take all of it.</summary>
    public bool TryFlush() => Array.TrueForAll(logs, log => log.TryFlush());
}
