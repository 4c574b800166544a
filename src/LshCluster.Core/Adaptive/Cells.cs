using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Indexing;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// The centres of the Voronoi cells, in projected coordinates and rounded to bfloat16, which is finer than
/// the lookups that a query is estimated with. Many cells have a second level: a few large cells, under
/// which their centres are filed. Each node derives that for itself, so it is not stored.
/// </summary>
internal sealed unsafe class Cells
{
    /// <summary>The large cells under which each small one is filed.</summary>
    public const int Parents = 2;

    // Up to so many coordinates, all the centres as bytes stay in the second-level cache.
    private const int MostInOneLevel = 512 << 10;
    private const int CellsPerLarge = 48;
    private const int RowsPerLarge = 24;
    private const int LargeRounds = 5;
    private const int RowsAtOnce = 10 * HashFunctions.QueriesAtOnce;

    [ThreadStatic]
    private static NearestCells[]? spareOrders;

    private readonly AlignedBytes centres;
    private readonly float[] squaredNorms = [];
    private readonly ByteMatrix? rounded;
    private readonly Lazy<Buckets>[] underLarge = [];
    private readonly float meanLength;

    public Cells(ReadOnlySpan<float> rows, int width)
    {
        centres = new AlignedBytes(rows.Length * sizeof(ushort));
        Width = width;
        Count = rows.Length / width;
        for (int cell = 0; cell < Count; cell++)
        {
            var row = rows.Slice(cell * width, width);
            for (int at = 0; at < width / 2; at++)
            {
                PairsOf(cell)[at] = SketchStrip.Pair(row[at], row[(width / 2) + at]);
            }
        }

        if (rows.Length <= MostInOneLevel)
        {
            float[] all = Centres(0, Count);
            squaredNorms =
            [
                .. Enumerable.Range(0, Count).Select(cell => FloatSums.Squared(all.AsSpan(cell * width, width))),
            ];
            rounded = new ByteMatrix(all, Count, width);
            meanLength = MathF.Sqrt(squaredNorms.Order().ElementAt(Count / 2));
            return;
        }

        int[] order = [.. Enumerable.Range(0, Count)];
        var random = new Random(Count);
        random.Shuffle(order);
        int largeCount = Count / CellsPerLarge;
        var sample = new float[RowsPerLarge * largeCount * width];
        for (int row = 0; row < RowsPerLarge * largeCount; row++)
        {
            CopyCentre(order[row], sample.AsSpan(row * width, width));
        }

        Large = new Cells(KMeans.Fit(sample, width, largeCount, LargeRounds, random), width);
        underLarge = [new(() => FileUnderLarge(byProduct: false)), new(() => FileUnderLarge(byProduct: true))];
    }

    public int Count { get; }

    public int Width { get; }

    /// <summary>Null where there is one level.</summary>
    public Cells? Large { get; }

    /// <summary>The cells whose centres every query is compared with.</summary>
    public Cells Topmost => Large?.Topmost ?? this;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyCentre(int cell, Span<float> target)
    {
        var pairs = MemoryMarshal.Cast<uint, Vector256<uint>>(PairsOf(cell));
        var halves = MemoryMarshal.Cast<float, Vector256<uint>>(target);
        for (int at = 0; at < pairs.Length; at++)
        {
            halves[at] = pairs[at] & Vector256.Create(0xFFFF0000);
            halves[pairs.Length + at] = pairs[at] << 16;
        }
    }

    /// <summary>Some centres side by side.</summary>
    public float[] Centres(int first, int count)
    {
        var rows = new float[count * Width];
        for (int row = 0; row < count; row++)
        {
            CopyCentre(first + row, rows.AsSpan(row * Width, Width));
        }

        return rows;
    }

    public Buckets UnderLarge(bool byProduct) => underLarge[byProduct ? 1 : 0].Value;

    /// <summary>Starts an order of the cells for each row, with one matrix product for all.</summary>
    public void Rank(ReadOnlySpan<float> rows, ReadOnlySpan<NearestCells> orders, bool byProduct = false)
    {
        var top = Topmost;
        Span<float> steps = stackalloc float[orders.Length];
        using var products = new Scratch<float>(orders.Length * top.Count);
        top.rounded!.Multiply(rows, steps, products.Span);
        for (int i = 0; i < orders.Length; i++)
        {
            orders[i]
                .Start(
                    this,
                    rows.Slice(i * Width, Width),
                    products.Span.Slice(i * top.Count, top.Count),
                    steps[i],
                    byProduct
                );
        }
    }

    /// <summary>Calls back with each row's number and its order of the cells, which ranks so many at first.</summary>
    public void RankEach(ReadOnlySpan<float> rows, int expected, Action<int, NearestCells> each)
    {
        var orders = spareOrders
            ?? [.. Enumerable.Range(0, HashFunctions.QueriesAtOnce).Select(_ => new NearestCells())];

        // The call may come back here, when the large cells are first filed.
        spareOrders = null;
        for (int first = 0; first < rows.Length / Width; first += orders.Length)
        {
            int count = Math.Min(orders.Length, (rows.Length / Width) - first);
            Rank(rows.Slice(first * Width, count * Width), orders.AsSpan(0, count));
            for (int i = 0; i < count; i++)
            {
                orders[i].Limit(Count, expected, 0);
                each(first + i, orders[i]);
                orders[i].Release();
            }
        }

        spareOrders = orders;
    }

    /// <summary>Each row's nearest cell, and its squared distance to that.</summary>
    public Scored[] Nearest(float[] rows)
    {
        var nearest = new Scored[rows.Length / Width];
        ParallelWork.OnAllCores(nearest.Length, RowsAtOnce, (first, count) =>
            RankEach(rows.AsSpan(first * Width, count * Width), 1, (row, order) => nearest[first + row] = order[0])
        );
        return nearest;
    }

    /// <summary>Turns rough products into scores that rank the cells, and returns about how much those err.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float ToScores(
        ReadOnlySpan<float> products,
        float step,
        ReadOnlySpan<float> row,
        bool byProduct,
        Span<float> scores
    )
    {
        if (byProduct)
        {
            TensorPrimitives.Negate(products, scores);
        }
        else
        {
            TensorPrimitives.MultiplyAdd(products, -2f, squaredNorms, scores);
        }

        // The nearest centres are about as long as the row, unless that is shorter than most.
        float length = MathF.Sqrt(FloatSums.Squared(row));
        float centreLength = byProduct ? meanLength : Math.Max(length, Math.Min(meanLength, 2 * length));
        return (byProduct ? 1 : 2) * ByteMatrix.Error(step, length, centreLength);
    }

    /// <summary>By differences, which do not cancel however far from the origin the row lies.</summary>
    public void ScoreExactly(ReadOnlySpan<float> row, Span<Scored> some, bool byProduct, float offset)
    {
        Kernel.Best.ScoreCentres(row, (uint*)centres.Pointer, some, byProduct, offset);
        GC.KeepAlive(this);
    }

    private Span<uint> PairsOf(int cell) =>
        MemoryMarshal.Cast<byte, uint>(centres.Span).Slice(cell * (Width / 2), Width / 2);

    private Buckets FileUnderLarge(bool byProduct)
    {
        var filing = new Filing(Large!, Parents, byProduct ? new float[Width] : null);
        var sketched = new SketchedPoints([.. Enumerable.Range(0, Count)], Parents, Width / 8);
        ParallelWork.OnAllCores(Count, RowsAtOnce, (first, count) =>
            Large!.RankEach(Centres(first, count), filing.Choices, (row, order) =>
                filing.File(order, 0, sketched, first + row)
            )
        );
        return SketchedPoints.AddTo(new Buckets(Large!.Count, Width / 8), [sketched], new TableRange(0, Parents));
    }
}
