using LshCluster.Client;
using LshCluster.Embedded;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers <see cref="EmbeddedLsh"/> for dependency injection.</summary>
public static class EmbeddedLshRegistration
{
    /// <summary>
    /// Adds one <see cref="EmbeddedLsh"/>, also as the <see cref="ILshClient"/>. A host starts it before its other
    /// services, and fails to start if it does. Without a host, the first calls wait for it. It stops when the services
    /// are disposed.
    /// </summary>
    public static IServiceCollection AddEmbeddedLsh(
        this IServiceCollection services,
        Action<EmbeddedLshOptions>? configure = null
    )
    {
        services.AddOptions<EmbeddedLshOptions>().Configure(options => configure?.Invoke(options));
        services.TryAddSingleton(provider => new EmbeddedLsh(
            provider.GetRequiredService<IOptions<EmbeddedLshOptions>>().Value,
            provider.GetService<ILoggerFactory>()
        ));
        return services
            .AddSingleton<ILshClient>(provider => provider.GetRequiredService<EmbeddedLsh>())
            .AddHostedService<Start>();
    }

    private sealed class Start(EmbeddedLsh lsh) : IHostedLifecycleService
    {
        public Task StartingAsync(CancellationToken cancellationToken) => lsh.WaitUntilReadyAsync(cancellationToken);

        public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        // Other services may still write while they stop.
        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
