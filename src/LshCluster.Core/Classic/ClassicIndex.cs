using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Families;
using LshCluster.Core.Indexing;
using LshCluster.Core.Inverted;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>Random hash functions that do not depend on the data; among sets and bits, an inverted index beside them.</summary>
internal sealed class ClassicIndex() : IndexType(IndexKind.Classic)
{
    public override bool IsHashed => true;

    // The inverted index is all that sets need, unless a setting asks for hash tables.
    public override bool HasTables(IndexSettings settings) =>
        settings
            is not {
                Space.Metric: Metric.Jaccard,
                Resolved: { Approx: null, Family: null, Tables: null, Hashes: null }
            };

    // Within a few bits the inverted index misses nothing.
    public override bool PrefersExact(IndexSettings settings, double within) =>
        settings.Space.Metric == Metric.Hamming && InvertedIndex.Reaches(settings.Space, within);

    public override IFieldIndex CreateExact(IndexSettings settings, PointTable points) =>
        settings.Space.Metric is Metric.Jaccard or Metric.Hamming ? new InvertedIndex(points) : ScanIndex.Instance;

    public override HashFunctions Fit(IndexSettings settings, IReadOnlyList<byte[]> sample, long points) =>
        ClassicFunctions.Fit(settings, sample, HashFunctions.Capacity(points), RandomOf(settings));

    public override HashFunctions Read(IndexSettings settings, BinaryReader reader) =>
        ClassicFunctions.Read(reader, settings);
}
