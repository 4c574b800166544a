using LshCluster.Gateway;
using LshCluster.Node;

namespace LshCluster.Qdrant;

/// <summary>What Qdrant's two interfaces share: the node, and the header that a key travels in.</summary>
internal abstract class QdrantDialectBase : Dialect
{
    protected QdrantCollections Collections { get; private set; } = null!;

    public override void Attach(LshNode node) => Collections = node.Qdrant;

    public override string? AuthorizationOf(HttpRequest request) =>
        (string?)request.Headers["api-key"] is { } key ? $"Bearer {key}" : base.AuthorizationOf(request);
}
