using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;

namespace LshCluster.Qdrant.Operations;

/// <summary>What an operation is given of one request, whichever way that came.</summary>
/// <param name="qdrant">Not handed on, as every name that it is given must first pass the request's guard.</param>
/// <param name="name">The collection or alias; empty for a call that has none.</param>
internal sealed class QdrantCall(ApiRequest request, QdrantCollections qdrant, string name)
{
    public ICollections Collections => request.Collections;

    public ICollections Reads => request.Reads;

    public string Name => name;

    public CancellationToken Aborted => request.Aborted;

    /// <summary>Refuses to go on once the reads so far take more memory than an answer may.</summary>
    public void CheckAnswer(string remedy)
    {
        if (request.Lease.KeptBytes > Limits.AnswerBytes)
        {
            throw RefusalException.TooLarge(
                $"The answer would pass the limit of {Limits.AnswerBytes >> 20} MiB; {remedy}."
            );
        }
    }

    public async ValueTask<VectorField> VectorAsync() => new(await ShapeAsync());

    public async ValueTask<CollectionShape> ShapeAsync() => await qdrant.ShapeAsync(await ResolvedAsync(), Aborted);

    /// <inheritdoc cref="QdrantCollections.CreateAsync"/>
    public Task<bool> CreateAsync(CollectionShape shape)
    {
        request.Guard.CheckOwn(name);
        return qdrant.CreateAsync(name, shape, Aborted);
    }

    /// <inheritdoc cref="QdrantCollections.ScrollAsync"/>
    public async Task<PointPage> ScrollAsync(ListPointsRequest page, bool inclusive) =>
        await qdrant.ScrollAsync(await ResolvedAsync(), page, inclusive, request.Lease, Aborted);

    private ValueTask<string> ResolvedAsync() => request.Guard.ResolveAsync(name, Aborted);
}
