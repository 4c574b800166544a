using System.Runtime.Intrinsics;

namespace LshCluster.Core.Kernels;

/// <summary>The few vector operations that the kernels are written in, at one register width.</summary>
internal unsafe interface ISimd<TVector>
    where TVector : struct
{
    /// <summary>Floats in a vector.</summary>
    static abstract int Count { get; }

    static abstract TVector Load(float* source);

    static abstract void Store(TVector value, float* target);

    static abstract TVector Broadcast(float value);

    static abstract TVector Add(TVector a, TVector b);

    static abstract TVector Subtract(TVector a, TVector b);

    static abstract TVector Abs(TVector value);

    static abstract float Sum(TVector value);

    /// <summary>The two bfloat16 of each lane, as floats.</summary>
    static abstract (TVector Upper, TVector Lower) Halves(TVector pairs);

    /// <summary>Writes first + lane for each lane in which a &lt; b, and returns their number. It may fill a vector.</summary>
    static abstract int ListLessThan(TVector a, TVector b, int first, int* places);

    /// <summary>a·b + c.</summary>
    static abstract TVector MultiplyAdd(TVector a, TVector b, TVector c);

    /// <summary>A bit for each lane in which a &lt; b.</summary>
    static abstract ulong LessThan(TVector a, TVector b);

    /// <summary>To each 32-bit lane of the sums, the products of its two 16-bit halves in a and in b.</summary>
    static abstract TVector MultiplyAddShorts(TVector a, TVector b, TVector sums);

    /// <summary>
    /// To each 16-bit lane of the sums, the products of its two bytes with a sign and its two without.
    /// </summary>
    static abstract TVector MultiplyAddBytes(TVector withSign, TVector withoutSign, TVector sums);

    /// <summary>
    /// Looks the low nibble of each code byte up in the 16-byte table at its own offset, and the high nibble in the one
    /// 64 bytes later. Adds the sums, taken as 16-bit lanes, to <paramref name="pairs"/>, and their high bytes alone to
    /// <paramref name="odd"/>.
    /// </summary>
    static abstract void AddLookups(byte* codes, byte* tables, ref TVector pairs, ref TVector odd);

    /// <summary>Adds up the 128-bit parts, as 16-bit lanes.</summary>
    static abstract Vector128<ushort> Fold(TVector sums);

    /// <summary>
    /// Of sixteen numbers in two halves, a vector of floats from the one at <paramref name="first"/> on.
    /// </summary>
    static abstract TVector Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first);
}
