using LshCluster.Core.Querying;

namespace LshCluster.Core.Tuning;

/// <summary>A query that recall is measured with.</summary>
/// <param name="Value">Prepared.</param>
/// <param name="ExcludedId">The stored point that it was made from.</param>
/// <param name="Filter">UTF-8 JSON; empty for none.</param>
public readonly record struct TuningQuery(
    ReadOnlyMemory<byte> Value,
    string? ExcludedId = null,
    ReadOnlyMemory<byte> Filter = default
);

/// <summary>An index whose recall is measured, by the same steps that answer users.</summary>
public interface ITuningTarget
{
    /// <summary>Runs each query by its strategy to the end, and returns the distances of their hits, nearest first.</summary>
    Task<double[][]> SearchAsync(IReadOnlyList<TuningQuery> queries, IReadOnlyList<QueryStrategy> strategies);

    /// <summary>For each query, the true nearest distances in order.</summary>
    Task<double[][]> TruthAsync(IReadOnlyList<TuningQuery> queries, int depth) =>
        SearchAsync(queries, [.. queries.Select(_ => QueryStrategy.Once(new Round(depth, double.PositiveInfinity)))]);
}
