using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Points;

/// <summary>Vectors of whole numbers from 0 to 255, in one byte each rather than as float32.</summary>
internal static unsafe class ByteVector
{
    /// <summary>Of shorter vectors little would be saved.</summary>
    public const int LeastDim = 64;

    private const int Step = 16;

    public static bool ComparesDirectly => Avx2.IsSupported;

    /// <summary>False, with <paramref name="bytes"/> spoilt, unless widening would give back every bit.</summary>
    public static bool TryNarrow(ReadOnlySpan<byte> value, Span<byte> bytes)
    {
        var floats = MemoryMarshal.Cast<byte, float>(value);
        var source = MemoryMarshal.Cast<byte, Vector<float>>(value);
        var target = MemoryMarshal.Cast<byte, Vector<byte>>(bytes);
        var lost = Vector<int>.Zero;
        for (int i = 0; i < target.Length; i++)
        {
            var four = source.Slice(4 * i, 4);
            target[i] = Vector.Narrow(
                Vector.Narrow(LowBytes(four[0], ref lost), LowBytes(four[1], ref lost)),
                Vector.Narrow(LowBytes(four[2], ref lost), LowBytes(four[3], ref lost))
            );
        }

        bool isWhole = lost == Vector<int>.Zero;
        for (int at = target.Length * Vector<byte>.Count; at < bytes.Length; at++)
        {
            bytes[at] = (byte)floats[at];
            isWhole &= BitConverter.SingleToInt32Bits(bytes[at]) == BitConverter.SingleToInt32Bits(floats[at]);
        }

        return isWhole;
    }

    /// <param name="bytes">At least <see cref="LeastDim"/>.</param>
    /// <param name="later">Vectors of as many bytes, to fetch from memory meanwhile.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Widen(ReadOnlySpan<byte> bytes, Span<byte> value, in Lookahead later = default)
    {
        var fetched = later;
        fixed (byte* source = bytes)
        fixed (float* target = MemoryMarshal.Cast<byte, float>(value)[..bytes.Length])
        {
            nint at = 0;
            for (; at <= bytes.Length - Prefetch.LineBytes; at += Prefetch.LineBytes)
            {
                if (fetched.IsFetching)
                {
                    fetched.FetchLine();
                }

                WidenStep(source + at, target + at);
                WidenStep(source + at + Step, target + at + Step);
                WidenStep(source + at + (2 * Step), target + at + (2 * Step));
                WidenStep(source + at + (3 * Step), target + at + (3 * Step));
            }

            fetched.FetchRest();
            for (; at < bytes.Length; at += Step)
            {
                // The last step overlaps the one before it.
                nint first = Math.Min(at, bytes.Length - Step);
                WidenStep(source + first, target + first);
            }
        }
    }

    /// <summary>Only where <see cref="ComparesDirectly"/>.</summary>
    /// <param name="later">Vectors of as many bytes, to fetch from memory meanwhile.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int SquaredDistance(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b, in Lookahead later)
    {
        var fetched = later;
        var sums = Vector256<int>.Zero;
        fixed (
            byte* x = a,
                y = b[..a.Length]
        )
        {
            nint at = 0;
            for (; at <= a.Length - Prefetch.LineBytes; at += Prefetch.LineBytes)
            {
                if (fetched.IsFetching)
                {
                    fetched.FetchLine();
                }

                sums += SquaresOfLine(x + at, y + at);
            }

            fetched.FetchRest();
            for (; at <= a.Length - Step; at += Step)
            {
                sums += Squares(x + at, y + at);
            }

            int sum = Vector256.Sum(sums);
            for (; at < a.Length; at++)
            {
                sum += (x[at] - y[at]) * (x[at] - y[at]);
            }

            return sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> SquaresOfLine(byte* x, byte* y)
    {
        if (!Avx512BW.IsSupported)
        {
            return Squares(x, y)
                + Squares(x + Step, y + Step)
                + Squares(x + (2 * Step), y + (2 * Step))
                + Squares(x + (3 * Step), y + (3 * Step));
        }

        var a = Vector512.Load(x);
        var b = Vector512.Load(y);
        var differences = (Vector512.Max(a, b) - Vector512.Min(a, b)).AsInt16();
        var even = differences & Vector512.Create((short)255);
        var odd = differences >>> 8;
        var sums = Avx512BW.MultiplyAddAdjacent(even, even) + Avx512BW.MultiplyAddAdjacent(odd, odd);
        return sums.GetLower() + sums.GetUpper();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Squares(byte* x, byte* y)
    {
        var differences = Avx2.ConvertToVector256Int16(x) - Avx2.ConvertToVector256Int16(y);
        return Avx2.MultiplyAddAdjacent(differences, differences);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> LowBytes(Vector<float> floats, ref Vector<int> lost)
    {
        var whole = Vector.ConvertToInt32Native(floats) & new Vector<int>(byte.MaxValue);
        lost |= Vector.AsVectorInt32(Vector.ConvertToSingle(whole) ^ floats);
        return Vector.AsVectorUInt32(whole);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WidenStep(byte* source, float* target)
    {
        if (Avx2.IsSupported)
        {
            Vector256.ConvertToSingle(Avx2.ConvertToVector256Int32(source)).Store(target);
            Vector256.ConvertToSingle(Avx2.ConvertToVector256Int32(source + 8)).Store(target + 8);
            return;
        }

        var (lower, upper) = Vector128.Widen(Vector128.Load(source));
        Vector128.ConvertToSingle(Vector128.WidenLower(lower).AsInt32()).Store(target);
        Vector128.ConvertToSingle(Vector128.WidenUpper(lower).AsInt32()).Store(target + 4);
        Vector128.ConvertToSingle(Vector128.WidenLower(upper).AsInt32()).Store(target + 8);
        Vector128.ConvertToSingle(Vector128.WidenUpper(upper).AsInt32()).Store(target + 12);
    }
}
