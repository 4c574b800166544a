using LshCluster.Client;

namespace LshCluster.Core.Querying;

/// <summary>
/// What a search asks for. Without <paramref name="K"/> it wants every point <paramref name="Within"/> a distance.
/// </summary>
public readonly record struct SearchGoal(
    int? K,
    double Recall,
    double? Within = null,
    bool Filtered = false,
    int? Cutoff = null
)
{
    /// <summary>
    /// A search within a distance first seeks this many, and four times as many while most are within it.
    /// </summary>
    internal const int FirstWithinK = 16;

    /// <summary>The round that answers it without tables.</summary>
    public Round Exact => new(K ?? QueryStrategy.AllHits, Within ?? double.PositiveInfinity);
}
