using LshCluster.Client;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers <see cref="LshClient"/> for dependency injection.</summary>
public static class LshClientRegistration
{
    /// <summary>
    /// Adds one <see cref="LshClient"/>, whose connections come from <see cref="IHttpClientFactory"/>.
    /// </summary>
    /// <returns>The builder of its <see cref="HttpClient"/>, for further handlers.</returns>
    public static IHttpClientBuilder AddLshClient(this IServiceCollection services, Action<LshClientOptions> configure)
    {
        services.Configure(configure);

        // A singleton remembers which gateway works. Its handler renews its own connections, so the factory need not.
        services.AddSingleton(provider => new LshClient(
            provider.GetRequiredService<IHttpClientFactory>().CreateClient(nameof(LshClient)),
            provider.GetRequiredService<Options.IOptions<LshClientOptions>>().Value
        ));
        return services
            .AddHttpClient(nameof(LshClient), http => http.Timeout = Timeout.InfiniteTimeSpan)
            .ConfigurePrimaryHttpMessageHandler(LshClient.NewHandler)
            .SetHandlerLifetime(Timeout.InfiniteTimeSpan);
    }
}
