using System.Text.Json.Serialization;

namespace LshCluster.Client;

/// <summary>A page of points, in the ordinal order of their ids unless another was asked for.</summary>
public sealed record PointPage
{
    /// <summary>The points.</summary>
    public required IReadOnlyList<Point> Points { get; init; }

    /// <summary>The <c>after</c> of the next page; null on the last.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public string? Next { get; init; }
}
