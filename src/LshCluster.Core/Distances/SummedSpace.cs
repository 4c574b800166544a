using LshCluster.Client;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Distances;

/// <summary>Vectors whose distance comes from <see cref="FloatSums"/>, which fetches while it adds.</summary>
internal abstract class SummedSpace(Metric metric, int dim) : VectorSpace(metric, dim)
{
    public sealed override double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        DistanceFetching(a, b, default);

    internal abstract override double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later);
}
