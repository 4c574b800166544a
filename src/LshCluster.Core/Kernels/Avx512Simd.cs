using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LshCluster.Core.Kernels;

/// <summary>x86 with AVX-512BW.</summary>
internal readonly unsafe struct Avx512Simd : ISimd<Vector512<float>>
{
    public static int Count => Vector512<float>.Count;

    public static Vector512<float> Load(float* source) => Vector512.Load(source);

    public static void Store(Vector512<float> value, float* target) => value.Store(target);

    public static Vector512<float> Broadcast(float value) => Vector512.Create(value);

    public static Vector512<float> Add(Vector512<float> a, Vector512<float> b) => a + b;

    public static Vector512<float> Subtract(Vector512<float> a, Vector512<float> b) => a - b;

    public static Vector512<float> Abs(Vector512<float> value) => Vector512.Abs(value);

    public static float Sum(Vector512<float> value) => Vector512.Sum(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector512<float> Upper, Vector512<float> Lower) Halves(Vector512<float> pairs) =>
        ((pairs.AsUInt32() & Vector512.Create(0xFFFF0000)).AsSingle(), (pairs.AsUInt32() << 16).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListLessThan(Vector512<float> a, Vector512<float> b, int first, int* places)
    {
        var less = Vector512.LessThan(a, b);
        var lanes = Vector512<int>.Indices + Vector512.Create(first);
        Avx512F.Compress(Vector512<int>.Zero, less.AsInt32(), lanes).Store(places);
        return BitOperations.PopCount(less.ExtractMostSignificantBits());
    }

    public static Vector512<float> MultiplyAdd(Vector512<float> a, Vector512<float> b, Vector512<float> c) =>
        Vector512.MultiplyAddEstimate(a, b, c);

    public static ulong LessThan(Vector512<float> a, Vector512<float> b) =>
        Vector512.LessThan(a, b).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> MultiplyAddShorts(Vector512<float> a, Vector512<float> b, Vector512<float> sums) =>
        (sums.AsInt32() + Avx512BW.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16())).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> MultiplyAddBytes(
        Vector512<float> withSign,
        Vector512<float> withoutSign,
        Vector512<float> sums
    ) => (sums.AsInt16() + Avx512BW.MultiplyAddAdjacent(withoutSign.AsByte(), withSign.AsSByte())).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddLookups(byte* codes, byte* tables, ref Vector512<float> pairs, ref Vector512<float> odd)
    {
        var nibble = Vector512.Create((byte)15);
        var both = Vector512.Load(codes);
        var low = Avx512BW.Shuffle(Vector512.Load(tables), both & nibble);
        var high = Avx512BW.Shuffle(Vector512.Load(tables + 64), (both.AsUInt16() >> 4).AsByte() & nibble);
        var sums = (low + high).AsUInt16();
        pairs = (pairs.AsUInt16() + sums).AsSingle();
        odd = (odd.AsUInt16() + (sums >> 8)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> Fold(Vector512<float> sums)
    {
        var half = sums.AsUInt16().GetLower() + sums.AsUInt16().GetUpper();
        return half.GetLower() + half.GetUpper();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first) =>
        Vector512.ConvertToSingle(Vector512.WidenLower(Vector256.Create(lower, upper).ToVector512Unsafe()).AsInt32());
}
