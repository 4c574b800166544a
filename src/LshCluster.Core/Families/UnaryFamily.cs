using LshCluster.Client;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Families;

/// <summary>
/// One bit of the coordinates' unary codes laid end to end, which is whether a coordinate exceeds a threshold.
/// </summary>
internal sealed class UnaryFamily() : HashFamily(Family.Unary, Domain.Box)
{
    public override bool Serves(CollectionSettings settings) => settings.Metric is Metric.L1 or Metric.L2;

    public override double Collision(Geometry geometry, double distance, double width) =>
        Math.Max(0, 1 - (distance / geometry.RangeEnds[^1]));

    public override int WordsPerHash(Geometry geometry) => 2;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random)
    {
        var axes = new int[count];
        var thresholds = new float[count];
        for (int h = 0; h < count; h++)
        {
            double position = random.NextDouble() * geometry.RangeEnds[^1];
            int found = Array.BinarySearch(geometry.RangeEnds, position);
            axes[h] = found < 0 ? ~found : found;
            thresholds[h] = (float)(geometry.Highs[axes[h]] - (geometry.RangeEnds[axes[h]] - position));
        }

        return new Drawn(axes, thresholds);
    }

    public override Hashes Read(BinaryReader reader) => new Drawn(reader.ReadArray<int>(), reader.ReadArray<float>());

    private sealed class Drawn(int[] axes, float[] thresholds) : Hashes(axes.Length)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            for (int i = 0, at = 0; i < batch.Count; i++)
            {
                var vector = batch.Vector(i);
                for (int h = 0; h < axes.Length; h++, at++)
                {
                    float above = vector[axes[h]] - thresholds[h];
                    codes[at] = above > 0 ? 1 : 0;
                    if (!perturbations.IsEmpty)
                    {
                        perturbations[at] = new Perturbation(Math.Abs(above), 1 - codes[at]);
                    }
                }
            }
        }

        public override void Write(BinaryWriter writer)
        {
            writer.WriteArray(axes);
            writer.WriteArray(thresholds);
        }
    }
}
