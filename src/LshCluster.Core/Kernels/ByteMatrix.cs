using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Kernels;

/// <summary>
/// A matrix rounded to bytes, whose products take a quarter of the memory and of the instructions, and err by about
/// 0.25 % of the two lengths. Safe to share between threads.
/// </summary>
internal sealed class ByteMatrix
{
    // The product of these lengths fits 16 bits, so by Cauchy–Schwarz every sum does, however it wraps on the way.
    private const float RowLength = 150;
    private const float InputLength = 218;

    // Rows are stored without a sign, and two products are added in 16 bits with saturation.
    private const int RowOffset = 64;
    private const float RowReach = 63;
    private const float InputReach = 127;

    private readonly PackedMatrix pairs;
    private readonly float[] steps;

    private readonly int width;

    public ByteMatrix(ReadOnlySpan<float> rows, int rowCount, int width, Kernel? kernel = null)
    {
        this.width = width;
        steps = new float[rowCount];

        var squares = new byte[4 * Half(rowCount) * Half(width)];
        var rounded = new float[width];
        for (int row = 0; row < rowCount; row++)
        {
            var values = rows.Slice(row * width, width);

            steps[row] = Round(values, RowLength, RowReach, rounded);
            for (int column = 0; column < width; column++)
            {
                int square = (row / 2 * Half(width)) + (column / 2);
                squares[(4 * square) + (2 * (row % 2)) + (column % 2)] = (byte)(rounded[column] + RowOffset);
            }
        }

        var elements = MemoryMarshal.Cast<byte, float>(squares);
        pairs = new PackedMatrix(elements, Half(rowCount), Half(width), kernel, Element.ByteSquare);
    }

    /// <summary>outputs[i · rows + r] ≈ ⟨row r, input i⟩, for inputs side by side.</summary>
    /// <param name="inputSteps">Gets what each input was rounded to multiples of.</param>
    public void Multiply(ReadOnlySpan<float> inputs, Span<float> inputSteps, Span<float> outputs)
    {
        int count = inputSteps.Length;
        using var rounded = new Scratch<float>(2 * pairs.Width);
        using var packed = new Scratch<float>(count * pairs.Width);
        using var offsets = new Scratch<short>(count);
        using var sums = new Scratch<float>(count * pairs.RowCount);
        rounded.Span[^1] = 0;
        for (int i = 0; i < count; i++)
        {
            inputSteps[i] = Round(inputs.Slice(i * width, width), InputLength, InputReach, rounded.Span[..width]);
            offsets.Span[i] = (short)(RowOffset * (int)TensorPrimitives.Sum<float>(rounded.Span));
            Pack(rounded.Span, MemoryMarshal.Cast<float, int>(packed.Span.Slice(i * pairs.Width, pairs.Width)));
        }

        pairs.Multiply(packed.Span, count, sums.Span);
        for (int i = 0; i < count; i++)
        {
            var own = MemoryMarshal.Cast<float, short>(sums.Span.Slice(i * pairs.RowCount, pairs.RowCount));
            Scale(own, offsets.Span[i], inputSteps[i], outputs.Slice(i * steps.Length, steps.Length));
        }
    }

    /// <summary>About the standard deviation of a product's error, for a row that is not spiky.</summary>
    public static float Error(float inputStep, float inputLength, float rowLength) =>
        rowLength * float.Hypot(inputStep, inputLength / RowLength) / MathF.Sqrt(12);

    private static int Half(int count) => (count + 1) / 2;

    // To whole multiples of the step that it returns, as fine as the two bounds allow.
    private static float Round(ReadOnlySpan<float> values, float mostLength, float reach, Span<float> rounded)
    {
        const float Smallest = 1e-30f;
        float largest = Math.Max(Smallest, Math.Abs(TensorPrimitives.MaxMagnitude(values)));
        float step = Math.Max(largest / reach, 1.01f * TensorPrimitives.Norm(values) / mostLength);
        while (true)
        {
            TensorPrimitives.Multiply(values, 1 / step, rounded);
            TensorPrimitives.Round<float>(rounded, rounded);
            float length = TensorPrimitives.Norm<float>(rounded);
            if (!(length > mostLength))
            {
                return step;
            }

            step *= 1.01f * length / mostLength;
        }
    }

    // Each two bytes stand twice, to meet the two rows of a square.
    private static void Pack(ReadOnlySpan<float> rounded, Span<int> packed)
    {
        var source = MemoryMarshal.Cast<float, Vector<float>>(rounded);
        var target = MemoryMarshal.Cast<int, Vector<int>>(packed);
        for (int i = 0; i < target.Length; i++)
        {
            var shorts = Vector.NarrowWithSaturation(
                Vector.ConvertToInt32Native(source[2 * i]),
                Vector.ConvertToInt32Native(source[(2 * i) + 1])
            );
            var both = Vector.AsVectorInt32(shorts & new Vector<short>(0xFF));
            var once = (both | (both >>> 8)) & new Vector<int>(0xFFFF);
            target[i] = once | (once << 16);
        }

        for (int pair = target.Length * Vector<int>.Count; pair < packed.Length; pair++)
        {
            int first = float.ConvertToIntegerNative<int>(rounded[2 * pair]);
            int second = float.ConvertToIntegerNative<int>(rounded[(2 * pair) + 1]);
            packed[pair] = ((byte)first | ((byte)second << 8)) * 0x10001;
        }
    }

    private void Scale(ReadOnlySpan<short> sums, short offset, float inputStep, Span<float> outputs)
    {
        var whole = MemoryMarshal.Cast<short, Vector<short>>(sums[..outputs.Length]);
        var rowSteps = MemoryMarshal.Cast<float, Vector<float>>(steps);
        var targets = MemoryMarshal.Cast<float, Vector<float>>(outputs);
        for (int i = 0; i < whole.Length; i++)
        {
            Vector.Widen(whole[i] - new Vector<short>(offset), out var lower, out var upper);
            targets[2 * i] = Vector.ConvertToSingle(lower) * rowSteps[2 * i] * inputStep;
            targets[(2 * i) + 1] = Vector.ConvertToSingle(upper) * rowSteps[(2 * i) + 1] * inputStep;
        }

        for (int row = whole.Length * Vector<short>.Count; row < outputs.Length; row++)
        {
            outputs[row] = (short)(sums[row] - offset) * steps[row] * inputStep;
        }
    }
}
