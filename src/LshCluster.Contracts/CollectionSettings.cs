namespace LshCluster.Client;

/// <summary>The settings of a collection. Null takes the default.</summary>
public sealed record CollectionSettings
{
    /// <summary>The distance; <c>l2</c> by default.</summary>
    public Metric? Metric { get; init; }

    /// <summary>The number of coordinates or bits. Required but for <c>jaccard</c>.</summary>
    public int? Dim { get; init; }

    /// <summary>The exponent of <c>lp</c>.</summary>
    public double? P { get; init; }

    /// <summary>The share of the true neighbours that a search finds on average; 0.95 by default.</summary>
    public double? Recall { get; init; }

    /// <summary>The index; by default <c>classic</c> with a radius, else the best for metric and dimension.</summary>
    public IndexKind? Index { get; init; }

    /// <summary>r of the guaranteed query.</summary>
    public double? Radius { get; init; }

    /// <summary>c of the guaranteed query; 2 by default.</summary>
    public double? Approx { get; init; }

    /// <summary>The top of the ladder of radii.</summary>
    public double? MaxRadius { get; init; }

    /// <summary>The ladder grows by 1 + ε a rung; 1 by default.</summary>
    public double? Epsilon { get; init; }

    /// <summary>δ, reached with independent copies of the tables.</summary>
    public double? FailureRate { get; init; }

    /// <summary>The hash family of a classic index.</summary>
    public Family? Family { get; init; }

    /// <summary>L, the number of hash tables.</summary>
    public int? Tables { get; init; }

    /// <summary>k, the hashes concatenated in a bucket key.</summary>
    public int? Hashes { get; init; }

    /// <summary>w, the bucket width.</summary>
    public double? Width { get; init; }

    /// <summary><c>jl</c>, <c>jl:D</c> or <c>pca:D</c>, applied before hashing.</summary>
    public string? Reduce { get; init; }

    /// <summary>The distortion from which <c>jl</c> takes its dimension; 0.2 by default.</summary>
    public double? Distortion { get; init; }

    /// <summary>How text becomes a set: <c>word:N</c> or <c>char:N</c>; <c>word:3</c> by default.</summary>
    public string? Shingle { get; init; }

    /// <summary>Whether a text's punctuation is dropped before shingling; <c>keep</c> by default.</summary>
    public Punctuation? Punctuation { get; init; }

    /// <summary>How many parts the points are split into.</summary>
    public int? Partitions { get; init; }

    /// <summary>How many nodes hold each partition.</summary>
    public int? Replicas { get; init; }

    /// <summary>Fixes every random choice.</summary>
    public long? Seed { get; init; }

    /// <summary>Where the nodes keep values and metadata; <c>memory</c> by default.</summary>
    public StorageKind? Storage { get; init; }

    /// <summary>
    /// The fields of the metadata whose words are indexed. Under <c>jaccard</c>, <c>text</c> also stands for a point's
    /// own text.
    /// </summary>
    public IReadOnlyList<string>? Keywords { get; init; }

    /// <summary>The language in which keywords are stemmed, such as <c>english</c>; <c>none</c> by default.</summary>
    public string? Language { get; init; }
}
