namespace LshCluster.Node;

/// <summary>What a node does in the cluster.</summary>
[Flags]
public enum NodeRoles
{
    Gateway = 1,
    Index = 2,
}

/// <summary>PEM files for mutual TLS between nodes.</summary>
public sealed record ClusterTls(string CertificateFile, string KeyFile, string AuthorityFile);

/// <summary>How to start a node. Give one of <see cref="DataFolder"/> and <see cref="Database"/>.</summary>
public sealed record NodeOptions
{
    /// <summary>For a node that serves. That of a single command would not live to gain from an audit.</summary>
    public const double DefaultAuditShare = 0.03;

    // What the runtime and the node need whatever they hold: the young generation, the journal's pages, the actors.
    private const long ReserveBytes = 96 << 20;

    /// <summary>70 % of what the process may use beyond a fixed reserve. The rest is for requests and for indexing.</summary>
    public static long DefaultMemoryBudgetBytes
    {
        get
        {
            long availableBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
            return Math.Max(availableBytes / 8, (long)(0.7 * (availableBytes - ReserveBytes)));
        }
    }

    /// <summary>The folder of an embedded node's SQLite database.</summary>
    public string? DataFolder { get; init; }

    /// <summary>A PostgreSQL connection string or <c>postgresql://</c> URL.</summary>
    public string? Database { get; init; }

    /// <summary>HOST:PORT of nodes to join through. Without any, the node is a cluster of one.</summary>
    public IReadOnlyList<string> Seeds { get; init; } = [];

    /// <summary>The name or address by which the other nodes reach this one.</summary>
    public string ClusterHost { get; init; } = "127.0.0.1";

    /// <summary>7481 by default; 0 takes a free port. A node on SQLite opens none.</summary>
    public int? ClusterPort { get; init; }

    public NodeRoles Roles { get; init; } = NodeRoles.Gateway | NodeRoles.Index;

    public ClusterTls? Tls { get; init; }

    /// <summary>The memory that points and tables may take on this node.</summary>
    public long? MemoryBudgetBytes { get; init; }

    /// <summary>Of a busy node's processor time, the most that the audit of recall takes; 0 for no audit.</summary>
    public double AuditShare { get; init; }

    /// <summary>The node's own files. By default inside <see cref="DataFolder"/>, or else temporary.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>The node will never be started again, so it writes no checkpoints.</summary>
    public bool IsThrowAway { get; init; }

    /// <summary>The process is somebody else's, so the node changes none of its settings.</summary>
    public bool IsGuest { get; init; }

    /// <summary>A smaller collection in memory is loaded from the database in a few seconds.</summary>
    internal long LeastCheckpointBytes { get; init; } = 512 << 20;

    /// <summary>Tests raise it, so that a node of a cluster stands for a later release.</summary>
    internal int NewestFormat { get; init; } = Storage.Database.FormatVersion;

    /// <summary>HOCON that overrides the built-in Akka settings.</summary>
    public string? Hocon { get; init; }
}
