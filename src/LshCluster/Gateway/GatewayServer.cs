using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using LshCluster.Core;
using LshCluster.Node;
using LshCluster.Node.Querying;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Swashbuckle.AspNetCore.SwaggerUI;

namespace LshCluster.Gateway;

/// <summary>
/// The HTTP side of a node. It listens before the node is there, and answers 503 until one is attached.
/// </summary>
internal sealed class GatewayServer : IAsyncDisposable
{
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan CloseTime = TimeSpan.FromSeconds(2);

    // Shorter than the drain, so that a request which waits for memory is answered before the gateway stops.
    private static readonly TimeSpan AnswerWait = TimeSpan.FromSeconds(15);

    private readonly WebApplication app;
    private readonly AdmissionControl admission;
    private readonly Router router;
    private readonly Listener? second;
    private readonly Listener? grpc;
    private readonly Listener[] listeners;
    private readonly CancellationTokenSource stopping = new();
    private Task followingKeys = Task.CompletedTask;

    private GatewayServer(GatewayOptions options, Telemetry? telemetry, ILoggerFactory logs)
    {
        var https = options.Tls is null ? null : LoadCertificate(options.Tls);

        // The empty builder reads no appsettings.json and no ASPNETCORE_ variable, so nothing else can open a port.
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Configure(kestrel, options, https));
        builder
            .Services.AddSingleton(logs)
            .AddSingleton<IHostLifetime, OwnedLifetime>()
            .AddSingleton<IMemoryPoolFactory<byte>, SocketBuffers>();
        admission = new AdmissionControl(
            options.MaxRequests,
            options.MaxBodyBytes,
            new AnswerBudget(options.MaxAnswerBytes, AnswerWait)
        );
        var log = logs.CreateLogger<GatewayServer>();
        var native = ListenerOf((new NativeDialect(), options.Port))!;
        router = native.Router;
        second = ListenerOf(options.Second);
        grpc = ListenerOf(options.Grpc);
        listeners = [.. new[] { native, second, grpc }.OfType<Listener>()];

        // Building it sets the listeners up.
        app = builder.Build();
        if (telemetry is not null)
        {
            router.Serve("/metrics", Permission.Read, telemetry.Scraping(new ApplicationBuilder(app.Services)));
        }

        if (options.ServesApi)
        {
            ServeFiles();
        }

        app.Run(http => RouterOf(http.Connection.LocalPort).HandleAsync(http));

        Listener? ListenerOf((Dialect Dialect, int Port)? wanted) =>
            wanted is var (dialect, port)
                ? new Listener(dialect, port, new Router(options, dialect, admission, telemetry?.Requests, log))
                : null;
    }

    public Uri Url => new(app.Urls.First());

    public Uri? SecondUrl => UrlOf(second);

    public Uri? GrpcUrl => UrlOf(grpc);

    public IEnumerable<(string Method, string Template)> Routes => router.Routes;

    public static async Task<GatewayServer> StartAsync(
        GatewayOptions options,
        Telemetry? telemetry,
        ILoggerFactory logs
    )
    {
        var server = new GatewayServer(options, telemetry, logs);
        try
        {
            await server.app.StartAsync();
            server.followingKeys = options.Keys.KeyFile?.FollowAsync(
                logs.CreateLogger<KeyFile>(),
                server.stopping.Token
            )
                ?? Task.CompletedTask;
            return server;
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            await server.app.DisposeAsync();
            throw new RefusalException(
                Refusal.Unavailable,
                $"Cannot listen on {new IPEndPoint(options.Address, options.Port)}"
                    + string.Concat(server.listeners.Skip(1).Select(other => $" and on port {other.Port}"))
                    + $": {e.GetBaseException().Message}. Choose another "
                    + $"{(server.listeners.Length == 1 ? "--port" : "port")} or --host.",
                e
            );
        }
    }

    public void Attach(LshNode node)
    {
        Array.ForEach(listeners, listener => listener.Dialect.Attach(node));
        Attach(node.Collections, node.CollectionNamed, () => node.IsReady);
    }

    public void Attach(ICollections collections, NameLookup lookUp, Func<bool> isReady) =>
        Array.ForEach(listeners, listener => listener.Router.Attach(collections, lookUp, isReady));

    /// <summary>Refuses new calls and waits, within a bound, for those in flight. The probes go on answering.</summary>
    public async Task DrainAsync() =>
        await admission.CloseAsync().WaitAsync(DrainTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await followingKeys.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var patience = new CancellationTokenSource(CloseTime);
        await app.StopAsync(patience.Token);
        await app.DisposeAsync();
    }

    private Router RouterOf(int port) =>
        port == second?.BoundPort ? second.Router
        : port == grpc?.BoundPort ? grpc.Router
        : router;

    private Uri? UrlOf(Listener? listener) =>
        listener?.BoundPort is { } port ? new UriBuilder(Url) { Port = port }.Uri : null;

    private void ServeFiles()
    {
        foreach (var file in EmbeddedFile.All)
        {
            router.Serve(file.Path, file.Needs, (http, _) => file.WriteAsync(http.Response));
        }

        var swaggerFiles = new Lazy<RequestDelegate>(() =>
            new ApplicationBuilder(app.Services)
                .UseSwaggerUI(new SwaggerUIOptions { RoutePrefix = "dashboard" })
                .Build()
        );
        router.Serve("/dashboard/swagger-ui.css", Permission.None, (http, _) => swaggerFiles.Value(http));
        router.Serve("/dashboard/swagger-ui-bundle.js", Permission.None, (http, _) => swaggerFiles.Value(http));
    }

    private void Configure(KestrelServerOptions kestrel, GatewayOptions options, HttpsConnectionAdapterOptions? https)
    {
        kestrel.AddServerHeader = false;

        // ApiRequest enforces the size, with a message. A body holds its share of the admission from its first byte, so
        // it may not trickle.
        kestrel.Limits.MaxRequestBodySize = null;
        kestrel.Limits.MinRequestBodyDataRate = new MinDataRate(
            bytesPerSecond: 16 << 10,
            gracePeriod: TimeSpan.FromSeconds(30)
        );
        kestrel.Limits.MaxConcurrentConnections = 10_000;
        foreach (var listener in listeners)
        {
            kestrel.Listen(options.Address, listener.Port, socket =>
            {
                listener.Socket = socket;
                socket.Protocols = listener.Dialect.Protocols;
                if (https is not null)
                {
                    // The ports differ in their protocols, so they share only the certificate.
                    socket.UseHttps(
                        new HttpsConnectionAdapterOptions
                        {
                            ServerCertificate = https.ServerCertificate,
                            ServerCertificateChain = https.ServerCertificateChain,
                        }
                    );
                }
            });
        }
    }

    private static HttpsConnectionAdapterOptions LoadCertificate(GatewayTls tls)
    {
        try
        {
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(tls.CertificateFile);

            // Windows cannot serve TLS with a key that was read straight from PEM.
            using var pem = X509Certificate2.CreateFromPemFile(tls.CertificateFile, tls.KeyFile);
            return new()
            {
                ServerCertificate = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null),
                ServerCertificateChain = chain,
            };
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw RefusalException.BadInput(
                $"--tls-cert and --tls-key must name a PEM certificate and its unencrypted key: {e.Message}"
            );
        }
    }

    /// <summary>One interface on its port.</summary>
    private sealed record Listener(Dialect Dialect, int Port, Router Router)
    {
        public ListenOptions? Socket { get; set; }

        /// <summary>The port that it got, if it asked for any free one.</summary>
        public int? BoundPort => Socket?.IPEndPoint?.Port;
    }

    /// <summary>Signals are for the command to handle; the default lifetime would stop the server under it.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
