using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LshCluster.Core.Kernels;

/// <summary>
/// The terms of a query's estimate for a bucket entry: cell + weight·bias + scale·(step·sum + offset),
/// where sum adds up the entry's lookups.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct EstimateTerms(float Step, float Offset, float Weight);

/// <summary>What the four bytes of a matrix's element hold. The kernels move all kinds as floats.</summary>
internal enum Element
{
    Float,

    /// <summary>Two columns of a row, in 16 bits each; so are an input's. An output's element is an integer.</summary>
    ShortPair,

    /// <summary>
    /// Two columns of two rows, as bytes without a sign. An input's element is two bytes with a sign, twice; an
    /// output's is the two rows' sums, in 16 bits each.
    /// </summary>
    ByteSquare,
}

/// <summary>The hot loops of the adaptive index, for one instruction set.</summary>
internal abstract unsafe class Kernel
{
    /// <summary>Every kernel that this processor can run, fastest first.</summary>
    public static IReadOnlyList<Kernel> Supported { get; } = FindSupported();

    public static Kernel Best { get; } = Supported[0];

    /// <summary>The instruction set.</summary>
    public required string Name { get; init; }

    /// <summary>
    /// Whether one instruction multiplies a <see cref="Element.ShortPair"/>. If not, floats are faster.
    /// </summary>
    public bool MultipliesPairs { get; init; } = true;

    /// <summary>The matrix rows that <see cref="Multiply"/> wants interleaved, column by column.</summary>
    public abstract int PanelRows { get; }

    /// <summary>
    /// outputs[i · rows + r] = ⟨row r, input i⟩, where <paramref name="rows"/> is a multiple of
    /// <see cref="PanelRows"/>.
    /// </summary>
    public abstract void Multiply(
        Element element,
        float* panels,
        int rows,
        int width,
        float* inputs,
        int inputCount,
        float* outputs
    );

    /// <summary>
    /// Writes the estimate of each entry of each <see cref="SketchStrip"/>, and its lower bound: the estimate less
    /// |scale|·slack, less what its bias lost to rounding, less the margin. Both are NaN for an empty entry.
    /// </summary>
    public abstract void Score(
        Span<QueuedStrip> strips,
        int codeBytes,
        byte* lookup,
        in EstimateTerms terms,
        float margin,
        float* estimates,
        float* bounds
    );

    /// <summary>Gives each cell the row's squared distance to its centre, or minus their product, plus an offset.</summary>
    /// <param name="centres">Each has the bfloat16 of its first half above those of its second. A half is a multiple of 16.</param>
    public abstract void ScoreCentres(
        ReadOnlySpan<float> row,
        uint* centres,
        Span<Scored> cells,
        bool byProduct,
        float offset
    );

    /// <summary>Lists the places of the scores below a limit, and returns how many they are.</summary>
    /// <param name="places">Has room for 16 more than there are scores.</param>
    public abstract int ListBelow(ReadOnlySpan<float> scores, float limit, Span<int> places);

    public abstract int CountBelow(ReadOnlySpan<float> scores, float limit);

    private static List<Kernel> FindSupported()
    {
        List<Kernel> kernels = [];
        if (Avx512BW.IsSupported)
        {
            kernels.Add(new VectorKernel<Avx512Simd, Vector512<float>> { Name = "AVX-512" });
        }

        if (Avx2.IsSupported)
        {
            kernels.Add(new VectorKernel<Avx2Simd, Vector256<float>> { Name = "AVX2" });
        }

        kernels.Add(new VectorKernel<PortableSimd, Vector128<float>> { Name = "portable", MultipliesPairs = false });
        return kernels;
    }
}
