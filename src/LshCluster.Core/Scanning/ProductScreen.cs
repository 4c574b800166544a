using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;

namespace LshCluster.Core.Scanning;

/// <summary>
/// Scans for many queries at once with one matrix product. The product only rules points out, with room for its worst
/// rounding error; the others get their exact distance, so the answer is that of a plain scan.
/// A point x can matter to query j only if ⟨q, x⟩ ≥ slope[j]·‖x‖ + floor[j] + (for ℓ2) ‖x‖²/2.
/// </summary>
internal sealed class ProductScreen : IDisposable
{
    // Below this a squared norm has lost bits to underflow, and the bound does not hold.
    private const float LeastSquaredNorm = 1e-25f;

    private readonly PointTable points;
    private readonly ExactQuery[] queries;
    private readonly PackedMatrix matrix;
    private readonly float[] squaredNorms;
    private readonly float[] slopes;
    private readonly float[] floors;
    private readonly float[] block;
    private readonly float[] products;
    private readonly float error;

    public ProductScreen(PointTable points, ExactQuery[] queries, int blockPoints)
    {
        this.points = points;
        this.queries = queries;
        int dim = points.Space.Dim;
        int padded = (queries.Length + 31) & -32;
        error = (dim + 16) * 2.4e-7f;
        var rows = new float[padded * dim];
        squaredNorms = new float[queries.Length];
        slopes = new float[padded];
        floors = new float[padded];
        floors.AsSpan().Fill(float.PositiveInfinity);
        for (int j = 0; j < queries.Length; j++)
        {
            var query = MemoryMarshal.Cast<byte, float>(queries[j].Value.Span);
            query.CopyTo(rows.AsSpan(j * dim));
            squaredNorms[j] = TensorPrimitives.SumOfSquares(query);
            Tighten(j);
        }

        matrix = new PackedMatrix(rows, padded, dim);
        block = ArrayPool<float>.Shared.Rent(blockPoints * dim);
        products = ArrayPool<float>.Shared.Rent(blockPoints * padded);
    }

    public void Offer(ReadOnlySpan<int> slots)
    {
        int dim = matrix.Width;
        for (int i = 0; i < slots.Length; i++)
        {
            points.CopyValue(slots[i], MemoryMarshal.AsBytes(block.AsSpan(i * dim, dim)));
        }

        matrix.Multiply(block, slots.Length, products);
        for (int i = 0; i < slots.Length; i++)
        {
            OfferPoint(slots[i], block.AsSpan(i * dim, dim), products.AsSpan(i * matrix.RowCount, matrix.RowCount));
        }

        foreach (var query in queries)
        {
            query.Compared += slots.Length;
        }
    }

    public void Dispose()
    {
        ArrayPool<float>.Shared.Return(block);
        ArrayPool<float>.Shared.Return(products);
    }

    private void OfferPoint(int slot, ReadOnlySpan<float> point, ReadOnlySpan<float> own)
    {
        float squaredNorm = TensorPrimitives.SumOfSquares(point);
        float norm = MathF.Sqrt(squaredNorm);
        float half =
            squaredNorm < LeastSquaredNorm ? float.MinValue
            : points.Space.Metric == Metric.L2 ? squaredNorm * (1 - error) / 2
            : 0;
        for (int first = 0; first < own.Length; first += Vector<float>.Count)
        {
            var needed =
                (new Vector<float>(slopes, first) * norm) + new Vector<float>(floors, first) + new Vector<float>(half);
            var passes = Vector.GreaterThanOrEqual(new Vector<float>(own[first..]), needed);
            if (passes == Vector<int>.Zero)
            {
                continue;
            }

            for (int lane = 0; lane < Vector<float>.Count; lane++)
            {
                if (passes[lane] != 0)
                {
                    var query = queries[first + lane];
                    query.Found.Offer(slot, points.Space.Distance(query.Value.Span, MemoryMarshal.AsBytes(point)));
                    Tighten(first + lane);
                }
            }
        }
    }

    private void Tighten(int j)
    {
        double limit = queries[j].Found.Limit;
        double norm = Math.Sqrt(squaredNorms[j]);
        var (slope, floor) = points.Space.Metric switch
        {
            _ when double.IsInfinity(limit) || squaredNorms[j] < LeastSquaredNorm => (0, double.NegativeInfinity),
            Metric.L2 => (0, ((squaredNorms[j] * (1.0 - error)) - (limit * limit * (1 + error))) / 2),
            Metric.Cosine => ((1 - limit - error) * norm, 0),
            Metric.Angular => ((Math.Cos(Math.Min(limit, Math.PI)) - error) * norm, 0),
            _ => (-error * norm, -limit - (Math.Abs(limit) * error)),
        };
        slopes[j] = (float)slope;
        floors[j] = (float)floor;
    }
}
