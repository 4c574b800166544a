using System.Text.Json;

namespace LshCluster.Client;

/// <summary>A search for the k nearest points, or for all within a distance.</summary>
public sealed record SearchRequest : Query
{
    /// <summary>The neighbours wanted; 10 by default, and all of them with <see cref="Within"/>.</summary>
    public int? K { get; init; }

    /// <summary>How many of the nearest to leave out, for the pages after the first.</summary>
    public int? Offset { get; init; }

    /// <summary>Overrides the collection's recall target.</summary>
    public double? Recall { get; init; }

    /// <summary>Scan every point.</summary>
    public bool? Exact { get; init; }

    /// <summary>Only points at this distance or less.</summary>
    public double? Within { get; init; }

    /// <summary>A test on metadata.</summary>
    public JsonElement? Filter { get; init; }

    /// <summary>The most points to verify, in place of 3·L·k.</summary>
    public int? Cutoff { get; init; }

    /// <summary>Words to rank by, with BM25. With a value as well, the two rankings are fused.</summary>
    public string? Keywords { get; init; }

    /// <summary>In place of a value: searches whose hits are fused by reciprocal rank.</summary>
    public IReadOnlyList<SearchRequest>? Fuse { get; init; }

    /// <summary>In place of a value: stored points that the hits should resemble. They are left out of the hits.</summary>
    public IReadOnlyList<string>? Like { get; init; }

    /// <summary>With <see cref="Like"/>: stored points that the hits should differ from. They are left out too.</summary>
    public IReadOnlyList<string>? Unlike { get; init; }

    /// <summary>A field of the metadata. The hits are then those of the k best groups, group after group.</summary>
    public string? GroupBy { get; init; }

    /// <summary>The most hits of each group; 1 by default.</summary>
    public int? GroupSize { get; init; }

    /// <summary>From 0 to 1: how much it counts that a hit is far from the hits before it.</summary>
    public double? Diversity { get; init; }
}
