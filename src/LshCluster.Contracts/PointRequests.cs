using System.Text.Json;

namespace LshCluster.Client;

/// <summary>Asks for points by their ids.</summary>
public sealed record GetPointsRequest
{
    /// <summary>The ids. One that is missing is left out of the answer.</summary>
    public required IReadOnlyList<string> Ids { get; init; }

    /// <summary>What each point carries; the metadata by default.</summary>
    public IReadOnlyList<HitField>? Include { get; init; }
}

/// <summary>Asks for a page of the points that pass a filter.</summary>
public sealed record ListPointsRequest
{
    /// <summary>A test on metadata; without one, all points are listed.</summary>
    public JsonElement? Filter { get; init; }

    /// <summary>The most points on the page; 100 by default.</summary>
    public int? Limit { get; init; }

    /// <summary>The <see cref="PointPage.Next"/> of the page before.</summary>
    public string? After { get; init; }

    /// <summary>A field of the metadata to sort by, before the id. Points that lack it come last.</summary>
    public string? OrderBy { get; init; }

    /// <summary>With <see cref="OrderBy"/>: the greatest value first.</summary>
    public bool? Descending { get; init; }

    /// <summary>What each point carries; the metadata by default.</summary>
    public IReadOnlyList<HitField>? Include { get; init; }
}

/// <summary>Changes the metadata of some points: give either their ids or a filter.</summary>
public sealed record MetadataRequest
{
    /// <summary>The points' ids.</summary>
    public IReadOnlyList<string>? Ids { get; init; }

    /// <summary>A test on metadata that the points pass.</summary>
    public JsonElement? Filter { get; init; }

    /// <summary>An object whose members are added, or replace those of their names.</summary>
    public JsonElement? Set { get; init; }

    /// <summary>Fields to remove first, named as in a filter.</summary>
    public IReadOnlyList<string>? Unset { get; init; }
}
