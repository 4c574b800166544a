using System.Numerics.Tensors;
using LshCluster.Core.Kernels;

namespace LshCluster.Core.Adaptive;

/// <summary>Lloyd's k-means.</summary>
internal static class KMeans
{
    /// <summary>It starts from rows that are evenly spaced, so any runs of rows must each be in random order.</summary>
    public static float[] Fit(float[] rows, int width, int count, int rounds, Random random)
    {
        var centres = new float[count * width];
        for (int cell = 0; cell < count; cell++)
        {
            int row = (int)((long)cell * (rows.Length / width) / count);
            rows.AsSpan(row * width, width).CopyTo(centres.AsSpan(cell * width));
        }

        for (int round = 0; round < rounds; round++)
        {
            MoveToMeans(centres, rows, width, new Cells(centres, width).Nearest(rows), random);
        }

        return centres;
    }

    // A cell left with next to nothing restarts at a random row, which most likely splits a crowded one.
    private static void MoveToMeans(float[] centres, float[] rows, int width, Scored[] nearest, Random random)
    {
        var sizes = new int[centres.Length / width];
        Array.Clear(centres);
        for (int row = 0; row < nearest.Length; row++)
        {
            var sum = centres.AsSpan(nearest[row].Index * width, width);
            TensorPrimitives.Add(sum, rows.AsSpan(row * width, width), sum);
            sizes[nearest[row].Index]++;
        }

        for (int cell = 0; cell < sizes.Length; cell++)
        {
            var mean = centres.AsSpan(cell * width, width);
            if (sizes[cell] > nearest.Length / sizes.Length / 16)
            {
                TensorPrimitives.Divide(mean, sizes[cell], mean);
            }
            else
            {
                rows.AsSpan(random.Next(nearest.Length) * width, width).CopyTo(mean);
            }
        }
    }
}
