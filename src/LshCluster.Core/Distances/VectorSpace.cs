using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using LshCluster.Client;

namespace LshCluster.Core.Distances;

/// <summary>Values that are vectors of float32.</summary>
internal abstract class VectorSpace(Metric metric, int dim) : Space(metric, dim)
{
    /// <summary>Below this a float32 sum of products may have lost terms to underflow.</summary>
    protected const float Tiny = 1e-25f;

    public sealed override int FixedSizeBytes => Dim * sizeof(float);

    public static ReadOnlySpan<float> Floats(ReadOnlySpan<byte> value) => MemoryMarshal.Cast<byte, float>(value);

    public sealed override byte[] Pack(PointValue value) => PackInPlace(value).ToArray();

    public override ReadOnlyMemory<byte> PackInPlace(PointValue value)
    {
        ValueForms.Require(value, Metric, ValueForm.Vector);
        var vector = value.Vector.GetValueOrDefault().Span;
        ValueForms.RequireDimension(vector.Length, Dim);
        int bad = FirstOutOfRange(vector);
        if (bad >= 0)
        {
            throw RefusalException.BadInput(
                $"coordinate {bad} (counted from 0) of the vector is {vector[bad]}; "
                    + $"each must be a finite number within ±{Limits.Coordinate:0e0}"
            );
        }

        return value.Vector.GetValueOrDefault().AsBytes();
    }

    public sealed override PointValue Unpack(ReadOnlySpan<byte> packed) => new() { Vector = Floats(packed).ToArray() };

    private static int FirstOutOfRange(ReadOnlySpan<float> vector)
    {
        var limit = new Vector<float>(Limits.Coordinate);
        int i = 0;
        while (
            i <= vector.Length - Vector<float>.Count
            && Vector.LessThanOrEqualAll(Vector.Abs(new Vector<float>(vector[i..])), limit)
        )
        {
            i += Vector<float>.Count;
        }

        while (i < vector.Length && Math.Abs(vector[i]) <= Limits.Coordinate)
        {
            i++;
        }

        return i < vector.Length ? i : -1;
    }
}
