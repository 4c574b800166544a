namespace LshCluster.Core.Points;

/// <summary>The parts of a point whose size varies.</summary>
internal sealed class PointExtras(byte[]? metadata, byte[]? packed, byte[]? prepared)
{
    public byte[]? Metadata { get; } = metadata;

    public byte[]? Packed { get; } = packed;

    public byte[]? Prepared { get; } = prepared;

    /// <summary>The metadata in the form that filters read, made by the first filter to need it.</summary>
    public byte[]? Fields { get; set; }
}
