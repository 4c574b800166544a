using LshCluster.Core.Distances;
using LshCluster.Core.Filters;
using LshCluster.Core.Indexing;
using LshCluster.Core.Keywords;
using LshCluster.Core.Points;

namespace LshCluster.Core.Partitions;

/// <summary>What a partition holds of one field: its space, and the index that gives exact answers about it.</summary>
public sealed class Field(Space space)
{
    public Space Space => space;

    /// <summary>The one that serves. After a reindex the old one does until the new is built.</summary>
    public IFieldIndex Exact { get; set; } = ScanIndex.Instance;
}

/// <summary>
/// One partition's points, with the indexes of their metadata and of their value. It knows no actors: one owner changes
/// and opens it, and what is opened may be read on any thread. The hash tables lie beside it, in shards that have owners
/// of their own.
/// </summary>
/// <param name="roomBytes">The memory that indexes of metadata may still take.</param>
public sealed class Partition(PointTable points, Func<long>? roomBytes = null)
{
    private KeywordIndex? keywords;

    public PointTable Points => points;

    /// <summary>Keeps itself current, as filters use it.</summary>
    public MetadataIndex Metadata { get; } = new(points, roomBytes);

    public Field Value { get; } = new(points.Space);

    /// <summary>Of its indexes.</summary>
    public long IndexBytes => Metadata.SizeBytes + Value.Exact.SizeBytes + (keywords?.SizeBytes ?? 0);

    /// <summary>Keeps itself current, as searches use it. It takes the place of one with other settings.</summary>
    public KeywordIndex KeywordsFor(KeywordSettings settings)
    {
        DropKeywordsUnless(settings);
        return keywords ??= new KeywordIndex(settings, roomBytes);
    }

    /// <summary>Gives back the memory of the index of keywords, unless it has these settings.</summary>
    public void DropKeywordsUnless(KeywordSettings? settings) =>
        keywords = keywords?.Settings.IsSame(settings) == true ? keywords : null;

    /// <summary>As it is now, whatever is written until the result is disposed.</summary>
    public PartitionReading Open()
    {
        var view = points.OpenView();
        return new PartitionReading(view, Metadata, Value.Exact.Open(view));
    }
}

/// <summary>A partition at one moment.</summary>
public sealed record PartitionReading(PointView View, MetadataIndex Metadata, IndexReader Exact) : IDisposable
{
    public SlotSet Passing(Filter filter) => Metadata.Select(filter, View);

    public void Dispose() => View.Dispose();
}
