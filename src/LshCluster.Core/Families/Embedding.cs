using System.Numerics.Tensors;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Families;

/// <summary>
/// What happens to a vector before it is hashed: it is centred or made of unit length, multiplied by the matrices of
/// <c>reduce</c> and of the map into ℓ1, and lifted onto a sphere. Bits and sets are hashed as they are.
/// </summary>
internal sealed class Embedding(Space space, float[] centre, ProjectionMatrix[] maps, double liftRadius)
{
    private const int PointsForTheCentre = 255;
    private const int PointsToFit = 4096;
    private const int FloatsToFit = 1 << 23;

    public Space Space => space;

    public static bool ReachesSphere(Metric? metric) =>
        metric is Metric.L2 or Metric.Cosine or Metric.Angular or Metric.Dot;

    public static (Embedding Embedding, Geometry Geometry) Fit(
        IndexSettings settings,
        IReadOnlyList<byte[]> sample,
        long points,
        Random random
    )
    {
        var given = settings.Resolved;
        var space = settings.Space;
        var geometry = Geometry.Of(given, points);
        float[] centre = Spaces.IsNorm(space.Metric) ? Medians(sample, space.Dim) : [];
        List<ProjectionMatrix> maps = [];
        int rows = Math.Min(sample.Count, Math.Min(PointsToFit, FloatsToFit / Math.Max(1, space.Dim)));
        float[] SoFar()
        {
            using var vectors = new Embedding(space, centre, [.. maps], 0).Apply(
                rows,
                i => sample[(int)((long)i * sample.Count / rows)],
                asQueries: false
            );
            return vectors.Span.ToArray();
        }

        int dim = geometry.ReducedDim ?? space.Dim;
        if (geometry.ReducedDim is not null)
        {
            maps.Add(
                Reduction.Parse(given.Reduce!, space.Dim).IsPca
                    ? new ProjectionMatrix(PrincipalAxes.Fit(SoFar(), space.Dim, dim, random), space.Dim)
                    : ProjectionMatrix.Gaussian(dim, space.Dim, 1 / Math.Sqrt(dim), random)
            );
        }

        if (geometry.MapsToL1)
        {
            // E|N(0, 1)| = √(2/π).
            maps.Add(
                ProjectionMatrix.Gaussian(
                    Geometry.L1Coordinates,
                    dim,
                    Math.Sqrt(Math.PI / 2) / Geometry.L1Coordinates,
                    random
                )
            );
        }

        double far = (given.Radius * given.Approx).GetValueOrDefault();
        geometry =
            geometry.IsLifted ? geometry with { LiftRadius = Radius(SoFar(), dim, space.Metric, far) }
            : geometry.Domain == Domain.Box ? WithRanges(geometry, SoFar(), far)
            : geometry;
        return (new Embedding(space, centre, [.. maps], geometry.LiftRadius), geometry);
    }

    public static Embedding Read(BinaryReader reader, Space space) =>
        new(
            space,
            reader.ReadArray<float>(),
            StoredArrays.Draw(reader.ReadInt32(), () => ProjectionMatrix.Read(reader)),
            reader.ReadDouble()
        );

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray(centre);
        writer.Write(maps.Length);
        Array.ForEach(maps, map => map.Write(writer));
        writer.Write(liftRadius);
    }

    /// <summary>The embedded vectors side by side. The caller disposes them.</summary>
    public Scratch<float> Apply(int count, Func<int, ReadOnlySpan<byte>> value, bool asQueries)
    {
        if (count == 0 || space.Metric is Metric.Hamming or Metric.L0 or Metric.Jaccard)
        {
            return new Scratch<float>(0);
        }

        var vectors = new Scratch<float>(count * space.Dim);
        for (int i = 0; i < count; i++)
        {
            Standardise(VectorSpace.Floats(value(i)), vectors.Span.Slice(i * space.Dim, space.Dim));
        }

        foreach (var map in maps)
        {
            using var before = vectors;
            vectors = map.Apply(before.Span);
        }

        if (liftRadius == 0)
        {
            return vectors;
        }

        using var flat = vectors;
        int dim = flat.Span.Length / count;
        var lifted = new Scratch<float>(count * (dim + 1));
        for (int i = 0; i < count; i++)
        {
            Lift(flat.Span.Slice(i * dim, dim), lifted.Span.Slice(i * (dim + 1), dim + 1), asQueries);
        }

        return lifted;
    }

    // A translation changes no probability, but float32 hashes far from the origin lose their low digits. Outliers do
    // not move a median.
    private static float[] Medians(IReadOnlyList<byte[]> sample, int dim)
    {
        var medians = new float[dim];
        var column = new float[Math.Min(sample.Count, PointsForTheCentre)];
        for (int axis = 0; axis < dim && column.Length > 0; axis++)
        {
            for (int i = 0; i < column.Length; i++)
            {
                column[i] = VectorSpace.Floats(sample[(int)((long)i * sample.Count / column.Length)])[axis];
            }

            Array.Sort(column);
            medians[axis] = column[column.Length / 2];
        }

        return medians;
    }

    // Inner products need a sphere that holds every point; distances are kept best where the typical point lands on the
    // equator.
    private static double Radius(float[] vectors, int dim, Metric metric, double atLeast)
    {
        double[] norms = [.. vectors.Chunk(dim).Select(vector => Math.Sqrt(DoubleSums.Dot(vector, vector))).Order()];
        double radius = Math.Max(atLeast, norms.Length == 0 ? 0 : norms[metric == Metric.Dot ? ^1 : norms.Length / 2]);
        return radius > 0 ? radius : 1;
    }

    private static Geometry WithRanges(Geometry geometry, float[] vectors, double far)
    {
        var highs = new double[geometry.Dim];
        var ends = new double[geometry.Dim];
        double sum = 0;
        for (int axis = 0; axis < highs.Length; axis++)
        {
            double low = 0;
            double high = 0;
            for (int at = axis; at < vectors.Length; at += highs.Length)
            {
                low = Math.Min(low, vectors[at]);
                high = Math.Max(high, vectors[at]);
            }

            // Room for points a little outside the sample, and ranges that add up to more than c·r even without one.
            double margin = Math.Max(((high - low) / 20) + (far / highs.Length), float.Epsilon);
            highs[axis] = high + margin;
            ends[axis] = sum += high - low + (2 * margin);
        }

        return geometry with
        {
            Highs = highs,
            RangeEnds = ends,
        };
    }

    // The factor is split in two, as it may lie beyond float32 though the product does not.
    private static void Scale(ReadOnlySpan<float> vector, double factor, Span<float> scaled)
    {
        float root = (float)Math.Sqrt(factor);
        TensorPrimitives.Multiply(vector, root, scaled);
        TensorPrimitives.Multiply(scaled, root, scaled);
    }

    private void Standardise(ReadOnlySpan<float> vector, Span<float> result)
    {
        if (centre.Length > 0)
        {
            TensorPrimitives.Subtract(vector, centre, result);
        }
        else if (space.Metric == Metric.Dot)
        {
            vector.CopyTo(result);
        }
        else
        {
            Scale(vector, 1 / Math.Sqrt(DoubleSums.Dot(vector, vector)), result);
        }
    }

    private void Lift(ReadOnlySpan<float> vector, Span<float> lifted, bool isQuery)
    {
        double squared = DoubleSums.Dot(vector, vector) / (liftRadius * liftRadius);
        var (factor, height) = (space.Metric, isQuery) switch
        {
            // Stereographic projection.
            (Metric.L2, _) => (2 / (squared + 1), (squared - 1) / (squared + 1)),

            // A query stays on the equator, so its cosine with a point is their inner product over a constant.
            (_, true) => (squared > 0 ? 1 / Math.Sqrt(squared) : 1, 0),
            _ => (1 / Math.Sqrt(Math.Max(1, squared)), Math.Sqrt(Math.Max(0, 1 - squared))),
        };
        Scale(vector, factor / liftRadius, lifted[..^1]);
        lifted[^1] = (float)height;
    }
}
