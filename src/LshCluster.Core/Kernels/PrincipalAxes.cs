using System.Numerics.Tensors;
using LshCluster.Core.Memory;
using MathNet.Numerics.Distributions;

namespace LshCluster.Core.Kernels;

/// <summary>
/// The directions of greatest variance, by subspace iteration. It never forms the d × d covariance, which at
/// 16,384 dimensions would take a gigabyte, and its few matrix products run on the vector kernels.
/// </summary>
internal static class PrincipalAxes
{
    private const int Iterations = 3;
    private const int MaxRows = 6_000;

    /// <summary>
    /// <paramref name="count"/> orthonormal rows of <paramref name="dim"/> floats, roughly by falling variance.
    /// </summary>
    public static float[] Fit(ReadOnlyMemory<float> centredRows, int dim, int count, Random random)
    {
        int rows = Math.Min(MaxRows, centredRows.Length / dim);
        float[] axes = RandomOrthonormal(count, dim, random);
        float largest =
            rows == 0 ? 0 : MathF.Abs(TensorPrimitives.MaxMagnitude<float>(centredRows.Span[..(rows * dim)]));
        if (largest == 0)
        {
            return axes;
        }

        // The rows are not copied, as they may be a good part of the heap. So the other factor of each product is
        // scaled, to keep the sums within a float's range.
        var along = new float[rows * count];
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            TensorPrimitives.Divide(axes, largest, axes);
            MultiplyOnAllCores(new PackedMatrix(axes, count, dim), centredRows[..(rows * dim)], along);
            TensorPrimitives.Divide(along, largest, along);
            SumRows(centredRows, dim, new PackedMatrix(Transpose(along, rows, count), count, rows), axes);
            Orthonormalise(axes, dim, random);
        }

        return axes;
    }

    public static float[] RandomOrthonormal(int count, int dim, Random random)
    {
        var rows = new float[count * dim];
        FillGaussian(rows, random);
        Orthonormalise(rows, dim, random);
        return rows;
    }

    public static float[] Transpose(ReadOnlySpan<float> matrix, int rows, int columns)
    {
        const int Band = 16;
        var result = new float[rows * columns];
        for (int first = 0; first < rows; first += Band)
        {
            for (int column = 0; column < columns; column++)
            {
                for (int row = first; row < Math.Min(rows, first + Band); row++)
                {
                    result[(column * rows) + row] = matrix[(row * columns) + column];
                }
            }
        }

        return result;
    }

    public static void MultiplyOnAllCores(PackedMatrix matrix, ReadOnlyMemory<float> inputs, float[] outputs) =>
        ParallelWork.OnAllCores(inputs.Length / matrix.Width, 96, (first, count) =>
            matrix.Multiply(inputs.Span[(first * matrix.Width)..], count, outputs.AsSpan(first * matrix.RowCount))
        );

    // For each row of weights, the weighted sum of the rows.
    private static void SumRows(ReadOnlyMemory<float> all, int dim, PackedMatrix weights, float[] sums) =>
        ParallelWork.OnAllCores(dim, 48, (firstColumn, columnCount) =>
        {
            var rows = all.Span;
            using var columns = new Scratch<float>(columnCount * weights.Width);
            using var products = new Scratch<float>(columnCount * weights.RowCount);
            for (int row = 0; row < weights.Width; row++)
            {
                for (int column = 0; column < columnCount; column++)
                {
                    columns.Span[(column * weights.Width) + row] = rows[(row * dim) + firstColumn + column];
                }
            }

            weights.Multiply(columns.Span, columnCount, products.Span);
            for (int sum = 0; sum < weights.RowCount; sum++)
            {
                for (int column = 0; column < columnCount; column++)
                {
                    sums[(sum * dim) + firstColumn + column] = products.Span[(column * weights.RowCount) + sum];
                }
            }
        });

    // Gram–Schmidt. A row that all but vanishes, as when the sample spans fewer dimensions, is drawn again.
    private static void Orthonormalise(float[] rows, int dim, Random random)
    {
        for (int at = 0; at < rows.Length; at += dim)
        {
            var row = rows.AsSpan(at, dim);
            float kept;
            do
            {
                float before = TensorPrimitives.Norm<float>(row);
                for (int earlier = 0; earlier < at; earlier += dim)
                {
                    ReadOnlySpan<float> axis = rows.AsSpan(earlier, dim);
                    TensorPrimitives.MultiplyAdd(axis, -TensorPrimitives.Dot(row, axis), row, row);
                }

                float after = TensorPrimitives.Norm<float>(row);
                kept = after > 1e-15f ? after / before : 0;
                if (kept > 1e-6f)
                {
                    TensorPrimitives.Divide(row, after, row);
                }
                else
                {
                    FillGaussian(row, random);
                }
            } while (kept < 0.01f);
        }
    }

    private static void FillGaussian(Span<float> values, Random random)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = (float)Normal.Sample(random, 0, 1);
        }
    }
}
