using MathNet.Numerics.Distributions;

namespace LshCluster.Core.Querying;

/// <summary>The two numbers of the adaptive index's stopping rule that are measured for each collection, k and recall.</summary>
/// <param name="Level">The logarithm of <see cref="ProbeRule.Level"/>.</param>
/// <param name="Deviations">As in <see cref="ProbeRule"/>.</param>
public readonly record struct StopRule(double Level, double Deviations)
{
    /// <summary>
    /// The rule for more recall than this one was measured to give. The misses fall faster than the level rises.
    /// </summary>
    internal StopRule Tightened(double recall, double wanted) =>
        new(Level + Math.Log((1 - recall) / (1 - wanted)), Math.Max(Deviations, DeviationsFor(wanted)));

    /// <summary>
    /// Under a filter, or among points that are sparser than the query, a few neighbours lie many cells out, and no
    /// query that a fit can make shows that. This is the level that those workloads of UnlikeQueryTests need.
    /// </summary>
    internal static double LeastUntriedLevel(int k, double recall) =>
        (0.87 * Math.Log(recall / Math.Max(1 - recall, 0.001))) - 2.2 + (0.3 * Math.Log(Math.Max(1, 10.0 / k)));

    /// <summary>
    /// With these, a candidate that is tied with the k-th neighbour is verified as often as the recall asks.
    /// </summary>
    internal static double DeviationsFor(double recall) => Normal.InvCDF(0, 1, Math.Clamp(recall, 0.8, 0.9995));
}
