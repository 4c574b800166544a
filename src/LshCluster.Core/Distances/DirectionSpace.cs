using System.Numerics.Tensors;
using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Distances;

/// <summary>The metrics <c>cosine</c> and <c>angular</c>, to which only a vector's direction matters.</summary>
internal sealed class DirectionSpace(Metric metric, int dim) : SummedSpace(metric, dim)
{
    /// <summary>Past this, 1 − |cosine| keeps fewer than five digits of a float32 sum.</summary>
    private const double NearlyParallel = 0.99;

    public override ReadOnlyMemory<byte> PackInPlace(PointValue value)
    {
        var packed = base.PackInPlace(value);
        return TensorPrimitives.IsZeroAll(Floats(packed.Span))
            ? throw RefusalException.BadInput(
                $"the zero vector has no direction, so it has no {Metric.Name()} distance"
            )
            : packed;
    }

    internal override double DistanceFetching(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later)
    {
        var (ab, aa, bb) = FloatSums.Products(Floats(a), Floats(b), later);
        double cosine = ab / Math.Sqrt((double)aa * bb);
        if (aa >= Tiny && bb >= Tiny && Math.Abs(cosine) < NearlyParallel)
        {
            return Metric == Metric.Cosine ? 1 - cosine : Math.Acos(cosine);
        }

        return a.SequenceEqual(b) ? 0 : FromChord(Floats(a), Floats(b), opposed: ab < 0);
    }

    // The chord between unit vectors is 2·sin(θ/2), and does not cancel as the cosine does.
    private double FromChord(ReadOnlySpan<float> a, ReadOnlySpan<float> b, bool opposed)
    {
        double s = 1 / Math.Sqrt(DoubleSums.Dot(a, a));
        double t = 1 / Math.Sqrt(DoubleSums.Dot(b, b));
        double squared = Math.Min(4, DoubleSums.SquaredDistance(a, s, b, opposed ? -t : t));
        if (Metric == Metric.Cosine)
        {
            return opposed ? 2 - (squared / 2) : squared / 2;
        }

        double angle = 2 * Math.Asin(Math.Sqrt(squared) / 2);
        return opposed ? Math.PI - angle : angle;
    }
}
