namespace LshCluster.Node.Writing;

/// <summary>The points that a write by filter or an edit will touch, each once.</summary>
internal sealed class SelectedPoints
{
    /// <summary>With the size that each one's metadata will have.</summary>
    public List<(string Id, int MetadataBytes)> Points { get; } = [];

    /// <summary>What the edit adds to their metadata in memory.</summary>
    public long GrowthBytes { get; set; }
}
