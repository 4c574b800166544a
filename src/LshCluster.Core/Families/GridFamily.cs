using System.Numerics;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Families;

/// <summary>
/// The cell of a grid that is shifted at random along each axis. A code is a random linear combination of the cell's
/// indices.
/// </summary>
internal sealed class GridFamily() : HashFamily(Family.Grid, Domain.Norm)
{
    public override Family SketchFamily => Family.PStable;

    public override bool Serves(CollectionSettings settings) =>
        settings.Metric == Metric.L1 || (settings.Dim == 1 && Spaces.IsNorm(settings.Metric.GetValueOrDefault()));

    // The chance is Π (1 − |xᵢ − yᵢ|/w): least when one coordinate holds all of the distance.
    public override double Collision(Geometry geometry, double distance, double width) =>
        Math.Max(0, 1 - (distance / width));

    public override double CollisionAtMost(Geometry geometry, double distance, double width) =>
        geometry.Dim == 1 ? Collision(geometry, distance, width) : Math.Exp(-distance / width);

    public override int WordsPerHash(Geometry geometry) => geometry.Dim;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random) =>
        new Drawn(
            StoredArrays.Draw(count * geometry.Dim, random.NextSingle),
            StoredArrays.Draw(geometry.Dim, () => (int)random.NextInt64() | 1),
            width
        );

    public override Hashes Read(BinaryReader reader) =>
        new Drawn(reader.ReadArray<float>(), reader.ReadArray<int>(), reader.ReadDouble());

    private sealed class Drawn(float[] shifts, int[] weights, double width) : Hashes(shifts.Length / weights.Length)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            using var scratch = new Scratch<float>(weights.Length);
            var fractions = scratch.Span;
            for (int i = 0, at = 0; i < batch.Count; i++)
            {
                int unshifted = Split(batch.Vector(i), fractions);
                for (int h = 0; h < Count; h++, at++)
                {
                    var shift = shifts.AsSpan(h * weights.Length, weights.Length);
                    codes[at] = unshifted + Carries(fractions, shift);
                    if (!perturbations.IsEmpty)
                    {
                        perturbations[at] = AcrossNearestWall(fractions, shift, codes[at]);
                    }
                }
            }
        }

        public override void Write(BinaryWriter writer)
        {
            writer.WriteArray(shifts);
            writer.WriteArray(weights);
            writer.Write(width);
        }

        // The division is done once and in double; a shift then only decides whether each index goes up by one.
        private int Split(ReadOnlySpan<float> vector, Span<float> fractions)
        {
            int code = 0;
            for (int axis = 0; axis < vector.Length; axis++)
            {
                double position = vector[axis] / width;
                double cell = Math.Floor(position);
                fractions[axis] = (float)(position - cell);
                code += (int)(long)cell * weights[axis];
            }

            return code;
        }

        private int Carries(ReadOnlySpan<float> fractions, ReadOnlySpan<float> shift)
        {
            var carried = Vector<int>.Zero;
            int axis = 0;
            for (; axis <= fractions.Length - Vector<float>.Count; axis += Vector<float>.Count)
            {
                carried +=
                    Vector.GreaterThan(new Vector<float>(fractions[axis..]), new Vector<float>(shift[axis..]))
                    & new Vector<int>(weights, axis);
            }

            int sum = Vector.Sum(carried);
            for (; axis < fractions.Length; axis++)
            {
                sum += fractions[axis] > shift[axis] ? weights[axis] : 0;
            }

            return sum;
        }

        private Perturbation AcrossNearestWall(ReadOnlySpan<float> fractions, ReadOnlySpan<float> shift, int code)
        {
            var best = new Perturbation(float.PositiveInfinity, code);
            for (int axis = 0; axis < fractions.Length; axis++)
            {
                float past = fractions[axis] - shift[axis];
                float within = past - MathF.Floor(past);
                float gap = float.MinNative(within, 1 - within);
                if (gap < best.Cost)
                {
                    best = new Perturbation(gap, code + (within < 0.5f ? -weights[axis] : weights[axis]));
                }
            }

            return best;
        }
    }
}
