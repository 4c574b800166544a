using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>A bucket entry but for its sign bits.</summary>
internal readonly record struct SketchEntry(int Cell, float Bias, float Scale);

/// <summary>Each point's entry in each table.</summary>
internal sealed class SketchedPoints(int[] slots, int tables, int codeBytes) : HashedPoints
{
    private readonly SketchEntry[] entries = new SketchEntry[slots.Length * tables];
    private readonly byte[] codes = new byte[slots.Length * tables * codeBytes];

    public int[] Slots { get; } = slots;

    /// <summary>Files some tables' entries of all these points, and returns the buckets that then hold them.</summary>
    public static Buckets AddTo(Buckets buckets, IReadOnlyList<SketchedPoints> blocks, TableRange range)
    {
        var entries = blocks.SelectMany(block =>
            block.entries.Skip(range.First * block.Slots.Length).Take(range.Count * block.Slots.Length)
        );
        buckets = buckets.WithRoomFor([.. entries.Select(entry => entry.Cell)]);
        foreach (var block in blocks)
        {
            for (int table = range.First; table < range.First + range.Count; table++)
            {
                for (int point = 0; point < block.Slots.Length; point++)
                {
                    buckets.Add(block.Entry(table, point), block.Code(table, point), block.Slots[point]);
                }
            }
        }

        return buckets;
    }

    public ref SketchEntry Entry(int table, int point) => ref entries[(table * Slots.Length) + point];

    public Span<byte> Code(int table, int point) =>
        codes.AsSpan(((table * Slots.Length) + point) * codeBytes, codeBytes);
}
