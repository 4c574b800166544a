using LshCluster.Client;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Families;

/// <summary>Every family. Of those that serve a metric, the first is its default.</summary>
internal static class HashFamilies
{
    private static readonly HashFamily[] All =
    [
        new(Family.PStable, true, s => s.Metric is Metric.L2 or Metric.L1 || s.P <= 2),
        new(Family.Grid, true, s => s.Metric == Metric.L1 || (s.Dim == 1 && Spaces.IsNorm(s.Metric.GetValueOrDefault()))),
        new(Family.Hyperplane, false, s => s.Metric is Metric.L2 or Metric.Cosine or Metric.Angular or Metric.Dot),
        new(Family.CrossPolytope, false, s => s.Metric is Metric.L2 or Metric.Cosine or Metric.Angular or Metric.Dot),
        new(Family.Bits, false, s => s.Metric is Metric.Hamming or Metric.L0),
        new(Family.Unary, false, s => s.Metric is Metric.L2 or Metric.L1),
        new(Family.MinHash, false, s => s.Metric is Metric.Jaccard),
    ];

    public static HashFamily Of(Family name) => All.First(family => family.Name == name);

    public static IEnumerable<HashFamily> Serving(CollectionSettings settings) => All.Where(family => family.Serves(settings));
}

internal sealed record HashFamily(Family Name, bool HasWidth, Func<CollectionSettings, bool> Serves);
