using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// The adaptive index: an inverted file, in which a hash is "which Voronoi cell". All tables share the cells, so a
/// query scores the centres once; each table files a point under a different cell, chosen to be found when the earlier
/// tables miss it (SOAR, arXiv 2404.00774). An entry holds the signs s of the residual r = y − c, which give
/// ⟨q, r⟩ ≈ ⟨q, s⟩·‖r‖²/‖r‖₁ (RaBitQ, arXiv 2405.12497).
/// </summary>
internal sealed class AdaptiveFunctions : HashFunctions
{
    private const int BlockRows = 48;
    private const int SpillChoices = 8;
    private const float SpillPenalty = 3;

    // A query is projected in 16 bits, which shifts its scores by 0.003 % of its squared length. That is too much for
    // one whose squared distance to a centre is under this share of it.
    private const float LeastRoundedShare = 0.005f;

    // For the cost model, from the benchmark's profiles: finding a bucket's blocks, an entry's floats, one of its bits.
    private const double BucketNanos = 30;
    private const double EntryNanos = 0.5;
    private const double BitNanos = 0.005;

    private readonly Metric metric;
    private readonly Projection projection;
    private readonly Cells cells;
    private readonly long fittedPoints;
    private readonly float[] projectedMean;
    private readonly float meanSquared;

    public AdaptiveFunctions(Metric metric, Projection projection, float[] centres, int tables, long fittedPoints)
    {
        this.metric = metric;
        this.projection = projection;
        this.fittedPoints = fittedPoints;
        TableCount = tables;
        cells = new Cells(centres, Bits, projection.Widens ? projection : null);
        projectedMean = new float[Bits];
        projection.Matrix.Multiply(projection.Mean, 1, projectedMean);
        meanSquared = TensorPrimitives.SumOfSquares<float>(projection.Mean);
    }

    public override IndexPlan Plan =>
        new()
        {
            Tables = TableCount,
            Hashes = Bits,
            Cutoff = 3 * TableCount,
            Bytes =
                (fittedPoints * TableCount * SketchStrip.SizeBytes(Bits / 8) / SketchStrip.Entries)
                + (4L * Bits * (Dim + cells.Count)),
        };

    public override int TableCount { get; }

    public override TableRange SearchTables => new(0, TableCount);

    public override int MaxProbes => cells.Count;

    public Metric Metric => metric;

    public int Bits => projection.Bits;

    public int ValueBytes => Dim * sizeof(float);

    public ReadOnlySpan<float> Centres => cells.Centres;

    private int Dim => projection.Dim;

    public static AdaptiveFunctions Read(BinaryReader reader, Metric metric)
    {
        var projection = Projection.Read(reader, metric);
        return new(metric, projection, FloatArray.Read(reader), reader.ReadInt32(), reader.ReadInt64());
    }

    public override void Write(BinaryWriter writer)
    {
        projection.Write(writer);
        FloatArray.Write(writer, cells.Centres);
        writer.Write(TableCount);
        writer.Write(fittedPoints);
    }

    public AdaptiveFunctions With(float[] centres) => new(metric, projection, centres, TableCount, fittedPoints);

    /// <summary>Points in the coordinates of the centres, side by side.</summary>
    public float[] Project(IReadOnlyList<byte[]> values)
    {
        var centred = new float[values.Count * Dim];
        for (int i = 0; i < values.Count; i++)
        {
            projection.Centre(values[i], centred.AsSpan(i * Dim, Dim));
        }

        return projection.Apply(centred);
    }

    public override TableShard CreateShard(int table) => new SketchShard(table, cells.Count, Bits);

    public override double ProbeCost(int probes, double entries) =>
        (CostModel.MultiplyAddNanos * ((Bits * Dim) + (Math.Min(Bits, Dim) * cells.Count)))
        + (probes * TableCount * BucketNanos)
        + (entries * (EntryNanos + (Bits * BitNanos)));

    public override byte[][] HashQueries(ReadOnlySpan<QueryToHash> queries)
    {
        QueryToHash[] all = [.. queries];
        var located = Locate(Array.ConvertAll(all, query => query.Value));
        return [.. all.Zip(located, (query, scored) => scored.ForCells(0, query.Probes))];
    }

    /// <summary>Projects the queries and scores every cell for each.</summary>
    public LocatedQuery[] Locate(ReadOnlyMemory<byte>[] values)
    {
        bool rounds = metric != Metric.Dot && Kernel.Best.MultipliesPairs;
        var located = Locate(values, rounds);
        for (int i = 0; rounds && i < located.Length; i++)
        {
            if (located[i].LowestScore + located[i].Lengths.Projected < LeastRoundedShare * located[i].Offset)
            {
                located[i].Release();
                located[i] = Locate([values[i]], rounds: false)[0];
            }
        }

        return located;
    }

    private LocatedQuery[] Locate(ReadOnlyMemory<byte>[] values, bool rounds)
    {
        var located = new LocatedQuery[values.Length];
        int rows = Math.Min(BlockRows, values.Length);
        using var centred = new Scratch<float>(rows * Dim);
        using var projected = new Scratch<float>(rows * Bits);
        using var scores = new Scratch<float>(rows * cells.Count);
        Span<float> weights = stackalloc float[BlockRows];
        for (int first = 0; first < values.Length; first += BlockRows)
        {
            int count = Math.Min(BlockRows, values.Length - first);
            for (int i = 0; i < count; i++)
            {
                weights[i] = CentreQuery(values[first + i].Span, centred.Span.Slice(i * Dim, Dim));
            }

            if (rounds)
            {
                projection.Rounded.Multiply(centred.Span, count, projected.Span);
            }
            else
            {
                projection.Matrix.Multiply(centred.Span, count, projected.Span);
            }

            ScoreCells(projection.Widens ? centred.Span : projected.Span, weights[..count], scores.Span);
            for (int i = 0; i < count; i++)
            {
                var own = projected.Span.Slice(i * Bits, Bits);
                float squared = TensorPrimitives.SumOfSquares<float>(centred.Span.Slice(i * Dim, Dim));
                float alongMean = metric == Metric.Dot ? weights[i] * meanSquared : 0;
                float kept = projection.Widens ? squared : TensorPrimitives.SumOfSquares<float>(own);
                located[first + i] = new LocatedQuery(
                    own,
                    weights[i],
                    scores.Span.Slice(i * cells.Count, cells.Count),
                    new SquaredLengths(squared + (weights[i] * alongMean), squared, kept),
                    metric == Metric.Dot ? -alongMean : squared
                );
            }
        }

        return located;
    }

    /// <summary>The squared distance from a point to its nearest centre.</summary>
    public float SquaredResidual(ReadOnlySpan<byte> value)
    {
        using var centred = new Scratch<float>(Dim);
        using var projected = new Scratch<float>(Bits);
        using var scores = new Scratch<float>(cells.Count);
        projection.Centre(value, centred.Span);
        projection.Matrix.Multiply(centred.Span, 1, projected.Span);
        cells.ScoreByDistance(projection.Widens ? centred.Span : projected.Span, 1, scores.Span);
        return Math.Max(
            0,
            TensorPrimitives.Min<float>(scores.Span) + TensorPrimitives.SumOfSquares<float>(centred.Span)
        );
    }

    public override HashedPoints HashPoints(PointTable points, ReadOnlySpan<int> slots)
    {
        var sketched = new SketchedPoints(slots.ToArray(), TableCount, Bits / 8);
        using var centred = new Scratch<float>(BlockRows * Dim);
        using var projected = new Scratch<float>(BlockRows * Bits);
        using var scores = new Scratch<float>(BlockRows * cells.Count);
        for (int first = 0; first < slots.Length; first += BlockRows)
        {
            int count = Math.Min(BlockRows, slots.Length - first);
            for (int i = 0; i < count; i++)
            {
                var row = centred.Span.Slice(i * Dim, Dim);
                points.CopyValue(slots[first + i], MemoryMarshal.AsBytes(row));
                projection.Centre(MemoryMarshal.AsBytes(row), row);
            }

            projection.Matrix.Multiply(centred.Span, count, projected.Span);
            cells.ScoreByDistance(projection.Widens ? centred.Span : projected.Span, count, scores.Span);
            for (int i = 0; i < count; i++)
            {
                File(
                    centred.Span.Slice(i * Dim, Dim),
                    projected.Span.Slice(i * Bits, Bits),
                    scores.Span.Slice(i * cells.Count, cells.Count),
                    sketched,
                    first + i
                );
            }
        }

        return sketched;
    }

    // For dot, q = weight·mean + rest. The part along the mean is known exactly for each entry, so only the rest is
    // estimated.
    private float CentreQuery(ReadOnlySpan<byte> value, Span<float> target)
    {
        if (metric != Metric.Dot)
        {
            projection.Centre(value, target);
            return 1;
        }

        var query = MemoryMarshal.Cast<byte, float>(value);
        float weight = meanSquared > 1e-20f ? TensorPrimitives.Dot(query, projection.Mean) / meanSquared : 0;
        TensorPrimitives.MultiplyAdd(projection.Mean, -weight, query, target);
        return weight;
    }

    private void ScoreCells(ReadOnlySpan<float> rows, ReadOnlySpan<float> weights, Span<float> scores)
    {
        if (metric != Metric.Dot)
        {
            cells.ScoreByDistance(rows, weights.Length, scores);
            return;
        }

        float[] mean = projection.Widens ? projection.Mean : projectedMean;
        using var whole = new Scratch<float>(weights.Length * mean.Length);
        for (int i = 0; i < weights.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(
                mean,
                weights[i],
                rows.Slice(i * mean.Length, mean.Length),
                whole.Span.Slice(i * mean.Length, mean.Length)
            );
        }

        cells.ScoreByProduct(whole.Span, weights.Length, scores);
    }

    // A query misses a point when it lies along the point's residual. So each further table takes the near cell c that
    // has the least ‖y − c‖² + penalty·⟨y − c, r̂⟩², summed over the residuals r of the tables before it.
    private void File(
        ReadOnlySpan<float> centred,
        ReadOnlySpan<float> y,
        ReadOnlySpan<float> scores,
        SketchedPoints sketched,
        int point
    )
    {
        Span<Candidate> near =
            stackalloc Candidate[Math.Min(cells.Count, TableCount == 1 ? 1 : TableCount + SpillChoices)];
        Span<float> losses = stackalloc float[near.Length];
        Span<float> residual = stackalloc float[Bits];
        Ranking.Lowest(scores, near);
        for (int i = 0; i < near.Length; i++)
        {
            losses[i] = near[i].Score;
        }

        float lost =
            metric == Metric.Dot
                ? -TensorPrimitives.Dot(projection.Mean, centred)
                : Math.Max(0, TensorPrimitives.SumOfSquares(centred) - TensorPrimitives.SumOfSquares(y));
        for (int table = 0; table < TableCount; table++)
        {
            int choice = TensorPrimitives.IndexOfMin<float>(losses);
            losses[choice] = float.PositiveInfinity;
            TensorPrimitives.Subtract(y, cells.Centre(near[choice].Slot), residual);
            float squared = TensorPrimitives.SumOfSquares<float>(residual);
            sketched.Entry(table, point) = Sketch(
                near[choice].Slot,
                residual,
                squared,
                lost,
                sketched.Code(table, point)
            );
            if (table + 1 < TableCount && squared > 0)
            {
                float along = TensorPrimitives.Dot(y, residual);
                float length = MathF.Sqrt(squared);
                for (int i = 0; i < near.Length; i++)
                {
                    float parallel = (along - TensorPrimitives.Dot(cells.Centre(near[i].Slot), residual)) / length;
                    losses[i] += SpillPenalty * parallel * parallel;
                }
            }
        }
    }

    private SketchEntry Sketch(int cell, ReadOnlySpan<float> residual, float squared, float lost, Span<byte> code)
    {
        var centre = cells.Centre(cell);
        Vector128<float> absolute = default;
        Vector128<float> signedCentre = default;
        Vector128<float> sign = Vector128.Create(-0f);
        for (int row = 0; row < code.Length; row++)
        {
            Vector128<float> low = Vector128.Create(residual[(8 * row)..]);
            Vector128<float> high = Vector128.Create(residual[((8 * row) + 4)..]);
            code[row] = (byte)~(low.ExtractMostSignificantBits() | (high.ExtractMostSignificantBits() << 4));
            absolute += Vector128.Abs(low) + Vector128.Abs(high);
            signedCentre +=
                (Vector128.Create(centre[(8 * row)..]) ^ (low & sign))
                + (Vector128.Create(centre[((8 * row) + 4)..]) ^ (high & sign));
        }

        float scale = squared > 0 ? squared / Vector128.Sum(absolute) : 0;
        return metric == Metric.Dot
            ? new SketchEntry(cell, lost + TensorPrimitives.Dot(projectedMean, centre), -scale)
            : new SketchEntry(cell, squared + lost + (2 * scale * Vector128.Sum(signedCentre)), -2 * scale);
    }
}
