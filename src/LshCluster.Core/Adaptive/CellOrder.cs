using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>The cells that a query may read, nearest first.</summary>
internal abstract class CellOrder
{
    public int Count { get; protected set; }

    /// <summary>A cell and its exact score: the squared distance to its centre, or minus the product with it.</summary>
    public abstract Scored this[int rank] { get; }
}

/// <summary>
/// Ranks the cells for one query, only as far as it is asked to. Rough scores name the likely cells, and those are
/// scored exactly. Scratch memory.
/// </summary>
internal sealed class NearestCells : CellOrder
{
    // A cell is scored exactly if its rough score is within so many errors of those wanted.
    private const float RoughErrors = 2;

    // Large cells are read to so many times the mean rank of those that held the nearest small ones.
    private const float LargeCellsLevel = 4;
    private const int FirstLargeCells = 8;

    // From this share of all cells on, scoring every one is quicker than seeking them.
    private const int AllFromOneIn = 8;

    [ThreadStatic]
    private static BucketPass? sparePass;

    private readonly List<int> likely = [];
    private Cells cells = null!;
    private float[] floats = [];
    private int[] places = [];
    private Scored[] ranked = new Scored[64];
    private ulong[] isRanked = [];
    private NearestCells? large;
    private bool byProduct;
    private float offset;
    private float error;
    private int expected;

    // Of the cells that were scored exactly, so many are in their final order.
    private int scoredCount;
    private int certainCount;

    /// <summary>So many are ranked at first.</summary>
    public int Expected => expected;

    /// <summary>The projected query.</summary>
    public ReadOnlySpan<float> Row => floats.AsSpan(0, cells.Width);

    private Span<float> Rough => floats.AsSpan(cells.Width, cells.Count);

    public override Scored this[int rank]
    {
        get
        {
            if (rank >= certainCount)
            {
                Extend(Math.Min(cells.Count, Math.Max(expected, 2 * rank)));
            }

            return ranked[rank];
        }
    }

    /// <summary>For <see cref="Cells.Rank"/>.</summary>
    /// <param name="products">The row's rough products with the centres of the topmost cells.</param>
    public void Start(Cells of, ReadOnlySpan<float> row, ReadOnlySpan<float> products, float step, bool isByProduct)
    {
        foreach (var cell in ranked.AsSpan(0, scoredCount))
        {
            isRanked[cell.Index >> 6] = 0;
        }

        cells = of;
        byProduct = isByProduct;
        scoredCount = certainCount = 0;
        Limit(of.Count, 1, 0);
        int length = of.Width + (of.Large is null ? of.Count : 0);
        floats = floats.Length < length ? new float[length] : floats;
        isRanked = isRanked.Length <= of.Count >> 6 ? Bitmap.Empty(of.Count + 1) : isRanked;
        row.CopyTo(floats);
        if (of.Large is { } above)
        {
            (large ??= new NearestCells()).Start(above, row, products, step, isByProduct);
            large.Limit(above.Count, 2 * FirstLargeCells, 0);
        }
        else
        {
            error = of.ToScores(products, step, row, byProduct, Rough);
        }
    }

    /// <summary>Lets go of the cells, which this thread's scratch memory would otherwise keep alive.</summary>
    public void Release()
    {
        cells = null!;
        large?.Release();
    }

    /// <param name="most">The order ends after so many cells.</param>
    /// <param name="likelyCount">So many are ranked at first.</param>
    /// <param name="scoreOffset">It is added to every score.</param>
    public void Limit(int most, int likelyCount, float scoreOffset)
    {
        Count = Math.Min(most, cells.Count);
        expected = Math.Min(likelyCount, Count);
        offset = scoreOffset;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Extend(int count)
    {
        if (cells.Large is not null && count <= cells.Count / AllFromOneIn)
        {
            FindUnderLargeCells(count);
            Score(CollectionsMarshal.AsSpan(likely));
        }
        else if (cells.Large is null)
        {
            places = places.Length < cells.Count + 16 ? new int[cells.Count + 16] : places;
            float limit = Ranking.RoughLimit(Rough, count) + (RoughErrors * error);
            Score(places.AsSpan(0, Kernel.Best.ListBelow(Rough, limit, places)));
        }

        if (scoredCount < count)
        {
            Score([.. Enumerable.Range(0, cells.Count)]);
            count = cells.Count;
        }

        Scored.SortByScore(ranked.AsSpan(certainCount..scoredCount));
        certainCount = count;
    }

    // The small cells' centres are filed under the large cells as points are under the small, and are read alike.
    private void FindUnderLargeCells(int count)
    {
        // Making the buckets, or ranking further large cells, may come back here.
        var buckets = cells.UnderLarge(byProduct);
        var pass = sparePass ?? new BucketPass();
        sparePass = null;
        var rule = new ProbeRule(LargeCellsLevel, Deviations: 0.5f, count, FirstLargeCells);

        // About half are found under both their large cells.
        int best = 3 * (count + 4) / 2;
        pass.Lookup.Fill(Row, weight: byProduct ? 0 : 1);
        pass.Start(
            rule,
            best,
            keep: 8 * best,
            new EstimateErrors(BucketPass.SignError, Margin: 0, byProduct) { Optimism = 0 }
        );
        pass.Add(new PassTable(buckets, 0));
        pass.Run(large!, new Stopping(rule.Level, Shift: float.NaN));
        likely.Clear();
        pass.Finish(likely);
        sparePass = pass;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(ReadOnlySpan<int> some)
    {
        if (ranked.Length <= scoredCount + some.Length)
        {
            Array.Resize(ref ranked, 2 * (scoredCount + some.Length));
        }

        int first = scoredCount;
        foreach (int cell in some)
        {
            ranked[scoredCount] = new Scored(0, cell);
            scoredCount += Bitmap.Contains(isRanked, cell) ? 0 : 1;
            Bitmap.Set(isRanked, cell);
        }

        cells.ScoreExactly(Row, ranked.AsSpan(first..scoredCount), byProduct, offset);
    }
}
