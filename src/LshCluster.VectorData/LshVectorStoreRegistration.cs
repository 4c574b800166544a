using LshCluster.Client;
using LshCluster.VectorData;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>
/// Registers <see cref="LshVectorStore"/> and its collections for dependency injection. They use the services'
/// <see cref="IEmbeddingGenerator"/>, if there is one, and their <see cref="LshClient"/> or else their
/// <see cref="ILshClient"/>, unless a function provides another, which then stays the caller's to dispose. Under a
/// service key, both are first looked for under that key.
/// </summary>
public static class LshVectorStoreRegistration
{
    /// <summary>Adds a <see cref="VectorStore"/> and its <see cref="LshClient"/>.</summary>
    /// <returns>The builder of the client's <see cref="HttpClient"/>, for further handlers.</returns>
    public static IHttpClientBuilder AddLshVectorStore(
        this IServiceCollection services,
        Action<LshClientOptions> configure
    ) => services.AddLshVectorStore().AddLshClient(configure);

    /// <summary>Adds a <see cref="VectorStore"/>.</summary>
    public static IServiceCollection AddLshVectorStore(
        this IServiceCollection services,
        Func<IServiceProvider, LshClient>? clientProvider = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    ) => services.AddKeyedLshVectorStore(null, clientProvider, lifetime);

    /// <summary>Adds a <see cref="VectorStore"/> and an <see cref="LshClient"/> of its own, both under a key.</summary>
    public static IServiceCollection AddKeyedLshVectorStore(
        this IServiceCollection services,
        object? serviceKey,
        Action<LshClientOptions> configure,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
    {
        ArgumentNullException.ThrowIfNull(configure);
        return services
            .AddKeyedLshVectorStore(serviceKey, lifetime: lifetime)
            .AddKeyedSingleton(serviceKey, (_, _) =>
            {
                var options = new LshClientOptions();
                configure(options);
                return new LshClient(options);
            });
    }

    /// <summary>Adds a <see cref="VectorStore"/> under a key.</summary>
    public static IServiceCollection AddKeyedLshVectorStore(
        this IServiceCollection services,
        object? serviceKey,
        Func<IServiceProvider, LshClient>? clientProvider = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    ) =>
        Register<LshVectorStore, VectorStore>(services, serviceKey, lifetime, (provider, key) =>
            NewStore(provider, key, clientProvider)
        );

    /// <summary>
    /// Adds a <see cref="VectorStoreCollection{TKey, TRecord}"/>, also as an <see cref="IVectorSearchable{TRecord}"/>.
    /// </summary>
    public static IServiceCollection AddLshCollection<TKey, TRecord>(
        this IServiceCollection services,
        string name,
        Func<IServiceProvider, LshClient>? clientProvider = null,
        VectorStoreCollectionDefinition? definition = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
        where TKey : notnull
        where TRecord : class =>
        services.AddKeyedLshCollection<TKey, TRecord>(null, name, clientProvider, definition, lifetime);

    /// <summary>
    /// Adds a <see cref="VectorStoreCollection{TKey, TRecord}"/>, also as an <see cref="IVectorSearchable{TRecord}"/>,
    /// under a key.
    /// </summary>
    public static IServiceCollection AddKeyedLshCollection<TKey, TRecord>(
        this IServiceCollection services,
        object? serviceKey,
        string name,
        Func<IServiceProvider, LshClient>? clientProvider = null,
        VectorStoreCollectionDefinition? definition = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
        where TKey : notnull
        where TRecord : class
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return Register<VectorStoreCollection<TKey, TRecord>, IVectorSearchable<TRecord>>(
            services,
            serviceKey,
            lifetime,
            (provider, key) =>
            {
                using var store = NewStore(provider, key, clientProvider);
                return
                    definition is not null
                    && typeof(VectorStoreCollection<TKey, TRecord>)
                        == typeof(VectorStoreCollection<object, Dictionary<string, object?>>)
                    ? (VectorStoreCollection<TKey, TRecord>)(object)store.GetDynamicCollection(name, definition)
                    : store.GetCollection<TKey, TRecord>(name, definition);
            }
        );
    }

    private static IServiceCollection Register<TService, TAlias>(
        IServiceCollection services,
        object? serviceKey,
        ServiceLifetime lifetime,
        Func<IServiceProvider, object?, TService> create
    )
        where TService : class, TAlias
    {
        ArgumentNullException.ThrowIfNull(services);
        services.Add(new ServiceDescriptor(typeof(TService), serviceKey, create, lifetime));
        services.Add(
            new ServiceDescriptor(
                typeof(TAlias),
                serviceKey,
                (provider, key) => Find<TService>(provider, key)!,
                lifetime
            )
        );
        return services;
    }

    private static LshVectorStore NewStore(
        IServiceProvider provider,
        object? key,
        Func<IServiceProvider, LshClient>? clientProvider
    )
    {
        return new LshVectorStore(
            clientProvider?.Invoke(provider)
                ?? Find<LshClient>(provider, key)
                ?? Find<ILshClient>(provider, key)
                ?? provider.GetService<LshClient>()
                ?? provider.GetRequiredService<ILshClient>(),
            Generator(key) ?? Generator(null)
        );

        IEmbeddingGenerator? Generator(object? under) =>
            Find<IEmbeddingGenerator>(provider, under)
            ?? Find<IEmbeddingGenerator<string, Embedding<float>>>(provider, under);
    }

    // Not every container has keyed services, so it is asked for one only when there is a key.
    private static T? Find<T>(IServiceProvider provider, object? key) =>
        key is null ? provider.GetService<T>() : provider.GetKeyedService<T>(key);
}
