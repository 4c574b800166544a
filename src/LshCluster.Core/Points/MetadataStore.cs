namespace LshCluster.Core.Points;

/// <summary>
/// Where a <see cref="PointTable"/> keeps its slots' metadata. It lies apart from the values, so that an edit or a
/// filter touches none of them. One thread writes; any may read.
/// </summary>
public abstract class MetadataStore
{
    /// <inheritdoc cref="ValueStore.MemoryBytes"/>
    public abstract long MemoryBytes { get; }

    /// <summary>UTF-8 JSON, which never changes once it was handed out; or null.</summary>
    public abstract byte[]? Read(int slot);

    /// <param name="metadata">Empty for none.</param>
    public abstract void Put(int slot, ReadOnlySpan<byte> metadata);

    /// <summary>Gives back the memory of slots that have none.</summary>
    public abstract void Trim();

    /// <inheritdoc cref="ValueStore.Capture"/>
    public abstract Action<BinaryWriter> Capture(PointView view);

    /// <inheritdoc cref="ValueStore.Restore"/>
    public abstract void Restore(BinaryReader reader);
}

/// <summary>Metadata in the process's own memory.</summary>
internal sealed class MemoryMetadata : MetadataStore
{
    private readonly SlotBytes json = new();

    public override long MemoryBytes => json.SizeBytes;

    public override byte[]? Read(int slot) => json[slot];

    public override void Put(int slot, ReadOnlySpan<byte> metadata) => json.Set(slot, metadata);

    public override void Trim() => json.Trim();

    public override Action<BinaryWriter> Capture(PointView view) =>
        writer =>
        {
            writer.Write(view.SlotCount);
            for (int slot = 0; slot < view.SlotCount; slot++)
            {
                SlotBytes.Write(writer, view.Contains(slot) ? view.Metadata(slot) : []);
            }
        };

    public override void Restore(BinaryReader reader)
    {
        for (int slot = 0, slotCount = reader.ReadInt32(); slot < slotCount; slot++)
        {
            json.Read(slot, reader);
        }
    }
}
