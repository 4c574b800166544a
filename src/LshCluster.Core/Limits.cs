namespace LshCluster.Core;

/// <summary>The fixed bounds on what a user may send or ask for.</summary>
public static class Limits
{
    public const int Dimension = 16_384;
    public const int RequestBytes = 64 << 20;
    public const int K = 10_000;
    public const int QueriesPerBatch = 10_000;
    public const int IdBytes = 512;
    public const int MetadataBytes = 64 << 10;
    public const int TextBytes = 16 << 20;
    public const int Nesting = 32;
    public const int PointsPerPage = 10_000;

    /// <summary>Ids, metadata and values in one answer, counted as they are stored.</summary>
    public const int AnswerBytes = 64 << 20;

    /// <summary>Keeps a sum of <see cref="Dimension"/> squared differences finite in float32.</summary>
    public const float Coordinate = 1e15f;
}
