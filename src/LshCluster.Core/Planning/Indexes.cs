using LshCluster.Client;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Classic;
using LshCluster.Core.Indexing;
using LshCluster.Core.Tables;
using LshCluster.Core.Trees;

namespace LshCluster.Core.Planning;

/// <summary>Lists the kinds of index, and stores and loads their hash functions.</summary>
public static class Indexes
{
    private static readonly IndexType[] Types =
    [
        new AdaptiveIndex(),
        new ClassicIndex(),
        new TreeIndex(IndexKind.Tree),
        new TreeIndex(IndexKind.Octree) { FormatVersion = 2 },
        new TreeIndex(IndexKind.Voronoi) { FormatVersion = 2 },
        new IndexType(IndexKind.Scan),
    ];

    private static readonly IndexType[] ByKind = [.. Types.OrderBy(type => type.Kind)];

    public static IndexType TypeOf(IndexKind kind) => ByKind[(int)kind];

    public static IndexType TypeOf(IndexSettings settings) => TypeOf(settings.Index);

    /// <inheritdoc cref="IndexType.Fit"/>
    public static HashFunctions Fit(IndexSettings settings, IReadOnlyList<byte[]> sample, long points) =>
        TypeOf(settings).Fit(settings, sample, points);

    public static byte[] Save(HashFunctions functions)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        functions.Write(writer);
        writer.Flush();
        return stream.ToArray();
    }

    public static HashFunctions Load(IndexSettings settings, ArraySegment<byte> saved)
    {
        using var reader = new BinaryReader(new MemoryStream(saved.Array!, saved.Offset, saved.Count));
        return TypeOf(settings).Read(settings, reader);
    }
}
