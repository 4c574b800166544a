using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Families;

/// <summary>
/// The least member of a set under a random order. Members are already random hashes, so a·x + b mod 2³² is order
/// enough.
/// </summary>
internal sealed class MinHashFamily() : HashFamily(Family.MinHash, Domain.Values)
{
    /// <summary>The parameters are padded to whole registers of any processor.</summary>
    private const int Padding = 16;

    public override bool Serves(CollectionSettings settings) => settings.Metric == Metric.Jaccard;

    public override double Collision(Geometry geometry, double distance, double width) => Math.Max(0, 1 - distance);

    public override int WordsPerHash(Geometry geometry) => 2;

    public override Hashes Draw(Geometry geometry, int count, double width, Random random) =>
        new Drawn(
            count,
            StoredArrays.Draw(count + Padding, () => (uint)random.NextInt64() | 1),
            StoredArrays.Draw(count + Padding, () => (uint)random.NextInt64())
        );

    public override Hashes Read(BinaryReader reader) =>
        new Drawn(reader.ReadInt32(), reader.ReadArray<uint>(), reader.ReadArray<uint>());

    private sealed class Drawn(int count, uint[] factors, uint[] offsets) : Hashes(count)
    {
        public override void Hash(in ValueBatch batch, Span<int> codes, Span<Perturbation> perturbations)
        {
            for (int i = 0; i < batch.Count; i++)
            {
                var members = JaccardSpace.Members(batch.Value(i));
                Least(members, codes.Slice(i * Count, Count));
                if (!perturbations.IsEmpty)
                {
                    SecondLeast(members, perturbations.Slice(i * Count, Count));
                }
            }
        }

        public override void Write(BinaryWriter writer)
        {
            writer.Write(Count);
            writer.WriteArray(factors);
            writer.WriteArray(offsets);
        }

        // The low bits of a·x + b say little, and sketches keep the lowest.
        private static Vector<int> CodesOf(Vector<uint> ranks) => Vector.AsVectorInt32(ranks ^ (ranks >> 11));

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Least(ReadOnlySpan<ulong> members, Span<int> codes)
        {
            int h = 0;
            for (; h + (4 * Vector<uint>.Count) <= codes.Length; h += 4 * Vector<uint>.Count)
            {
                LeastOfFourRegisters(members, h, codes[h..]);
            }

            for (; h < codes.Length; h += Vector<uint>.Count)
            {
                Vector<uint> factor = new(factors, h);
                Vector<uint> offset = new(offsets, h);
                Vector<uint> least = Vector<uint>.AllBitsSet;
                foreach (ulong member in members)
                {
                    least = Vector.Min(least, (factor * (uint)member) + offset);
                }

                var found = CodesOf(least);
                if (!found.TryCopyTo(codes[h..]))
                {
                    for (int lane = 0; h + lane < codes.Length; lane++)
                    {
                        codes[h + lane] = found[lane];
                    }
                }
            }
        }

        // Four chains keep the multipliers busy, where one would wait for each minimum, and share each member's load.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void LeastOfFourRegisters(ReadOnlySpan<ulong> members, int first, Span<int> codes)
        {
            var a = MemoryMarshal.Cast<uint, Vector<uint>>(factors.AsSpan(first))[..4];
            var b = MemoryMarshal.Cast<uint, Vector<uint>>(offsets.AsSpan(first))[..4];
            var least0 = Vector<uint>.AllBitsSet;
            var least1 = least0;
            var least2 = least0;
            var least3 = least0;
            foreach (ulong member in members)
            {
                var x = new Vector<uint>((uint)member);
                least0 = Vector.Min(least0, (a[0] * x) + b[0]);
                least1 = Vector.Min(least1, (a[1] * x) + b[1]);
                least2 = Vector.Min(least2, (a[2] * x) + b[2]);
                least3 = Vector.Min(least3, (a[3] * x) + b[3]);
            }

            var found = MemoryMarshal.Cast<int, Vector<int>>(codes);
            found[0] = CodesOf(least0);
            found[1] = CodesOf(least1);
            found[2] = CodesOf(least2);
            found[3] = CodesOf(least3);
        }

        // A neighbour that lacks the least member has the second, unless one of its own comes first: the lower the
        // rank, the less likely.
        private void SecondLeast(ReadOnlySpan<ulong> members, Span<Perturbation> perturbations)
        {
            for (int h = 0; h < perturbations.Length; h += Vector<uint>.Count)
            {
                Vector<uint> factor = new(factors, h);
                Vector<uint> offset = new(offsets, h);
                Vector<uint> least = Vector<uint>.AllBitsSet;
                Vector<uint> second = least;
                foreach (ulong member in members)
                {
                    var rank = (factor * (uint)member) + offset;
                    second = Vector.Min(second, Vector.Max(least, rank));
                    least = Vector.Min(least, rank);
                }

                var found = CodesOf(second);
                for (int lane = 0; lane < Vector<uint>.Count && h + lane < perturbations.Length; lane++)
                {
                    perturbations[h + lane] = new Perturbation(second[lane], found[lane]);
                }
            }
        }
    }
}
