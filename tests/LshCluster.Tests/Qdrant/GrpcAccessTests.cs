using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Net.Client;
using LshCluster.Gateway;
using LshCluster.Qdrant;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;
using Qdrant.Client;
using Qdrant.Client.Grpc;
using CollectionInfo = LshCluster.Client.CollectionInfo;

namespace LshCluster.Tests.Qdrant;

/// <summary>The methods are taken from Qdrant's descriptors, so a new one is tested as soon as it is answered.</summary>
[Collection(QdrantPort.Shared)]
public sealed class GrpcAccessTests(QdrantPort port) : IDisposable
{
    private static readonly HashSet<string> Paths = [.. new QdrantGrpcDialect().Routes.Select(route => route.Template)];
    private static readonly MethodDescriptor List = Collections.Descriptor.FindMethodByName("List");

    private readonly GrpcChannel channel = GrpcChannel.ForAddress(port.GrpcUrl);

    private static IEnumerable<MethodDescriptor> Answered =>
        RawGrpc.Methods.Where(method => Paths.Contains(PathOf(method)));

    [Fact]
    public async Task Every_other_method_is_unimplemented_by_name()
    {
        var others = RawGrpc.Methods.Except(Answered).ToList();
        Assert.Equal((26, 24), (Answered.Count(), others.Count));
        foreach (var method in others)
        {
            (await channel.CallAsync(method, method.RequestFor("a"))).Is(StatusCode.Unimplemented, PathOf(method));
        }
    }

    [Fact]
    public async Task The_read_key_reaches_only_the_methods_that_read_and_a_wrong_key_only_the_health_check()
    {
        string[] reading = ["Get", "List", "CollectionExists", "Scroll", "Count", "Query", "Search", "Facet"];
        foreach (var method in Answered)
        {
            var status = await channel.CallAsync(method, method.RequestFor("a"), QdrantPort.ReadKey);
            bool reads = reading.Any(start => method.Name.StartsWith(start, StringComparison.Ordinal));
            Assert.True(reads == (status.StatusCode != StatusCode.PermissionDenied), $"{method.FullName}: {status}");
            (await channel.CallAsync(method, method.RequestFor("a"), "wrong")).Is(StatusCode.Unauthenticated);
        }

        using var stranger = new QdrantClient(port.GrpcUrl);
        Assert.Equal("LshCluster", (await stranger.HealthAsync()).Title);
    }

    [Fact]
    public async Task A_limited_key_uses_its_own_collections_and_learns_of_no_other()
    {
        using var ann = new QdrantClient(port.GrpcUrl, QdrantPort.LimitedKey);
        await ann.CreateCollectionAsync("ann-shop", new VectorParams { Size = 2, Distance = Distance.Dot });
        await ann.CreateAliasAsync("ann-live", "ann-shop");
        await port.Node.Client.CreateAsync("secret", new() { Dim = 2 });
        await port.Node.Client.SetAliasAsync("ann-misleading", "secret");

        foreach (
            var method in Answered.Where(method => method.InputType.FindFieldByName("collection_name") is not null)
        )
        {
            foreach (string name in new[] { "absent", "secret", "ann-misleading" })
            {
                var status = await channel.CallAsync(method, method.RequestFor(name), QdrantPort.LimitedKey);
                status.Is(StatusCode.PermissionDenied, $"The key 'ann' may not use '{name}'.");
            }
        }

        var refusal = await Assert.ThrowsAsync<RpcException>(() => ann.CreateAliasAsync("ann-door", "secret"));
        Assert.Equal(StatusCode.PermissionDenied, refusal.StatusCode);
        Assert.Equal(["ann-shop"], await ann.ListCollectionsAsync());
        Assert.Equal("ann-live", Assert.Single(await ann.ListAliasesAsync()).AliasName);
        Assert.Equal(0UL, await ann.CountAsync("ann-live"));
    }

    [Fact]
    public async Task Calls_share_the_admission_of_the_other_ports()
    {
        var entered = new TaskCompletionSource();
        var answer = new TaskCompletionSource<IReadOnlyList<CollectionInfo>>();
        await using var server = await ScriptedCollections.ServeAsync(
            _ =>
            {
                entered.TrySetResult();
                return answer.Task;
            },
            new() { Grpc = (new QdrantGrpcDialect(), 0), MaxRequests = 1 }
        );
        using var own = GrpcChannel.ForAddress(server.GrpcUrl!);
        var held = server.Url.CallAsync("GET", "/v1/collections");
        await entered.Task;

        (await own.CallAsync(List, [])).Is(StatusCode.ResourceExhausted, "in flight");
        answer.SetResult([]);
        (await held).Is(200);
        await server.DrainAsync();
        (await own.CallAsync(List, [])).Is(StatusCode.Unavailable, "stopping");
    }

    [Fact]
    public async Task With_PEM_files_the_port_serves_under_their_certificate()
    {
        using var folder = new TempFolder();
        using var key = ECDsa.Create();
        var now = DateTimeOffset.UtcNow;
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256);
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddDays(1));
        var tls = new GatewayTls(folder.File("cert.pem"), folder.File("key.pem"));
        await File.WriteAllTextAsync(tls.CertificateFile, certificate.ExportCertificatePem());
        await File.WriteAllTextAsync(tls.KeyFile, key.ExportPkcs8PrivateKeyPem());
        await using var server = await ScriptedCollections.ServeAsync(
            _ => Task.FromResult<IReadOnlyList<CollectionInfo>>([]),
            new() { Grpc = (new QdrantGrpcDialect(), 0), Tls = tls }
        );

        var trust = new ClientConfiguration
        {
            CertificateThumbprint = certificate.GetCertHashString(HashAlgorithmName.SHA256),
        };
        using var grpc = new QdrantGrpcClient(QdrantChannel.ForAddress(server.GrpcUrl!, trust));
        using var client = new QdrantClient(grpc);

        Assert.Equal("https", server.GrpcUrl!.Scheme);
        Assert.Empty(await client.ListCollectionsAsync());
    }

    public void Dispose() => channel.Dispose();

    private static string PathOf(MethodDescriptor method) => $"/{method.Service.FullName}/{method.Name}";
}
