using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LshCluster.Core.Kernels;

/// <summary>x86 with AVX2.</summary>
internal readonly unsafe struct Avx2Simd : ISimd<Vector256<float>>
{
    // For each mask of eight lanes, the numbers of those that are set, in a byte each.
    private static readonly long[] SetLanes =
    [
        .. Enumerable
            .Range(0, 256)
            .Select(mask =>
                Enumerable
                    .Range(0, 8)
                    .Reverse()
                    .Where(lane => ((mask >> lane) & 1) != 0)
                    .Aggregate(0L, (lanes, lane) => (lanes << 8) | (uint)lane)
            ),
    ];

    public static int Count => Vector256<float>.Count;

    private static Vector256<byte> Nibble => Vector256.Create((byte)15);

    public static Vector256<float> Load(float* source) => Vector256.Load(source);

    public static void Store(Vector256<float> value, float* target) => value.Store(target);

    public static Vector256<float> Broadcast(float value) => Vector256.Create(value);

    public static Vector256<float> Add(Vector256<float> a, Vector256<float> b) => a + b;

    public static Vector256<float> Subtract(Vector256<float> a, Vector256<float> b) => a - b;

    public static Vector256<float> Abs(Vector256<float> value) => Vector256.Abs(value);

    public static float Sum(Vector256<float> value) => Vector256.Sum(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector256<float> Upper, Vector256<float> Lower) Halves(Vector256<float> pairs) =>
        ((pairs.AsUInt32() & Vector256.Create(0xFFFF0000)).AsSingle(), (pairs.AsUInt32() << 16).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListLessThan(Vector256<float> a, Vector256<float> b, int first, int* places)
    {
        uint less = Vector256.LessThan(a, b).ExtractMostSignificantBits();
        (Avx2.ConvertToVector256Int32(Vector128.CreateScalar(SetLanes[less]).AsByte()) + Vector256.Create(first)).Store(
            places
        );
        return BitOperations.PopCount(less);
    }

    public static Vector256<float> MultiplyAdd(Vector256<float> a, Vector256<float> b, Vector256<float> c) =>
        Vector256.MultiplyAddEstimate(a, b, c);

    public static ulong LessThan(Vector256<float> a, Vector256<float> b) =>
        Vector256.LessThan(a, b).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> MultiplyAddShorts(Vector256<float> a, Vector256<float> b, Vector256<float> sums) =>
        (sums.AsInt32() + Avx2.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16())).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> MultiplyAddBytes(
        Vector256<float> withSign,
        Vector256<float> withoutSign,
        Vector256<float> sums
    ) => (sums.AsInt16() + Avx2.MultiplyAddAdjacent(withoutSign.AsByte(), withSign.AsSByte())).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddLookups(byte* codes, byte* tables, ref Vector256<float> pairs, ref Vector256<float> odd)
    {
        var both = Vector256.Load(codes);
        var low = Avx2.Shuffle(Vector256.Load(tables), both & Nibble);
        var high = Avx2.Shuffle(Vector256.Load(tables + 64), (both.AsUInt16() >> 4).AsByte() & Nibble);
        var sums = (low + high).AsUInt16();
        pairs = (pairs.AsUInt16() + sums).AsSingle();
        odd = (odd.AsUInt16() + (sums >> 8)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> Fold(Vector256<float> sums) =>
        sums.AsUInt16().GetLower() + sums.AsUInt16().GetUpper();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first) =>
        Vector256.ConvertToSingle(Avx2.ConvertToVector256Int32(first == 0 ? lower : upper));
}
