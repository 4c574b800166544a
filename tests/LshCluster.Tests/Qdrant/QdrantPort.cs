using System.Collections.Concurrent;
using System.Text.Json;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Qdrant;

/// <summary>A real node that also answers Qdrant's two interfaces, with both keys set and one for <c>ann-*</c>.</summary>
public sealed class QdrantPort : IAsyncLifetime, IDisposable
{
    public const string Shared = nameof(QdrantPort);
    public const string WriteKey = "write-key";
    public const string ReadKey = "read-key";
    public const string LimitedKey = "ann-key";

    private readonly ConcurrentDictionary<(string, string), Task<string>> shared = [];
    private readonly ReservedPort port = new();
    private readonly ReservedPort grpcPort = new();
    private readonly TempFolder folder = new();

    public ServedNode Node { get; private set; } = null!;

    public Uri Url => new($"http://127.0.0.1:{port.Number}");

    public Uri GrpcUrl => new($"http://127.0.0.1:{grpcPort.Number}");

    /// <summary>
    /// Runs a script beside the npm packages. Skips the calling test if those or Node.js are missing.
    /// </summary>
    internal static Task<string> RunNodeAsync(params string[] arguments)
    {
        string node = Programs.Require("node");
        string folder = Path.Combine(Checkout.Root, "tests", "LshCluster.Tests", "Qdrant", "clients");
        Skip.IfNot(
            Directory.Exists(Path.Combine(folder, "node_modules")),
            "needs 'npm ci' in tests/LshCluster.Tests/Qdrant/clients"
        );
        return Tool.RunAsync([node, .. arguments], folder: folder);
    }

    public async Task InitializeAsync()
    {
        await File.WriteAllTextAsync(folder.File("keys.json"), $"[{KeyFileTests.Entry("ann", "write", "ann-*")}]");
        Node = await ServedNode.StartAsync(
            ("LSH_QDRANT_PORT", $"{port.Number}"),
            ("LSH_QDRANT_GRPC_PORT", $"{grpcPort.Number}"),
            ("LSH_API_KEY", WriteKey),
            ("LSH_READ_KEY", ReadKey),
            ("LSH_KEYS", folder.File("keys.json"))
        );
    }

    /// <param name="json">With single quotes for double ones.</param>
    internal Task<Reply> CallAsync(string method, string path, string? json = null, string key = WriteKey) =>
        Url.CallAsync(method, path, json?.Replace('\'', '"'), ("api-key", key));

    /// <summary>The path of a collection that is made once, for tests that leave it as it is.</summary>
    internal Task<string> SharedAsync(string distance, string points) =>
        shared.GetOrAdd((distance, points), _ => CreateAsync(distance, points));

    internal async Task<string> CreateAsync(string distance, string points)
    {
        string path = $"/collections/{Guid.NewGuid():N}";
        await ResultAsync("PUT", path, $"{{'vectors':{{'size':2,'distance':'{distance}'}}}}");
        await ResultAsync("PUT", path + "/points?wait=true", $"{{'points':[{points}]}}");
        return path;
    }

    internal async Task<JsonElement> ResultAsync(string method, string path, string? body = null)
    {
        var reply = await CallAsync(method, path, body);
        Assert.True(reply.Status == 200, reply.Body);
        return JsonElement.Parse(reply.Body).GetProperty("result");
    }

    public Task DisposeAsync() => Node.DisposeAsync();

    public void Dispose()
    {
        port.Dispose();
        grpcPort.Dispose();
        folder.Dispose();
    }
}

[CollectionDefinition(QdrantPort.Shared)]
public sealed class QdrantPortSharing : ICollectionFixture<QdrantPort>;
