using System.Numerics.Tensors;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// Carries a fit on where one sample in memory is too small for the cells that a collection should have. It doubles the
/// cells by splitting them, and moves the centres by mini-batch k-means (Sculley, WWW 2010), until there are enough.
/// </summary>
internal sealed class CellRefinement
{
    // What each stage reads, and what a first fit needs to do without any.
    private const int RowsPerCell = 20;

    // Centres move so many times in a stage, if the batches allow.
    private const int MovesPerStage = 5;

    // At the start of a stage a centre counts for so many rows.
    private const float FirstWeight = 2;

    // The halves of a cell start this share of the way to one of its rows, and as far the other way.
    private const float SplitStep = 0.1f;

    private readonly AdaptiveFunctions first;
    private readonly int wantedCells;
    private float[] centres;
    private float[] weights = [];
    private int rowsLeft;

    private CellRefinement(AdaptiveFunctions first, int wantedCells)
    {
        this.first = first;
        this.wantedCells = wantedCells;
        centres = first.Centres;
    }

    /// <summary>How many more rows to give <see cref="Add"/> next, at most; 0 when it is done.</summary>
    public int RowsWanted =>
        rowsLeft > 0 || CellCount < wantedCells || weights.Length == 0 ? CellCount * RowsPerCell / MovesPerStage : 0;

    private int Width => first.Bits;

    private int CellCount => centres.Length / Width;

    /// <summary>Null if these functions, fitted to so many rows, need none.</summary>
    public static CellRefinement? Of(AdaptiveFunctions functions, int wantedCells, long points, int rows) =>
        rows < Math.Min(points / 4, RowsPerCell * wantedCells) ? new CellRefinement(functions, wantedCells) : null;

    /// <param name="heldOut">Prepared values that it has not seen.</param>
    public AdaptiveFunctions Finish(IReadOnlyList<byte[]> heldOut) => first.With(centres, heldOut);

    /// <param name="sample">Prepared values in random order, which it has not seen.</param>
    public CellRefinement Add(IReadOnlyList<byte[]> sample)
    {
        float[] rows = first.Project(sample);
        int[] nearest = Array.ConvertAll(new Cells(centres, Width).Nearest(rows), cell => cell.Index);
        if (rowsLeft <= 0)
        {
            Split(rows, nearest);
            weights = [.. Enumerable.Repeat(FirstWeight, CellCount)];
            rowsLeft = RowsPerCell * CellCount;
            return this;
        }

        rowsLeft -= sample.Count;
        for (int row = 0; row < nearest.Length; row++)
        {
            var centre = Centre(nearest[row]);
            float share = 1 / ++weights[nearest[row]];
            TensorPrimitives.Multiply(centre, 1 - share, centre);
            TensorPrimitives.MultiplyAdd(rows.AsSpan(row * Width, Width), share, centre, centre);
        }

        return this;
    }

    // Each row splits its own cell, so a crowded cell is split more often.
    private void Split(float[] rows, int[] nearest)
    {
        int before = CellCount;
        int added = Math.Clamp(wantedCells - before, 0, Math.Min(before, nearest.Length));
        Array.Resize(ref centres, (before + added) * Width);
        var step = new float[Width];
        for (int row = 0; row < added; row++)
        {
            var centre = Centre(nearest[row]);
            TensorPrimitives.Subtract(rows.AsSpan(row * Width, Width), centre, step);
            TensorPrimitives.MultiplyAdd(step, SplitStep, centre, Centre(before + row));
            TensorPrimitives.MultiplyAdd(step, -SplitStep, centre, centre);
        }
    }

    private Span<float> Centre(int cell) => centres.AsSpan(cell * Width, Width);
}
