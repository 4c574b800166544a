using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>
/// A matrix rounded to 16 bits, whose products take half the memory and on x86 half the multiplications, and err by
/// about 0.001 % of the input's length times the longest row's. Safe to share between threads.
/// </summary>
internal sealed class ShortMatrix
{
    // No value of so long a vector passes 16 bits, and by Cauchy–Schwarz no product of two passes 32.
    private const float Length = 32_700;

    // Shorter vectors have lost bits of their squares to underflow.
    private const float LeastLength = 1e-15f;

    // Its inverse is still finite.
    private const float LeastStep = 1e-37f;

    private readonly PackedMatrix pairs;
    private readonly float step;
    private readonly int width;

    public ShortMatrix(ReadOnlySpan<float> rows, int rowCount, int width, Kernel? kernel = null)
    {
        this.width = width;
        for (int row = 0; row < rowCount; row++)
        {
            step = Math.Max(step, StepOf(rows.Slice(row * width, width)));
        }

        int pairCount = (width + 1) / 2;
        var rounded = new float[rowCount * pairCount];
        for (int row = 0; row < rowCount; row++)
        {
            Round(rows.Slice(row * width, width), step, rounded.AsSpan(row * pairCount, pairCount));
        }

        pairs = new PackedMatrix(rounded, rowCount, pairCount, kernel, Element.ShortPair);
    }

    /// <summary>outputs[i · rows + r] ≈ ⟨row r, input i⟩, for inputs side by side.</summary>
    public void Multiply(ReadOnlySpan<float> inputs, int inputCount, Span<float> outputs)
    {
        using var steps = new Scratch<float>(inputCount);
        using var rounded = new Scratch<float>(inputCount * pairs.Width);
        for (int i = 0; i < inputCount; i++)
        {
            var input = inputs.Slice(i * width, width);
            steps.Span[i] = StepOf(input);
            Round(input, steps.Span[i], rounded.Span.Slice(i * pairs.Width, pairs.Width));
        }

        pairs.Multiply(rounded.Span, inputCount, outputs);
        for (int i = 0; i < inputCount; i++)
        {
            var own = outputs.Slice(i * pairs.RowCount, pairs.RowCount);
            var sums = MemoryMarshal.Cast<float, int>(own);
            var whole = MemoryMarshal.Cast<float, Vector<float>>(own);
            float scale = step * steps.Span[i];
            foreach (ref var some in whole)
            {
                some = Vector.ConvertToSingle(Vector.AsVectorInt32(some)) * scale;
            }

            for (int row = whole.Length * Vector<float>.Count; row < own.Length; row++)
            {
                own[row] = sums[row] * scale;
            }
        }
    }

    private static float StepOf(ReadOnlySpan<float> values)
    {
        float length = TensorPrimitives.Norm(values);
        if (length < LeastLength)
        {
            length = Math.Abs(TensorPrimitives.MaxMagnitude(values)) * MathF.Sqrt(values.Length);
        }

        return Math.Max(LeastStep, length / Length);
    }

    private static void Round(ReadOnlySpan<float> values, float step, Span<float> pairs)
    {
        pairs[^1] = 0;
        var rounded = MemoryMarshal.Cast<float, short>(pairs);
        var source = MemoryMarshal.Cast<float, Vector<float>>(values);
        var target = MemoryMarshal.Cast<short, Vector<short>>(rounded[..values.Length]);
        float scale = 1 / step;
        for (int i = 0; i < target.Length; i++)
        {
            var lower = Vector.ConvertToInt32Native(Vector.Round(source[2 * i] * scale));
            var upper = Vector.ConvertToInt32Native(Vector.Round(source[(2 * i) + 1] * scale));
            target[i] = Vector.NarrowWithSaturation(lower, upper);
        }

        for (int at = target.Length * Vector<short>.Count; at < values.Length; at++)
        {
            rounded[at] = (short)MathF.Round(values[at] * scale);
        }
    }
}
