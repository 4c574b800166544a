using System.Runtime.CompilerServices;
using LshCluster.Client;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;

namespace LshCluster.VectorData;

/// <summary>
/// The collections of a cluster as a <see cref="VectorStore"/>. It and its collections serve any number of threads.
/// </summary>
/// <param name="client">The client, which stays the caller's to dispose.</param>
/// <param name="embeddingGenerator">
/// Makes the vectors of records and searches that give text, unless a definition names its own.
/// </param>
public sealed class LshVectorStore(ILshClient client, IEmbeddingGenerator? embeddingGenerator = null) : VectorStore
{
    private readonly ILshClient client = client ?? throw new ArgumentNullException(nameof(client));

    /// <summary>The same, for a client of gateways.</summary>
    [ActivatorUtilitiesConstructor]
    public LshVectorStore(LshClient client, IEmbeddingGenerator? embeddingGenerator = null)
        : this((ILshClient)client, embeddingGenerator) { }

    /// <inheritdoc />
    public override VectorStoreCollection<TKey, TRecord> GetCollection<TKey, TRecord>(
        string name,
        VectorStoreCollectionDefinition? definition = null
    ) =>
        typeof(TRecord) == typeof(Dictionary<string, object?>)
            ? throw new ArgumentException($"Use {nameof(GetDynamicCollection)} for records that are dictionaries.")
            : new LshCollection<TKey, TRecord>(
                client,
                name,
                new ModelBuilder().Build(typeof(TRecord), typeof(TKey), definition, embeddingGenerator)
            );

    /// <inheritdoc />
    public override VectorStoreCollection<object, Dictionary<string, object?>> GetDynamicCollection(
        string name,
        VectorStoreCollectionDefinition definition
    )
    {
        ArgumentNullException.ThrowIfNull(definition);
        return new LshCollection<object, Dictionary<string, object?>>(
            client,
            name,
            new ModelBuilder().BuildDynamic(definition, embeddingGenerator)
        );
    }

    /// <inheritdoc />
    public override async IAsyncEnumerable<string> ListCollectionNamesAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        foreach (var collection in await client.ListAsync(cancellationToken).InStore(null).ConfigureAwait(false))
        {
            yield return collection.Name;
        }
    }

    /// <inheritdoc />
    public override Task<bool> CollectionExistsAsync(string name, CancellationToken cancellationToken = default) =>
        client.DescribeAsync(name, cancellationToken).Found().InStore(name);

    /// <inheritdoc />
    public override Task EnsureCollectionDeletedAsync(string name, CancellationToken cancellationToken = default) =>
        client.DropAsync(name, cancellationToken).Found().InStore(name);

    /// <inheritdoc />
    public override object? GetService(Type serviceType, object? serviceKey = null)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        object[] services = [this, client, new VectorStoreMetadata { VectorStoreSystemName = Failures.SystemName }];
        return serviceKey is null ? services.FirstOrDefault(serviceType.IsInstanceOfType) : null;
    }
}
