using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using LshCluster.Core.Kernels;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// A hashed query as it travels to the table shards: the terms of the estimate; for each 4 coordinates, their 16 signed
/// sums scaled to bytes; and the cells to probe, nearest first, each with its score.
/// </summary>
internal readonly ref struct SketchQuery(ReadOnlySpan<byte> bytes, int bits)
{
    // The terms take 12 bytes, and a flag follows them.
    private const int TermsBytes = 16;
    private const int EveryPointFlag = 12;

    // Two lookups are added in a byte, so each stays within 64 ± 63.
    private const float Reach = 63;
    private const float Middle = 64;

    private readonly ReadOnlySpan<byte> bytes = bytes;

    public EstimateTerms Terms => MemoryMarshal.Read<EstimateTerms>(bytes);

    public ReadOnlySpan<byte> Lookup => bytes.Slice(TermsBytes, bits * 4);

    /// <summary>A cell stands in the place of the slot.</summary>
    public ReadOnlySpan<Candidate> Cells => MemoryMarshal.Cast<byte, Candidate>(bytes[(TermsBytes + (bits * 4))..]);

    /// <summary>
    /// It names every cell, so the first table alone holds every point. An older release ignores this and probes all.
    /// </summary>
    public bool ReadsEveryPoint => bytes[EveryPointFlag] != 0;

    /// <param name="weight">Of the entries' biases in the estimate.</param>
    public static byte[] Write(ReadOnlySpan<float> projected, float weight, ReadOnlySpan<Candidate> cells)
    {
        int cellsStart = TermsBytes + (projected.Length * 4);
        var cellBytes = MemoryMarshal.AsBytes(cells);
        byte[] bytes = GC.AllocateUninitializedArray<byte>(cellsStart + cellBytes.Length);
        bytes.AsSpan(0, TermsBytes).Clear();
        float step = FillLookup(projected, bytes.AsSpan(TermsBytes..cellsStart));
        MemoryMarshal.Write(bytes, new EstimateTerms(step, -Middle * step * (projected.Length / 4), weight));
        cellBytes.CopyTo(bytes.AsSpan(cellsStart));
        return bytes;
    }

    /// <summary>Marks a query that names every cell.</summary>
    public static byte[] ForEveryPoint(byte[] query)
    {
        query[EveryPointFlag] = 1;
        return query;
    }

    private static float FillLookup(ReadOnlySpan<float> projected, Span<byte> lookup)
    {
        float widest = 1e-30f;
        foreach (var four in MemoryMarshal.Cast<float, Vector128<float>>(projected))
        {
            widest = float.MaxNative(widest, Vector128.Sum(Vector128.Abs(four)));
        }

        Vector128<float> first = Vector128.Create(-1f, 1, -1, 1);
        Vector128<float> second = Vector128.Create(-1f, -1, 1, 1);
        float scale = Reach / widest;
        var tables = MemoryMarshal.Cast<byte, Vector128<byte>>(lookup);
        for (int i = 0; i < projected.Length; i += 4)
        {
            var low =
                (((first * projected[i]) + (second * projected[i + 1])) * scale) + Vector128.Create(Middle + 0.5f);
            Vector128<float> third = Vector128.Create(projected[i + 2] * scale);
            Vector128<float> fourth = Vector128.Create(projected[i + 3] * scale);
            tables[i / 4] = Vector128
                .NarrowWithSaturation(
                    Narrow(low - third - fourth, low + third - fourth),
                    Narrow(low - third + fourth, low + third + fourth)
                )
                .AsByte();
        }

        return widest / Reach;
    }

    private static Vector128<short> Narrow(Vector128<float> lower, Vector128<float> upper) =>
        Vector128.NarrowWithSaturation(Vector128.ConvertToInt32Native(lower), Vector128.ConvertToInt32Native(upper));
}
