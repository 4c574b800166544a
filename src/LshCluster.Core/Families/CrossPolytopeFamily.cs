using System.Numerics.Tensors;
using LshCluster.Client;
using LshCluster.Core.Memory;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace LshCluster.Core.Families;

/// <summary>
/// The nearest of 2 × <see cref="Axes"/> signed axes. A Gaussian matrix does the random rotation and the cut to those
/// axes at once, so the chance to collide depends on the angle alone, and one simulation serves every dimension.
/// </summary>
internal sealed class CrossPolytopeFamily() : HashFamily(Family.CrossPolytope, Domain.Sphere)
{
    private const int Axes = 16;
    private const int AngleSteps = 64;
    private const int Trials = 50_000;

    private static readonly Lazy<double[]> Simulated = new(Simulate);

    public override Family SketchFamily => Family.Hyperplane;

    public override bool Serves(CollectionSettings settings) => Embedding.ReachesSphere(settings.Metric);

    public override double Collision(Geometry geometry, double distance, double width)
    {
        double position = Math.Min(1, distance / Math.PI) * AngleSteps;
        int step = Math.Min((int)position, AngleSteps - 1);
        return double.Lerp(Simulated.Value[step], Simulated.Value[step + 1], position - step);
    }

    public override int WordsPerHash(Geometry geometry) => ProjectionMatrix.WordsPerEntry * Axes * geometry.Dim;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random) =>
        new Drawn(ProjectionMatrix.Gaussian(count * Axes, geometry.Dim, 1, random));

    public override Hashes Read(BinaryReader reader) => new Drawn(ProjectionMatrix.Read(reader));

    private static int NearestAxis(ReadOnlySpan<float> rotated)
    {
        // The axis and the sign replace the last bits of the magnitude, so that an integer maximum finds them without a
        // branch.
        int best = 0;
        for (int axis = 0; axis < rotated.Length; axis++)
        {
            int bits = BitConverter.SingleToInt32Bits(rotated[axis]);
            int tagged = (bits & int.MaxValue & -(2 * Axes)) | (2 * axis) | (bits >>> 31);
            best -= (best - tagged) & ((best - tagged) >> 31);
        }

        return best & ((2 * Axes) - 1);
    }

    // The images of two unit vectors at an angle θ are x and x·cos θ + y·sin θ, for independent Gaussians x and y.
    private static double[] Simulate()
    {
        var random = new MersenneTwister(1, threadSafe: false);
        float[] x = StoredArrays.Draw(Trials * Axes, () => (float)Normal.Sample(random, 0, 1));
        float[] y = StoredArrays.Draw(x.Length, () => (float)Normal.Sample(random, 0, 1));
        int[] codes = [.. Enumerable.Range(0, Trials).Select(trial => NearestAxis(x.AsSpan(trial * Axes, Axes)))];
        var turned = new float[x.Length];
        var chances = new double[AngleSteps + 1];
        for (int step = 0; step < AngleSteps; step++)
        {
            var (sin, cos) = float.SinCosPi((float)step / AngleSteps);
            TensorPrimitives.Multiply<float>(y, sin, turned);
            TensorPrimitives.MultiplyAdd<float>(x, cos, turned, turned);
            int collisions = 0;
            for (int trial = 0; trial < Trials; trial++)
            {
                collisions += NearestAxis(turned.AsSpan(trial * Axes, Axes)) == codes[trial] ? 1 : 0;
            }

            // Opposite points alone never collide, however few trials did.
            chances[step] = Math.Max(collisions, 1.0) / Trials;
        }

        return chances;
    }

    private sealed class Drawn(ProjectionMatrix projection) : Hashes(projection.RowCount / Axes)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            using var products = projection.Apply(batch.Vectors);
            for (int i = 0; i < codes.Length; i++)
            {
                var rotated = products.Span.Slice(i * Axes, Axes);
                codes[i] = NearestAxis(rotated);
                if (!perturbations.IsEmpty)
                {
                    float first = Math.Abs(rotated[codes[i] / 2]);
                    rotated[codes[i] / 2] = 0;
                    int second = NearestAxis(rotated);
                    perturbations[i] = new Perturbation(Math.Abs(first - Math.Abs(rotated[second / 2])), second);
                }
            }
        }

        public override void Write(BinaryWriter writer) => projection.Write(writer);
    }
}
