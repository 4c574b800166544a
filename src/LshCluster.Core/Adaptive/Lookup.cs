using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Inverted;
using LshCluster.Core.Kernels;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// A projected query as the strips' kernel reads it: for each 4 coordinates, their 16 signed sums scaled to bytes.
/// Scratch memory.
/// </summary>
internal sealed unsafe class Lookup
{
    public const int BytesPerBit = 4;

    // Two lookups are added in a byte, so each stays within 64 ± 63.
    private const float Reach = 63;
    private const float Middle = 64;

    private AlignedBytes tables = new(0);

    public int Bits { get; private set; }

    public EstimateTerms Terms { get; private set; }

    /// <summary>Of the projected query.</summary>
    public float SquaredLength { get; private set; }

    /// <summary>The variance that rounding to bytes adds to the query's product with an entry's signs.</summary>
    public float RoundingVariance => Terms.Step * Terms.Step * (Bits / 4) / 12;

    public byte* Pointer => tables.Pointer;

    public Span<byte> Bytes => tables.Span[..(BytesPerBit * Bits)];

    /// <param name="weight">Of the entries' biases in the estimate.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(ReadOnlySpan<float> projected, float weight)
    {
        Resize(projected.Length);
        var widest = Vector256.Create(1e-30f);
        foreach (var eight in MemoryMarshal.Cast<float, Vector256<float>>(projected))
        {
            var sums = Vector256.Abs(eight);
            sums += Vector256.Shuffle(sums, Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6));
            widest = Vector256.MaxNative(
                widest,
                sums + Vector256.Shuffle(sums, Vector256.Create(2, 3, 0, 1, 6, 7, 4, 5))
            );
        }

        float step = Math.Max(widest[0], widest[4]) / Reach;
        var first = Vector256.Create(-1f, 1, -1, 1, -1, 1, -1, 1) / step;
        var second = Vector256.Create(-1f, -1, 1, 1, -1, -1, 1, 1) / step;
        var third = Vector256.Create(-1f, -1, -1, -1, 1, 1, 1, 1) / step;
        var fourth = Vector256.Create(1 / step);
        var middle = Vector256.Create(Middle + 0.5f);
        for (int i = 0; i < projected.Length; i += 4)
        {
            var four = projected.Slice(i, 4);
            var sum = middle + (first * four[0]) + (second * four[1]) + (third * four[2]);
            var last = fourth * four[3];
            var shorts = Vector256.Narrow(
                Vector256.ConvertToInt32Native(sum - last),
                Vector256.ConvertToInt32Native(sum + last)
            );
            Vector128.Narrow(shorts.GetLower(), shorts.GetUpper()).Store((sbyte*)tables.Pointer + (BytesPerBit * i));
        }

        Terms = new EstimateTerms(step, -Middle * step * (Bits / 4), weight);
        SquaredLength = FloatSums.Squared(projected);
    }

    /// <summary>From those that another node filled.</summary>
    public void Copy(ReadOnlySpan<byte> bytes, EstimateTerms terms)
    {
        Resize(bytes.Length / BytesPerBit);
        bytes.CopyTo(tables.Span);
        Terms = terms;

        // The mean square of a table's 16 sums is the squared length of its four coordinates.
        int squares = 0;
        foreach (byte sum in bytes)
        {
            squares += (sum - (int)Middle) * (sum - (int)Middle);
        }

        SquaredLength = terms.Step * terms.Step * squares / 16;
    }

    private void Resize(int bits)
    {
        Bits = bits;
        tables = tables.Length < BytesPerBit * bits ? new AlignedBytes(BytesPerBit * bits) : tables;
    }
}
