using System.Numerics.Tensors;
using LshCluster.Client;
using LshCluster.Core.Memory;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Integration;

namespace LshCluster.Core.Families;

/// <summary>⌊(a·x + b)/w⌋, where a is p-stable, so that a·(x − y) is ‖x − y‖ times one p-stable variable.</summary>
internal sealed class PStableFamily() : HashFamily(Family.PStable, Domain.Norm)
{
    /// <summary>Keeps the products with the heaviest tails finite.</summary>
    private const double LargestEntry = 1e18;

    public override bool Serves(CollectionSettings settings) =>
        settings.Metric is Metric.L2 or Metric.L1 || settings.P <= 2;

    public override double Collision(Geometry geometry, double distance, double width)
    {
        double t = width / distance;
        return t > 1e100 ? 1
            : t < 1e-100 ? 0
            : geometry.P switch
            {
                2 => SpecialFunctions.Erf(t / Math.Sqrt(2))
                    + (2 * SpecialFunctions.Expm1(-t * t / 2) / (t * Math.Sqrt(2 * Math.PI))),
                1 => (2 * Math.Atan(t) / Math.PI) - (SpecialFunctions.Log1p(t * t) / (Math.PI * t)),
                _ => ByQuadrature(t, geometry.P),
            };
    }

    public override int WordsPerHash(Geometry geometry) => (ProjectionMatrix.WordsPerEntry * geometry.Dim) + 1;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random)
    {
        var projection =
            geometry.P == 2
                ? ProjectionMatrix.Gaussian(count, geometry.Dim, 1, random)
                : new ProjectionMatrix(
                    StoredArrays.Draw(count * geometry.Dim, () =>
                        (float)Math.Clamp(Stable.Sample(random, geometry.P, 0, 1, 0), -LargestEntry, LargestEntry)
                    ),
                    geometry.Dim
                );
        return new Drawn(projection, StoredArrays.Draw(count, random.NextSingle), (float)(1 / width));
    }

    public override Hashes Read(BinaryReader reader) =>
        new Drawn(ProjectionMatrix.Read(reader), reader.ReadArray<float>(), reader.ReadSingle());

    /// <summary>
    /// E max(0, 1 − |X|/t) through the characteristic function e^(−|u|^p): (2/π) ∫ e^(−(u/t)^p) (1 − cos u)/u² du. It
    /// is taken over halving panels towards the cusp at 0, then period by period, then over doubling panels where the
    /// cosine has averaged out.
    /// </summary>
    internal static double ByQuadrature(double t, double p)
    {
        const int Order = 16;
        const int Panels = 40;
        const int Periods = 64;
        double Envelope(double u) => Math.Exp(-Math.Pow(u / t, p)) / (u * u);
        double Integrand(double u) => 2 * Math.Pow(Math.Sin(u / 2), 2) * Envelope(u);
        double sum = 0;
        for (int i = 0; i < Panels; i++)
        {
            sum += GaussLegendreRule.Integrate(
                Integrand,
                Math.ScaleB(Math.Tau, -i - 1),
                Math.ScaleB(Math.Tau, -i),
                Order
            );
            sum += GaussLegendreRule.Integrate(
                Envelope,
                Math.ScaleB(Periods * Math.Tau, i),
                Math.ScaleB(Periods * Math.Tau, i + 1),
                Order
            );
        }

        for (int i = 1; i < Periods; i++)
        {
            sum += GaussLegendreRule.Integrate(Integrand, i * Math.Tau, (i + 1) * Math.Tau, Order);
        }

        return Math.Min(1, 2 * sum / Math.PI);
    }

    private sealed class Drawn(ProjectionMatrix projection, float[] offsets, float perWidth) : Hashes(offsets.Length)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            using var products = projection.Apply(batch.Vectors);
            var cells = products.Span;
            for (int at = 0; at < cells.Length; at += Count)
            {
                var row = cells.Slice(at, Count);
                TensorPrimitives.MultiplyAdd<float>(row, perWidth, offsets, row);
            }

            for (int i = 0; i < perturbations.Length; i++)
            {
                float cell = MathF.Floor(cells[i]);
                float within = cells[i] - cell;
                perturbations[i] = new Perturbation(
                    float.MinNative(within, 1 - within),
                    (int)cell + (within < 0.5f ? -1 : 1)
                );
            }

            TensorPrimitives.Floor<float>(cells, cells);
            TensorPrimitives.ConvertToInteger<float, int>(cells, codes);
        }

        public override void Write(BinaryWriter writer)
        {
            projection.Write(writer);
            writer.WriteArray(offsets);
            writer.Write(perWidth);
        }
    }
}
