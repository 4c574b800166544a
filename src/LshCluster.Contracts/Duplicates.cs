using System.Text.Json;

namespace LshCluster.Client;

/// <summary>A search for all near-duplicates: give one of the two thresholds.</summary>
public sealed record DuplicatesRequest
{
    /// <summary>The largest distance of a pair.</summary>
    public double? Within { get; init; }

    /// <summary>The least similarity of a pair, for <c>jaccard</c> and <c>cosine</c>.</summary>
    public double? Similarity { get; init; }

    /// <summary>List pairs rather than groups.</summary>
    public bool? Pairs { get; init; }

    /// <summary>
    /// False takes the points in the order of their ids, and makes one a duplicate only of a point that is kept. By
    /// default a group is all that a chain of pairs connects.
    /// </summary>
    public bool? Chains { get; init; }

    /// <summary>
    /// Another collection. The answer is then the pairs of one point <c>a</c> of this one and one <c>b</c> of that.
    /// </summary>
    public string? Against { get; init; }

    /// <summary>A test on metadata: only the points of this collection that pass it take part.</summary>
    public JsonElement? Filter { get; init; }

    /// <summary>Mix progress lines into the answer.</summary>
    public bool? Progress { get; init; }
}

/// <summary>One line of the answer: a group, a pair, or progress if that was asked for.</summary>
public sealed record DuplicatesLine
{
    /// <summary>A group, in ordinal order. Without chains, the kept point and then its duplicates.</summary>
    public IReadOnlyList<string>? Ids { get; init; }

    /// <summary>The lesser id of a pair; with <c>against</c>, the one in this collection.</summary>
    public string? A { get; init; }

    /// <summary>The greater id of a pair; with <c>against</c>, the one in the other collection.</summary>
    public string? B { get; init; }

    /// <summary>The exact distance of a pair.</summary>
    public double? Distance { get; init; }

    /// <summary>The share of the work that is done, from 0 to 1.</summary>
    public double? Progress { get; init; }
}
