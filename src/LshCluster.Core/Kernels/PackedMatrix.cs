using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>
/// A matrix laid out so that products with many vectors need no horizontal sums. Safe to share between threads.
/// </summary>
internal sealed unsafe class PackedMatrix
{
    private readonly Kernel kernel;
    private readonly Element element;
    private readonly AlignedBytes panels;
    private readonly int paddedRows;

    public PackedMatrix(
        ReadOnlySpan<float> rows,
        int rowCount,
        int width,
        Kernel? kernel = null,
        Element element = Element.Float
    )
    {
        this.element = element;
        this.kernel = kernel ?? Kernel.Best;
        RowCount = rowCount;
        Width = width;
        int panelRows = this.kernel.PanelRows;
        paddedRows = (rowCount + panelRows - 1) / panelRows * panelRows;
        panels = new AlignedBytes(checked(paddedRows * width * sizeof(float)));
        panels.Span.Clear();
        for (int row = 0; row < rowCount; row++)
        {
            var source = rows.Slice(row * width, width);
            float* target = Cell(row);
            for (int column = 0; column < source.Length; column++)
            {
                target[column * panelRows] = source[column];
            }
        }
    }

    public int RowCount { get; }

    public int Width { get; }

    /// <summary>
    /// outputs[i · RowCount + r] = ⟨row r, input i⟩, for inputs of <see cref="Width"/> floats side by side.
    /// </summary>
    public void Multiply(ReadOnlySpan<float> inputs, int inputCount, Span<float> outputs)
    {
        inputs = inputs[..(inputCount * Width)];
        outputs = outputs[..(inputCount * RowCount)];
        if (paddedRows == RowCount)
        {
            MultiplyPadded(inputs, inputCount, outputs);
            return;
        }

        using var padded = new Scratch<float>(inputCount * paddedRows);
        MultiplyPadded(inputs, inputCount, padded.Span);
        for (int i = 0; i < inputCount; i++)
        {
            padded.Span.Slice(i * paddedRows, RowCount).CopyTo(outputs[(i * RowCount)..]);
        }
    }

    /// <summary>The rows side by side, as they were given.</summary>
    public float[] Unpack()
    {
        var rows = new float[RowCount * Width];
        for (int row = 0; row < RowCount; row++)
        {
            float* source = Cell(row);
            for (int column = 0; column < Width; column++)
            {
                rows[(row * Width) + column] = source[column * kernel.PanelRows];
            }
        }

        GC.KeepAlive(panels);
        return rows;
    }

    private void MultiplyPadded(ReadOnlySpan<float> inputs, int inputCount, Span<float> outputs)
    {
        fixed (byte* matrix = panels.Span)
        {
            fixed (
                float* source = inputs,
                    target = outputs
            )
            {
                kernel.Multiply(element, (float*)matrix, paddedRows, Width, source, inputCount, target);
            }
        }
    }

    private float* Cell(int row) =>
        (float*)panels.Pointer + ((long)(row / kernel.PanelRows) * kernel.PanelRows * Width) + (row % kernel.PanelRows);
}
