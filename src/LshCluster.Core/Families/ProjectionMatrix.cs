using System.Numerics.Tensors;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using MathNet.Numerics.Distributions;

namespace LshCluster.Core.Families;

/// <summary>A stored matrix that multiplies a batch of vectors.</summary>
internal sealed class ProjectionMatrix(float[] rows, int width)
{
    /// <summary>The packed rows, and the plain ones that are kept for writing.</summary>
    public const int WordsPerEntry = 2;

    private readonly PackedMatrix matrix = new(rows, rows.Length / width, width);

    public int RowCount => matrix.RowCount;

    public static ProjectionMatrix Gaussian(int rowCount, int width, double deviation, Random random)
    {
        var samples = new double[width];
        var rows = new float[rowCount * width];
        for (int at = 0; at < rows.Length; at += width)
        {
            Normal.Samples(random, samples, 0, deviation);
            TensorPrimitives.ConvertTruncating<double, float>(samples, rows.AsSpan(at, width));
        }

        return new ProjectionMatrix(rows, width);
    }

    public static ProjectionMatrix Read(BinaryReader reader) => new(reader.ReadArray<float>(), reader.ReadInt32());

    /// <summary>The products of each vector, side by side. The caller disposes them.</summary>
    public Scratch<float> Apply(ReadOnlySpan<float> vectors)
    {
        int count = vectors.Length / width;
        var products = new Scratch<float>(count * RowCount);
        matrix.Multiply(vectors, count, products.Span);
        return products;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray(rows);
        writer.Write(width);
    }
}
