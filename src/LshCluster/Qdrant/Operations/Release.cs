namespace LshCluster.Qdrant.Operations;

/// <summary>What the server says of itself.</summary>
internal static class Release
{
    public const string Title = "LshCluster";

    /// <summary>The release of Qdrant whose interface this follows. Clients warn if it is far from their own.</summary>
    public const string Version = "1.18.0";
}
