using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Hosting;

/// <summary>Everything that a node says to its operator.</summary>
internal static partial class Log
{
    [LoggerMessage(LogLevel.Warning, "Waiting for the database: {Cause}")]
    public static partial void WaitingForDatabase(this ILogger logger, string cause);

    [LoggerMessage(LogLevel.Warning, "The database cannot be reached, so writes are refused while queries go on: {Cause}")]
    public static partial void DatabaseLost(this ILogger logger, string cause);

    [LoggerMessage(LogLevel.Information, "The database is back")]
    public static partial void DatabaseBack(this ILogger logger);

    [LoggerMessage(LogLevel.Warning, "Still trying to join the cluster through {Nodes}")]
    public static partial void StillJoining(this ILogger logger, string nodes);

    [LoggerMessage(LogLevel.Information, "Node {Node} is {Status}")]
    public static partial void MemberChanged(this ILogger logger, string node, string status);

    [LoggerMessage(LogLevel.Error, "Partition {Partition} of {Collection} cannot be loaded: {Cause}")]
    public static partial void ReplicaFaulted(this ILogger logger, string collection, int partition, string cause);

    [LoggerMessage(LogLevel.Warning, "{Work} failed and will be tried again: {Cause}")]
    public static partial void WillRetry(this ILogger logger, string work, string cause);

    [LoggerMessage(LogLevel.Error, "The hash functions of {Collection} are damaged; it is scanned until new ones are fitted")]
    public static partial void FunctionsDamaged(this ILogger logger, string collection);

    [LoggerMessage(LogLevel.Debug, "{Collection}: {Step} took {Milliseconds} ms")]
    public static partial void IndexStep(this ILogger logger, string collection, Upkeep.IndexNeed step, long milliseconds);

    [LoggerMessage(LogLevel.Warning, "Stopping although some partitions have no other ready replica")]
    public static partial void LeavingAlone(this ILogger logger);
}
