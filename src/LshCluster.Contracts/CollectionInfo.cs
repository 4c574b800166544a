using System.Text.Json.Serialization;

namespace LshCluster.Client;

/// <summary>A collection as it is now.</summary>
public sealed record CollectionInfo
{
    /// <summary>The name.</summary>
    public required string Name { get; init; }

    /// <summary>The settings, with defaults filled in.</summary>
    public required CollectionSettings Settings { get; init; }

    /// <summary>The number of points.</summary>
    public long Points { get; init; }

    /// <summary>The state.</summary>
    public CollectionStatus Status { get; init; }

    /// <summary>The index in use; null while there are no hash tables.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public IndexPlan? Plan { get; init; }

    /// <summary>Recall against effort, as the index measured it on itself.</summary>
    public IReadOnlyList<RecallPoint>? Curve { get; init; }

    /// <summary>The recall of recent real queries to the node that answers; null until it has checked one.</summary>
    public RecallAudit? Audit { get; init; }
}

/// <summary>Recent real queries, checked against the exact search.</summary>
public sealed record RecallAudit
{
    /// <summary>How many were checked.</summary>
    public int Queries { get; init; }

    /// <summary>The mean recall that they asked for.</summary>
    public double Asked { get; init; }

    /// <summary>The mean recall that they got.</summary>
    public double Reached { get; init; }

    /// <summary>Why searches scan, if the index cannot reach the recall.</summary>
    public string? Note { get; init; }
}

/// <summary>One measurement of the recall tuner.</summary>
public sealed record RecallPoint
{
    /// <summary>The neighbours asked for.</summary>
    public int K { get; init; }

    /// <summary>The buckets probed in each table.</summary>
    public int Probes { get; init; }

    /// <summary>The candidates kept for verification.</summary>
    public int Candidates { get; init; }

    /// <summary>The share of the true neighbours found.</summary>
    public double Recall { get; init; }
}
