using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Runtime;

/// <summary>Everything that a node says to its operator.</summary>
internal static partial class Log
{
    /// <summary>What to say of a failure. The runtime's own words for a lack of memory name no remedy.</summary>
    public static string CauseOf(Exception failure) =>
        failure.GetBaseException() is OutOfMemoryException
            ? $"the node ran out of memory, of which it may use {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1e6:N0} MB. "
                + "Give it more, or lower --memory; drop a collection, or reindex one with the setting storage: disk"
            : failure.GetBaseException().Message;

    [LoggerMessage(LogLevel.Warning, "Waiting for the database: {Cause}")]
    public static partial void WaitingForDatabase(this ILogger logger, string cause);

    [LoggerMessage(
        LogLevel.Error,
        "The database has gone back in time: it lacks event {Sequence} of {Subject}, and perhaps earlier ones. "
            + "This node gives up those writes and loads what the database has"
    )]
    public static partial void DatabaseWentBack(this ILogger logger, string subject, long sequence);

    [LoggerMessage(
        LogLevel.Error,
        "The list of collections lacks its events {First} to {Last}, and is opened with the rest"
    )]
    public static partial void CatalogHasGap(this ILogger logger, long first, long last);

    [LoggerMessage(
        LogLevel.Warning,
        "The tables lack a trigger or a key of this release. Start one node as their owner: {Cause}"
    )]
    public static partial void SchemaIncomplete(this ILogger logger, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "Still trying to join the cluster through {Nodes}. Check that the others can reach this node "
            + "as {Self} (--cluster-host), and that all or none use TLS, under one authority"
    )]
    public static partial void StillJoining(this ILogger logger, string nodes, string self);

    [LoggerMessage(LogLevel.Error, "The database no longer lists this node: another cluster has been founded on it")]
    public static partial void StruckOut(this ILogger logger);

    [LoggerMessage(
        LogLevel.Warning,
        "No index node has room in its memory budget for a replica of {Collection}. Add a node or raise --memory"
    )]
    public static partial void NoRoom(this ILogger logger, string collection);

    [LoggerMessage(LogLevel.Information, "Node {Node} is {Status}")]
    public static partial void MemberChanged(this ILogger logger, string node, string status);

    [LoggerMessage(LogLevel.Error, "Partition {Partition} of {Collection} cannot be loaded: {Cause}")]
    public static partial void ReplicaFaulted(this ILogger logger, string collection, int partition, string cause);

    [LoggerMessage(LogLevel.Error, "{Work} of {Collection} failed: {Cause}")]
    public static partial void WorkFailed(this ILogger logger, string work, string collection, string cause);

    [LoggerMessage(LogLevel.Warning, "{Work} failed and will be tried again: {Cause}")]
    public static partial void WillRetry(this ILogger logger, string work, string cause);

    [LoggerMessage(
        LogLevel.Error,
        "The hash functions of {Collection} are damaged; it is scanned until new ones are fitted"
    )]
    public static partial void FunctionsDamaged(this ILogger logger, string collection);

    [LoggerMessage(LogLevel.Debug, "{Collection}: {Step} took {Milliseconds} ms")]
    public static partial void IndexStep(this ILogger logger, string collection, string step, long milliseconds);

    [LoggerMessage(LogLevel.Warning, "Stopping although some partitions have no other ready replica")]
    public static partial void LeavingAlone(this ILogger logger);

    [LoggerMessage(
        LogLevel.Information,
        "Partition {Partition} of {Collection} was loaded from the cache and {Events} later events"
    )]
    public static partial void ResumedFromCache(this ILogger logger, string collection, int partition, long events);

    [LoggerMessage(
        Message = "Partition {Partition} of {Collection} is rebuilt from the database, "
            + "not from a checkpoint in the cache: {Cause}"
    )]
    public static partial void CacheNotUsed(
        this ILogger logger,
        LogLevel level,
        string collection,
        int partition,
        string cause
    );

    [LoggerMessage(
        LogLevel.Warning,
        "The cache in {Folder} cannot be written, so new points of {Collection} are refused while queries go on: "
            + "{Cause}"
    )]
    public static partial void CacheFull(this ILogger logger, string folder, string collection, string cause);

    [LoggerMessage(LogLevel.Information, "Deleted {Folder} from the cache, as {Cause}")]
    public static partial void CacheDeleted(this ILogger logger, string folder, string cause);

    [LoggerMessage(LogLevel.Warning, "Collection {Collection}: {Cause}")]
    public static partial void RecallOutOfReach(this ILogger logger, string collection, string cause);

    [LoggerMessage(LogLevel.Debug, "{Work} took {Milliseconds} ms")]
    public static partial void CacheStep(this ILogger logger, string work, long milliseconds);
}
