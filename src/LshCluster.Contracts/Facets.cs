using System.Text.Json;

namespace LshCluster.Client;

/// <summary>Asks for the commonest values of a field of the metadata.</summary>
public sealed record FacetsRequest
{
    /// <summary>The field, named as in a filter.</summary>
    public required string Field { get; init; }

    /// <summary>A test on metadata; without one, all points count.</summary>
    public JsonElement? Filter { get; init; }

    /// <summary>The most values wanted; 10 by default.</summary>
    public int? Limit { get; init; }
}

/// <summary>A value of a field, and how many points have it.</summary>
public sealed record FacetValue
{
    /// <summary>A string, a number or a boolean.</summary>
    public required JsonElement Value { get; init; }

    /// <summary>The exact number of points.</summary>
    public required long Count { get; init; }
}
