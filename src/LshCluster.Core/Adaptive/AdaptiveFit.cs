using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>Fits the adaptive index to a sample, and chooses its bits and cells from the data.</summary>
internal static class AdaptiveFit
{
    private const int DefaultTables = 2;
    private const int BitStep = 64;

    // With fewer, the estimates are too coarse to put the true neighbours within the cutoff.
    private const int LeastBits = 128;

    // Up to so many dimensions none is dropped.
    private const int LeastReducedBits = 256;
    private const int MaxBits = 768;
    private const double KeptVariance = 0.96;

    // More cells mean fewer entries to read but more centres to rank; and a bucket should fill a strip in each partition.
    private const int PointsPerCell = 64;
    private const int RowsPerCell = 40;
    private const int KMeansRounds = 10;
    private const int MostHeldOut = 1_000;

    // A row so many times as far from the median as the median row has no say in the mean and the axes. A few of
    // them would otherwise make all other points long, and their differences would be lost to rounding.
    private const float OutlierDistance = 10;
    private const int RowsForMedian = 500;

    public static int SampleSize(IndexSettings settings, long points) =>
        Math.Max(6_000, RowsPerCell * CellCount(settings, points));

    /// <param name="sample">Prepared values in random order.</param>
    public static AdaptiveFunctions Fit(
        IndexSettings settings,
        IReadOnlyList<byte[]> sample,
        long points,
        int mostCells,
        Random random
    )
    {
        var (metric, dim) = (settings.Space.Metric, settings.Space.Dim);
        int tables = settings.Resolved.Tables ?? DefaultTables;
        int fitted = sample.Count - Math.Min(MostHeldOut, sample.Count / 10);
        var (mean, centred, inliers) = Centre(settings, [.. sample.Take(fitted)]);
        var projection = new Projection(metric, mean, ProjectionRows(centred.AsMemory(0, inliers * dim), dim, random));
        int wanted = Math.Min(Math.Min(CellCount(settings, points), mostCells), sample.Count / 8);
        int cellCount = Math.Min(fitted, Math.Max(tables, wanted));
        var cells = new Cells(
            KMeans.Fit(projection.Apply(centred), projection.Bits, cellCount, KMeansRounds, random),
            projection.Bits
        );
        return new AdaptiveFunctions(metric, projection, cells, Residuals.Unknown, tables, points).With(
            cells,
            [.. sample.Skip(fitted == sample.Count ? 0 : fitted)]
        );
    }

    public static int CellCount(IndexSettings settings, long points)
    {
        double cells =
            (double)points / Math.Max(PointsPerCell, SketchStrip.Entries * (settings.Resolved.Partitions ?? 1));
        return Math.Max((int)Math.Round(cells / 32) * 32, 32);
    }

    // The outliers come last.
    private static (float[] Mean, float[] Centred, int Inliers) Centre(IndexSettings settings, byte[][] sample)
    {
        int dim = settings.Space.Dim;
        var rows = new float[sample.Length * dim];
        void Read(int from, int to)
        {
            var row = rows.AsSpan(to * dim, dim);
            MemoryMarshal.Cast<byte, float>(sample[from]).CopyTo(row);
            if (Projection.IsUnit(settings.Space.Metric))
            {
                Projection.ToUnit(row, row);
            }
        }

        var all = Enumerable.Range(0, sample.Length).ToArray();
        Array.ForEach(all, row => Read(row, row));
        float[] median =
        [
            .. Enumerable
                .Range(0, dim)
                .Select(axis => Median(all.Take(RowsForMedian).Select(row => rows[(row * dim) + axis]))),
        ];
        float[] distances = Array.ConvertAll(all, row =>
            TensorPrimitives.Distance<float>(rows.AsSpan(row * dim, dim), median)
        );
        float limit = Median(distances) is > 0 and var usual ? OutlierDistance * usual : float.PositiveInfinity;
        int inliers = distances.Count(distance => !(distance > limit));
        foreach (
            var (to, from) in all.OrderBy(row => distances[row] > limit).Index().Where(move => move.Index != move.Item)
        )
        {
            Read(from, to);
        }

        var sum = new double[dim];
        var wide = new double[dim];
        for (int row = 0; row < inliers; row++)
        {
            TensorPrimitives.ConvertTruncating<float, double>(rows.AsSpan(row * dim, dim), wide);
            TensorPrimitives.Add<double>(sum, wide, sum);
        }

        float[] mean = [.. sum.Select(total => (float)(total / inliers))];
        for (int at = 0; at < rows.Length; at += dim)
        {
            TensorPrimitives.Subtract(rows.AsSpan(at, dim), mean, rows.AsSpan(at, dim));
        }

        return (mean, rows, inliers);
    }

    private static float Median(IEnumerable<float> values)
    {
        float[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }

    // A bits × dim matrix: the leading axes, mixed by a random rotation so that every sign bit says as much as any
    // other.
    private static float[] ProjectionRows(ReadOnlyMemory<float> centred, int dim, Random random)
    {
        if (dim <= LeastReducedBits)
        {
            int bits = Math.Max(LeastBits, (dim + BitStep - 1) / BitStep * BitStep);
            return PrincipalAxes.Transpose(PrincipalAxes.RandomOrthonormal(dim, bits, random), dim, bits);
        }

        float[] axes = PrincipalAxes.Fit(centred, dim, Math.Min(dim, MaxBits), random);
        int bitCount = Math.Max(LeastReducedBits, BitsThatKeepTheVariance(centred, axes, dim));
        int kept = Math.Min(dim, bitCount);
        float[] rotation = PrincipalAxes.Transpose(
            PrincipalAxes.RandomOrthonormal(kept, bitCount, random),
            kept,
            bitCount
        );
        var rows = new float[bitCount * dim];
        new PackedMatrix(PrincipalAxes.Transpose(axes, kept, dim), dim, kept).Multiply(rotation, bitCount, rows);
        return rows;
    }

    // Measured on the last rows, which the axes were not fitted to if the sample is large enough.
    private static int BitsThatKeepTheVariance(ReadOnlyMemory<float> centred, float[] axes, int dim)
    {
        int count = axes.Length / dim;
        int rows = Math.Min(500, centred.Length / dim);
        var some = centred.Span[^(rows * dim)..];
        var along = new float[rows * count];
        new PackedMatrix(axes, count, dim).Multiply(some, rows, along);
        double total = 0;
        double kept = 0;
        for (int row = 0; row < rows; row++)
        {
            total += TensorPrimitives.SumOfSquares<float>(some.Slice(row * dim, dim));
        }

        int bits = 0;
        for (; bits < count && kept < KeptVariance * total; bits += BitStep)
        {
            for (int row = 0; row < rows; row++)
            {
                kept += TensorPrimitives.SumOfSquares<float>(
                    along.AsSpan((row * count) + bits, Math.Min(BitStep, count - bits))
                );
            }
        }

        return bits;
    }
}
