using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Kernels;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// Makes a point's entries. Each table files it under a different cell, chosen to be found when the earlier tables miss
/// it (SOAR, arXiv 2404.00774). An entry holds the signs s of the residual r = y − c, which give
/// ⟨q, r⟩ ≈ ⟨q, s⟩·‖r‖²/‖r‖₁ (RaBitQ, arXiv 2405.12497).
/// </summary>
/// <param name="projectedMean">Null unless the entries are to estimate products.</param>
internal sealed class Filing(Cells cells, int tables, float[]? projectedMean)
{
    private const int SpillChoices = 8;
    private const float SpillPenalty = 3;

    /// <summary>The nearest cells that it chooses among.</summary>
    public int Choices { get; } = Math.Min(cells.Count, tables == 1 ? 1 : tables + SpillChoices);

    /// <summary>
    /// Under dot, a point far from its centre is the answer to queries that score that cell badly. So from this squared
    /// residual on, the first table files it around the origin, in the bucket that every query reads.
    /// </summary>
    public float LongResidual { get; init; } = float.PositiveInfinity;

    // A query misses a point when it lies along the point's residual. So each further table takes the near cell c that
    // has the least ‖y − c‖² + penalty·⟨y − c, r̂⟩², summed over the residuals r of the tables before it.
    /// <param name="lost">What the projection lost of the point's part in an estimate.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void File(NearestCells near, float lost, SketchedPoints sketched, int point)
    {
        var y = near.Row;
        Span<float> losses = stackalloc float[Choices];
        Span<float> residual = stackalloc float[y.Length];
        Span<float> centre = stackalloc float[y.Length];
        Span<Scored> products = stackalloc Scored[Choices];
        for (int i = 0; i < losses.Length; i++)
        {
            products[i] = near[i];
            losses[i] = near[i].Score;
        }

        for (int table = 0; table < tables; table++)
        {
            int choice = 0;
            for (int i = 1; i < losses.Length; i++)
            {
                choice = losses[i] < losses[choice] ? i : choice;
            }

            var (squared, cell) = near[choice];
            losses[choice] = float.PositiveInfinity;
            cells.CopyCentre(cell, centre);
            TensorPrimitives.Subtract(y, centre, residual);
            sketched.Entry(table, point) =
                table == 0 && squared > LongResidual
                    ? Sketch(cells.Count, new float[y.Length], y, lost, sketched.Code(table, point))
                    : Sketch(cell, centre, residual, lost, sketched.Code(table, point));
            if (table + 1 < tables && squared > 0)
            {
                cells.ScoreExactly(residual, products, byProduct: true, FloatSums.Dot(y, residual));
                float length = MathF.Sqrt(squared);
                for (int i = 0; i < losses.Length; i++)
                {
                    float parallel = products[i].Score / length;
                    losses[i] += SpillPenalty * parallel * parallel;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SketchEntry Sketch(
        int cell,
        ReadOnlySpan<float> centre,
        ReadOnlySpan<float> residual,
        float lost,
        Span<byte> code
    )
    {
        var centres = MemoryMarshal.Cast<float, Vector256<float>>(centre);
        var residuals = MemoryMarshal.Cast<float, Vector256<float>>(residual);
        Vector256<float> absolute = default;
        Vector256<float> signedCentre = default;
        for (int row = 0; row < code.Length; row++)
        {
            code[row] = (byte)~residuals[row].ExtractMostSignificantBits();
            absolute += Vector256.Abs(residuals[row]);
            signedCentre += centres[row] ^ (residuals[row] & Vector256.Create(-0f));
        }

        // The bias must go with the scale as it is stored.
        float squared = FloatSums.Squared(residual);
        float scale = squared > 0 ? SketchStrip.Round(squared / Vector256.Sum(absolute)) : 0;
        return projectedMean is null
            ? new SketchEntry(cell, squared + lost + (2 * scale * Vector256.Sum(signedCentre)), -2 * scale)
            : new SketchEntry(cell, lost + FloatSums.Dot(projectedMean, centre), -scale);
    }
}
