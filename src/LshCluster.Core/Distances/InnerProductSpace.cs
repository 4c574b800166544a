using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Distances;

internal sealed class InnerProductSpace(int dim) : SummedSpace(Metric.Dot, dim)
{
    // Subtracting from zero, unlike negating, never gives −0.
    internal override double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later)
    {
        float sum = FloatSums.Sum<FloatSums.Product>(Floats(a), Floats(b), later);
        return 0 - (Math.Abs(sum) >= Tiny ? sum : DoubleSums.Dot(Floats(a), Floats(b)));
    }
}
