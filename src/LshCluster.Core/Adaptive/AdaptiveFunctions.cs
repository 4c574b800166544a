using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Adaptive;

/// <summary>The squared distances from points that were held out of a fit to their nearest centres.</summary>
/// <param name="Usual">Nine in ten are within this.</param>
/// <param name="Long">99 in 100 are within this.</param>
/// <param name="Length">Not a residual: 99 in 100 of the points themselves are no longer than this.</param>
internal readonly record struct Residuals(float Usual, float Long, float Length)
{
    /// <summary>Of a fit by a release before 0.3.0, which did not measure them.</summary>
    public static Residuals Unknown => new(float.PositiveInfinity, float.PositiveInfinity, float.NaN);

    public static Residuals Of(float[] squared, IReadOnlyList<byte[]> values)
    {
        float[] lengths =
        [
            .. values.Select(value => TensorPrimitives.Norm(MemoryMarshal.Cast<byte, float>(value))).Order(),
        ];
        Array.Sort(squared);
        return new(
            Math.Max(squared[squared.Length * 9 / 10], float.Epsilon),
            Math.Min(float.MaxValue, squared[squared.Length * 99 / 100]),
            lengths[lengths.Length * 99 / 100]
        );
    }
}

/// <summary>
/// The adaptive index: an inverted file, in which a hash is "which Voronoi cell". All tables share the cells, so a
/// query ranks them once.
/// </summary>
internal sealed class AdaptiveFunctions : HashFunctions
{
    /// <summary>Release 0.1.0 would rank more cells than this wrongly.</summary>
    public const int MostCellsOfFormat1 = 1 << 14;

    // Points stored or deleted, as a share of those at the fit, and the share of long residuals, that call for a new one.
    private const double MostChanges = 0.3;
    private const double MostLongShare = 0.04;

    // A query is projected in 16 bits, which shifts its scores by 0.003 % of its squared length. That is too much for
    // one whose squared distance to a centre is under this share of it.
    private const float LeastRoundedShare = 0.005f;

    // The product of what the projection drops of two points is not estimated. It scatters by about this share of
    // the query's dropped squared length; and float32 loses this share of its whole squared length.
    private const float DroppedError = 0.1f;
    private const float RoundingError = 1e-6f;

    // For the cost model, from the benchmark's profiles: ranking a cell and finding its buckets, an entry's factors,
    // one of its bits.
    private const double BucketNanos = 30;
    private const double EntryNanos = 0.3;
    private const double BitNanos = 0.003;

    [ThreadStatic]
    private static LocatedQuery[]? threadQueries;

    private readonly Projection projection;
    private readonly Cells cells;
    private readonly Residuals residuals;
    private readonly long fittedPoints;
    private readonly float[] projectedMean;
    private readonly float meanSquared;
    private readonly Filing filing;

    public AdaptiveFunctions(
        Metric metric,
        Projection projection,
        Cells cells,
        Residuals residuals,
        int tables,
        long fittedPoints
    )
    {
        this.projection = projection;
        this.cells = cells;
        this.residuals = residuals;
        this.fittedPoints = fittedPoints;
        Metric = metric;
        TableCount = tables;
        projectedMean = new float[Bits];
        projection.Matrix.Multiply(projection.Mean, 1, projectedMean);
        meanSquared = FloatSums.Squared(projection.Mean);
        filing = IsProduct
            ? new Filing(cells, tables, projectedMean) { LongResidual = residuals.Long }
            : new Filing(cells, tables, null);
    }

    public override IndexPlan Plan =>
        new()
        {
            Tables = TableCount,
            Hashes = Bits,
            Cutoff = 3 * TableCount,
            Bytes =
                (fittedPoints * TableCount * ((Bits / 8) + sizeof(uint) + sizeof(int)))
                + (Bits * ((4L * Dim) + (2L * cells.Count))),
        };

    public override int TableCount { get; }

    public override TableRange SearchTables => new(0, TableCount);

    public override int MaxProbes => cells.Count;

    public override int FormatVersion => cells.Count > MostCellsOfFormat1 ? 2 : 1;

    public override bool IsOutdated => float.IsPositiveInfinity(residuals.Long);

    public Metric Metric { get; }

    public bool IsProduct => Metric == Metric.Dot;

    public int Bits => projection.Bits;

    public int ValueBytes => Dim * sizeof(float);

    public float[] Centres => cells.Centres(0, cells.Count);

    private int Dim => projection.Dim;

    public static AdaptiveFunctions Read(BinaryReader reader, Metric metric)
    {
        var projection = Projection.Read(reader, metric);
        var cells = new Cells(reader.ReadArray<float>(), projection.Bits);
        int tables = reader.ReadInt32();
        long fittedPoints = reader.ReadInt64();
        bool hasMore = reader.BaseStream.Position < reader.BaseStream.Length;
        var residuals = hasMore
            ? new Residuals(reader.ReadSingle(), reader.ReadSingle(), reader.ReadSingle())
            : Residuals.Unknown;
        return new(metric, projection, cells, residuals, tables, fittedPoints);
    }

    // Earlier releases stop reading before the residuals, and need none.
    public override void Write(BinaryWriter writer)
    {
        projection.Write(writer);
        writer.WriteArray(Centres);
        writer.Write(TableCount);
        writer.Write(fittedPoints);
        writer.Write(residuals.Usual);
        writer.Write(residuals.Long);
        writer.Write(residuals.Length);
    }

    /// <param name="heldOut">Prepared values that the centres were not fitted to.</param>
    public AdaptiveFunctions With(float[] centres, IReadOnlyList<byte[]> heldOut) =>
        With(new Cells(centres, Bits), heldOut);

    public AdaptiveFunctions With(Cells others, IReadOnlyList<byte[]> heldOut) =>
        new(
            Metric,
            projection,
            others,
            Residuals.Of(SquaredResiduals(others, heldOut), heldOut),
            TableCount,
            fittedPoints
        );

    /// <summary>Marks a fit that was held back for the sake of earlier releases, so that it is made again without them.</summary>
    public AdaptiveFunctions AsOutdated() =>
        new(Metric, projection, cells, residuals with { Long = float.PositiveInfinity }, TableCount, fittedPoints);

    /// <summary>Whether a score is so large that float32 makes distinct points tie in it.</summary>
    public bool IsLostToRounding(float score) => RoundingError * Math.Abs(score) > residuals.Usual / Bits;

    /// <summary>The rule for a query, given the part of it that is estimated and the weight of the rest.</summary>
    public Stopping StoppingAt(float level, float squaredLength, float weight) =>
        IsProduct
            ? new(
                level,
                Shift: (MathF.Sqrt(squaredLength + (weight * weight * meanSquared)) * residuals.Length)
                    - (weight * meanSquared)
            )
            : new(level, Shift: 0, residuals.Usual);

    /// <summary>Points in the coordinates of the centres, side by side.</summary>
    public float[] Project(IReadOnlyList<byte[]> values) => projection.Apply(projection.Centre(values));

    /// <summary>The squared distance from each point to its nearest centre.</summary>
    public float[] SquaredResiduals(IReadOnlyList<byte[]> values) => SquaredResiduals(cells, values);

    public override bool IsOutgrown(long fittedPoints, long points, long changes) =>
        changes > MostChanges * fittedPoints;

    public override bool HasDrifted(IReadOnlyList<byte[]> sample) =>
        SquaredResiduals(sample).Count(squared => squared > residuals.Long) > MostLongShare * sample.Count;

    public override bool CanUse(RecallCurve curve) => curve.Points is not [{ Rule: null }, ..];

    public override QueryStrategy StrategyFor(SearchGoal goal, RecallCurve curve, long points) =>
        new AdaptiveSearch(goal, this, curve, points);

    public override TableShard CreateShard(int table) => new SketchShard(table, cells.Count, Bits);

    public override double ProbeCost(int probes, double entries) =>
        (CostModel.MultiplyAddNanos * Bits * (Dim + cells.Topmost.Count))
        + (probes * TableCount * BucketNanos)
        + (entries * (EntryNanos + (Bits * BitNanos)));

    public override HashedQuery Parse(ReadOnlyMemory<byte> hashed) => new ReceivedQuery(this, hashed);

    public override void Hash(ReadOnlySpan<QueryToHash> queries, Span<HashedQuery> hashed)
    {
        var located = threadQueries ??= [.. Enumerable.Range(0, QueriesAtOnce).Select(_ => new LocatedQuery())];
        bool rounds = !IsProduct && Kernel.Best.MultipliesPairs;
        Locate(queries, located.AsSpan(0, queries.Length), rounds);
        for (int i = 0; i < queries.Length; i++)
        {
            var order = located[i].Cells;
            if (rounds && order[0].Score < LeastRoundedShare * FloatSums.Squared(order.Row))
            {
                Locate(queries.Slice(i, 1), located.AsSpan(i, 1), rounds: false);
            }

            hashed[i] = located[i];
        }
    }

    public override HashedPoints HashPoints(PointTable points, ReadOnlySpan<int> slots)
    {
        var sketched = new SketchedPoints(slots.ToArray(), TableCount, Bits / 8);
        var lost = new float[QueriesAtOnce];
        using var centred = new Scratch<float>(QueriesAtOnce * Dim);
        using var projected = new Scratch<float>(QueriesAtOnce * Bits);
        for (int first = 0; first < slots.Length; first += QueriesAtOnce)
        {
            int count = Math.Min(QueriesAtOnce, slots.Length - first);
            for (int i = 0; i < count; i++)
            {
                var row = centred.Span.Slice(i * Dim, Dim);
                points.CopyValue(slots[first + i], MemoryMarshal.AsBytes(row));
                projection.Centre(MemoryMarshal.AsBytes(row), row);
            }

            projection.Matrix.Multiply(centred.Span, count, projected.Span);
            for (int i = 0; i < count; i++)
            {
                var row = centred.Span.Slice(i * Dim, Dim);
                lost[i] = IsProduct
                    ? -FloatSums.Dot(projection.Mean, row)
                    : projection.Dropped(row, projected.Span.Slice(i * Bits, Bits));
            }

            cells.RankEach(projected.Span[..(count * Bits)], filing.Choices, (i, near) =>
                filing.File(near, lost[i], sketched, first + i)
            );
        }

        return sketched;
    }

    internal override ICalibration Calibration(long points, double distanceNanos, ITuningTarget target) =>
        new RuleCalibration(this, points, target);

    // A part at a time, as long vectors would otherwise be in memory twice.
    private float[] SquaredResiduals(Cells among, IReadOnlyList<byte[]> values) =>
        [
            .. values
                .Chunk(4 * QueriesAtOnce)
                .SelectMany(some =>
                {
                    float[] centred = projection.Centre(some);
                    float[] projected = projection.Apply(centred);
                    return among
                        .Nearest(projected)
                        .Select(
                            (nearest, row) =>
                                nearest.Score
                                + projection.Dropped(centred.AsSpan(row * Dim, Dim), projected.AsSpan(row * Bits, Bits))
                        );
                }),
        ];

    // Projects the queries, and starts each one's order of the cells.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate(ReadOnlySpan<QueryToHash> queries, ReadOnlySpan<LocatedQuery> located, bool rounds)
    {
        using var scratch = new Scratch<float>(queries.Length * (Dim + Bits + 2));
        var centred = scratch.Span[..(queries.Length * Dim)];
        var projected = scratch.Span.Slice(centred.Length, queries.Length * Bits);
        var weights = scratch.Span[^queries.Length..];
        var dropped = scratch.Span[^(2 * queries.Length)..^queries.Length];
        for (int i = 0; i < queries.Length; i++)
        {
            weights[i] = CentreQuery(queries[i].Value.Span, centred.Slice(i * Dim, Dim));
        }

        if (rounds)
        {
            projection.Rounded.Multiply(centred, queries.Length, projected);
        }
        else
        {
            projection.Matrix.Multiply(centred, queries.Length, projected);
        }

        var orders = default(Orders);
        for (int i = 0; i < queries.Length; i++)
        {
            var row = projected.Slice(i * Bits, Bits);
            dropped[i] = projection.Dropped(centred.Slice(i * Dim, Dim), row);
            orders[i] = located[i].Cells;
            if (IsProduct)
            {
                float residual = float.IsFinite(residuals.Usual)
                    ? residuals.Usual
                    : FloatSums.Squared(cells.Centres(0, 1));
                float margin = DroppedError * MathF.Sqrt(dropped[i]) * MathF.Sqrt(residual);
                located[i].Start(this, row, weights[i], -weights[i] * meanSquared, margin);
                TensorPrimitives.MultiplyAdd(projectedMean, weights[i], row, row);
            }
            else
            {
                located[i]
                    .Start(this, row, 1, 0, (DroppedError * dropped[i]) + (RoundingError * FloatSums.Squared(row)));
            }
        }

        cells.Rank(projected, orders[..queries.Length], IsProduct);
        for (int i = 0; i < queries.Length; i++)
        {
            int usual = queries[i].UsualProbes > 0 ? queries[i].UsualProbes : queries[i].Probes;
            orders[i].Limit(queries[i].Probes, usual, IsProduct ? 0 : dropped[i]);
        }
    }

    // For dot, q = weight·mean + rest. The part along the mean is known exactly for each entry, so only the rest is
    // estimated.
    private float CentreQuery(ReadOnlySpan<byte> value, Span<float> target)
    {
        if (!IsProduct)
        {
            projection.Centre(value, target);
            return 1;
        }

        var query = MemoryMarshal.Cast<byte, float>(value);
        float weight = meanSquared > 1e-20f ? FloatSums.Dot(query, projection.Mean) / meanSquared : 0;
        TensorPrimitives.MultiplyAdd(projection.Mean, -weight, query, target);
        return weight;
    }

    [InlineArray(QueriesAtOnce)]
    private struct Orders
    {
        private NearestCells first;
    }
}
