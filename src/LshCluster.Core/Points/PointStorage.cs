using LshCluster.Core.Distances;

namespace LshCluster.Core.Points;

/// <summary>The stores of a <see cref="PointTable"/>, which lie in memory or on disk together.</summary>
public class PointStorage(ValueStore values, MetadataStore metadata)
{
    public ValueStore Values => values;

    public MetadataStore Metadata => metadata;

    /// <summary>
    /// The storage that took this one's place. A view that keeps this one alive may have gone on to read that.
    /// </summary>
    internal PointStorage? Successor { get; set; }

    public static PointStorage InMemory(Space space) => new(new MemoryValues(space), new MemoryMetadata());

    /// <inheritdoc cref="ValueStore.Capture"/>
    public Action<BinaryWriter> Capture(PointView view) => values.Capture(view) + metadata.Capture(view);

    /// <inheritdoc cref="ValueStore.Restore"/>
    public void Restore(BinaryReader reader)
    {
        values.Restore(reader);
        metadata.Restore(reader);
    }
}
