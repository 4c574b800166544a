using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Adaptive;

/// <summary>Takes a vector to the coordinates that are sketched: scale (for angles), centre, reduce, rotate.</summary>
internal sealed class Projection
{
    private readonly bool unit;

    public Projection(Metric metric, float[] mean, float[] rows)
    {
        Mean = mean;
        unit = IsUnit(metric);
        Matrix = new PackedMatrix(rows, rows.Length / mean.Length, mean.Length);
    }

    public float[] Mean { get; }

    public PackedMatrix Matrix { get; }

    public ShortMatrix Rounded => field ??= new ShortMatrix(Matrix.Unpack(), Bits, Dim);

    public int Dim => Mean.Length;

    public int Bits => Matrix.RowCount;

    /// <summary>Between unit vectors, cosine and angle order neighbours as ℓ2 does.</summary>
    public static bool IsUnit(Metric metric) => metric is Metric.Cosine or Metric.Angular;

    public static void ToUnit(ReadOnlySpan<float> vector, Span<float> target)
    {
        float norm = MathF.Sqrt(FloatSums.Squared(vector));
        if (norm < 1e-15f)
        {
            // The squares underflowed.
            TensorPrimitives.Divide(vector, MathF.Abs(TensorPrimitives.MaxMagnitude(vector)), target);
            TensorPrimitives.Divide(target, TensorPrimitives.Norm<float>(target), target);
            return;
        }

        TensorPrimitives.Multiply(vector, 1 / norm, target);
    }

    public static Projection Read(BinaryReader reader, Metric metric) =>
        new(metric, reader.ReadArray<float>(), reader.ReadArray<float>());

    public void Centre(ReadOnlySpan<byte> value, Span<float> target)
    {
        var vector = MemoryMarshal.Cast<byte, float>(value);
        if (unit)
        {
            ToUnit(vector, target);
            vector = target;
        }

        TensorPrimitives.Subtract(vector, Mean, target);
    }

    /// <summary>Prepared values, centred and side by side.</summary>
    public float[] Centre(IReadOnlyList<byte[]> values)
    {
        var centred = new float[values.Count * Dim];
        for (int i = 0; i < values.Count; i++)
        {
            Centre(values[i], centred.AsSpan(i * Dim, Dim));
        }

        return centred;
    }

    /// <summary>Centred vectors side by side, projected.</summary>
    public float[] Apply(float[] centred)
    {
        var projected = new float[centred.Length / Dim * Bits];
        PrincipalAxes.MultiplyOnAllCores(Matrix, centred, projected);
        return projected;
    }

    /// <summary>The squared length of what it lost of a centred vector.</summary>
    public float Dropped(ReadOnlySpan<float> centred, ReadOnlySpan<float> projected) =>
        Dim <= Bits ? 0 : Math.Max(0, FloatSums.Squared(centred) - FloatSums.Squared(projected));

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray(Mean);
        writer.WriteArray(Matrix.Unpack());
    }
}
