using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace LshCluster.Core.Kernels;

/// <summary>Any processor: NEON on Arm, SSE on x86.</summary>
internal readonly unsafe struct PortableSimd : ISimd<Vector128<float>>
{
    public static int Count => Vector128<float>.Count;

    public static Vector128<float> Load(float* source) => Vector128.Load(source);

    public static void Store(Vector128<float> value, float* target) => value.Store(target);

    public static Vector128<float> Broadcast(float value) => Vector128.Create(value);

    public static Vector128<float> Add(Vector128<float> a, Vector128<float> b) => a + b;

    public static Vector128<float> Subtract(Vector128<float> a, Vector128<float> b) => a - b;

    public static Vector128<float> Abs(Vector128<float> value) => Vector128.Abs(value);

    public static float Sum(Vector128<float> value) => Vector128.Sum(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector128<float> Upper, Vector128<float> Lower) Halves(Vector128<float> pairs) =>
        ((pairs.AsUInt32() & Vector128.Create(0xFFFF0000)).AsSingle(), (pairs.AsUInt32() << 16).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ListLessThan(Vector128<float> a, Vector128<float> b, int first, int* places)
    {
        int count = 0;
        for (uint less = Vector128.LessThan(a, b).ExtractMostSignificantBits(); less != 0; less &= less - 1)
        {
            places[count++] = first + BitOperations.TrailingZeroCount(less);
        }

        return count;
    }

    public static Vector128<float> MultiplyAdd(Vector128<float> a, Vector128<float> b, Vector128<float> c) =>
        Vector128.MultiplyAddEstimate(a, b, c);

    public static ulong LessThan(Vector128<float> a, Vector128<float> b) =>
        Vector128.LessThan(a, b).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> MultiplyAddShorts(Vector128<float> a, Vector128<float> b, Vector128<float> sums)
    {
        var low = ((a.AsInt32() << 16) >> 16) * ((b.AsInt32() << 16) >> 16);
        return (sums.AsInt32() + low + ((a.AsInt32() >> 16) * (b.AsInt32() >> 16))).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> MultiplyAddBytes(
        Vector128<float> withSign,
        Vector128<float> withoutSign,
        Vector128<float> sums
    )
    {
        var a = withSign.AsInt16();
        var b = withoutSign.AsInt16();
        var low = ((a << 8) >> 8) * (b & Vector128.Create((short)255));
        return (sums.AsInt16() + low + ((a >> 8) * (b >>> 8))).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddLookups(byte* codes, byte* tables, ref Vector128<float> pairs, ref Vector128<float> odd)
    {
        var nibble = Vector128.Create((byte)15);
        var both = Vector128.Load(codes);
        var low = Vector128.ShuffleNative(Vector128.Load(tables), both & nibble);
        var high = Vector128.ShuffleNative(Vector128.Load(tables + 64), (both.AsUInt16() >> 4).AsByte() & nibble);
        var sums = (low + high).AsUInt16();
        pairs = (pairs.AsUInt16() + sums).AsSingle();
        odd = (odd.AsUInt16() + (sums >> 8)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> Fold(Vector128<float> sums) => sums.AsUInt16();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> Widen(Vector128<ushort> lower, Vector128<ushort> upper, int first)
    {
        var half = first < 8 ? lower : upper;
        return Vector128.ConvertToSingle(
            (first % 8 == 0 ? Vector128.WidenLower(half) : Vector128.WidenUpper(half)).AsInt32()
        );
    }
}
