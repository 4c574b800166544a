using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Families;

/// <summary>One random coordinate.</summary>
internal sealed class BitsFamily() : HashFamily(Family.Bits, Domain.Values)
{
    public override bool Serves(CollectionSettings settings) => settings.Metric is Metric.Hamming or Metric.L0;

    public override double Collision(Geometry geometry, double distance, double width) =>
        Math.Max(0, 1 - (distance / geometry.Dim));

    public override bool HasPerturbations(Geometry geometry) => geometry.Metric == Metric.Hamming;

    public override int WordsPerHash(Geometry geometry) => 1;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random) =>
        new Drawn(StoredArrays.Draw(count, () => random.Next(geometry.Dim)), geometry.Metric == Metric.Hamming);

    public override Hashes Read(BinaryReader reader) => new Drawn(reader.ReadArray<int>(), reader.ReadBoolean());

    private sealed class Drawn(int[] axes, bool packed) : Hashes(axes.Length)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            for (int i = 0, at = 0; i < batch.Count; i++)
            {
                var value = batch.Value(i);
                foreach (int axis in axes)
                {
                    codes[at] = packed
                        ? HammingSpace.Bit(value, axis)
                        : CodeOf(VectorSpace.Floats(value)[axis], at - (i * Count));
                    at++;
                }
            }

            for (int i = 0; i < perturbations.Length; i++)
            {
                perturbations[i] = new Perturbation(1, 1 - codes[i]);
            }
        }

        public override void Write(BinaryWriter writer)
        {
            writer.WriteArray(axes);
            writer.Write(packed);
        }

        // −0 equals 0. Each hash mixes in its own number, so that no two values share their lowest bit all through a
        // sketch.
        private static int CodeOf(float coordinate, int hash) =>
            Mixing.Mix((coordinate == 0 ? 0 : BitConverter.SingleToUInt32Bits(coordinate)) + (uint)hash);
    }
}
