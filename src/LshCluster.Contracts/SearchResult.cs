using System.Text.Json;

namespace LshCluster.Client;

/// <summary>The answer to a query.</summary>
public sealed record SearchResult
{
    /// <summary>Sorted by distance, then by id, unless they are grouped or diverse.</summary>
    public required IReadOnlyList<Hit> Hits { get; init; }

    /// <summary>Whether a partition is missing from the answer.</summary>
    public bool Partial { get; init; }

    /// <summary>The work done.</summary>
    public required SearchStats Stats { get; init; }
}

/// <summary>A point found. It carries its value only when that was asked for.</summary>
public sealed record Hit : PointValue
{
    /// <summary>The id.</summary>
    public required string Id { get; init; }

    /// <summary>The exact distance to the stored point; where there is a score, minus that score.</summary>
    public double Distance { get; init; }

    /// <summary>The metadata, if there is any and it was asked for.</summary>
    public JsonElement? Metadata { get; init; }
}

/// <summary>The work done for a query.</summary>
public sealed record SearchStats
{
    /// <summary>What really ran.</summary>
    public SearchMethod Method { get; init; }

    /// <summary>The hash tables asked, over all copies and rungs.</summary>
    public int Tables { get; init; }

    /// <summary>The most points that could be verified; null where there is no cutoff.</summary>
    public int? Cutoff { get; init; }

    /// <summary>The candidates that the tables returned, with repeats.</summary>
    public long Candidates { get; init; }

    /// <summary>The points whose exact distance was computed.</summary>
    public long Verified { get; init; }

    /// <summary>The index nodes that took part.</summary>
    public int Nodes { get; init; }

    /// <summary>The time inside the cluster, in microseconds.</summary>
    public long Micros { get; init; }
}
