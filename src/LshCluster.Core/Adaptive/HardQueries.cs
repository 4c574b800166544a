using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Adaptive;

/// <summary>Makes queries from stored vectors that are unlike them in general ways.</summary>
internal static class HardQueries
{
    /// <summary>Each is the mean of four points, and so lacks their noise.</summary>
    public static TuningQuery[] Means(TuningQuery[] stored, int count) => Make(stored, count, (query, random, target) =>
        {
            const int Parts = 4;
            for (int part = 0; part < Parts; part++)
            {
                TensorPrimitives.MultiplyAdd(
                    Floats(stored[part == 0 ? query : random.Next(stored.Length)]),
                    1f / Parts,
                    target,
                    target
                );
            }
        });

    /// <summary>Each has half of its coordinates from another point.</summary>
    public static TuningQuery[] Masked(TuningQuery[] stored, int count) =>
        Make(stored, count, (query, random, target) =>
        {
            var other = Floats(stored[random.Next(stored.Length)]);
            for (int axis = 0; axis < target.Length; axis++)
            {
                target[axis] = random.Next(2) == 0 ? Floats(stored[query])[axis] : other[axis];
            }
        });

    private static ReadOnlySpan<float> Floats(TuningQuery query) => MemoryMarshal.Cast<byte, float>(query.Value.Span);

    // The zero vector has no direction, so the point stands in for it.
    private static TuningQuery[] Make(TuningQuery[] stored, int count, Action<int, Random, float[]> fill)
    {
        var random = new Random(count);
        return
        [
            .. stored
                .Take(count)
                .Select(
                    (query, at) =>
                    {
                        var vector = new float[Floats(query).Length];
                        fill(at, random, vector);
                        return TensorPrimitives.IsZeroAll<float>(vector)
                            ? query
                            : query with
                            {
                                Value = MemoryMarshal.AsBytes(vector.AsSpan()).ToArray(),
                            };
                    }
                ),
        ];
    }
}
