using System.Numerics;
using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Distances;

internal sealed class EuclideanSpace(Metric metric, int dim) : SummedSpace(metric, dim)
{
    internal override double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later)
    {
        float sum = FloatSums.Sum<FloatSums.SquaredDifference>(Floats(a), Floats(b), later);
        return sum >= Tiny ? Math.Sqrt(sum)
            : a.SequenceEqual(b) ? 0
            : Math.Sqrt(DoubleSums.SquaredDistance(Floats(a), 1, Floats(b), 1));
    }
}

internal sealed class ManhattanSpace(Metric metric, int dim) : SummedSpace(metric, dim)
{
    internal override double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later) =>
        FloatSums.Sum<FloatSums.AbsoluteDifference>(Floats(a), Floats(b), later);
}

internal sealed class ChebyshevSpace(int dim) : VectorSpace(Metric.Linf, dim)
{
    public override double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        DoubleSums.LargestDifference(Floats(a), Floats(b));
}

internal sealed class MinkowskiSpace(int dim, double p) : VectorSpace(Metric.Lp, dim)
{
    // The bounds are float32 sums, and must not pass the distance by rounding.
    private const double Slack = 1 - 1e-4;

    // ‖x‖ₚ ≥ ‖x‖q for q ≥ p, and ‖x‖ₚ ≥ dim^(1/p − 1/q)·‖x‖q for q ≤ p.
    private readonly double perManhattan = Slack * Math.Pow(dim, Math.Min(0, (1 / p) - 1));
    private readonly double perEuclidean = Slack * Math.Pow(dim, Math.Min(0, (1 / p) - 0.5));

    // The powers cost many times what the two plain norms do.
    public override double DistanceUpTo(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, double limit)
    {
        float squares = FloatSums.Sum<FloatSums.SquaredDifference>(Floats(a), Floats(b));
        double least = Math.Max(
            perManhattan * FloatSums.Sum<FloatSums.AbsoluteDifference>(Floats(a), Floats(b)),
            squares >= Tiny ? perEuclidean * Math.Sqrt(squares) : 0
        );
        return least > limit ? least : Distance(a, b);
    }

    // In units of the largest difference every term lies in [0, 1], whatever p is.
    public override double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        double unit = DoubleSums.LargestDifference(Floats(a), Floats(b));
        return unit == 0
            ? 0
            : Math.Min(unit * Math.Pow(DoubleSums.Powers(Floats(a), Floats(b), unit, p), 1 / p), double.MaxValue);
    }
}

internal sealed class MismatchSpace(int dim) : VectorSpace(Metric.L0, dim)
{
    public override double Distance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b)
    {
        ReadOnlySpan<float> x = Floats(a);
        ReadOnlySpan<float> y = Floats(b);
        var equal = Vector<int>.Zero;
        int i = 0;
        for (; i <= x.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            equal -= Vector.Equals(new Vector<float>(x[i..]), new Vector<float>(y[i..]));
        }

        int differing = i - Vector.Sum(equal);
        for (; i < x.Length; i++)
        {
            differing += x[i] == y[i] ? 0 : 1;
        }

        return differing;
    }
}
