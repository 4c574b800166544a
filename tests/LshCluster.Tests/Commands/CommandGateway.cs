using LshCluster.Testing;

namespace LshCluster.Tests.Commands;

/// <summary>One <c>lsh serve</c> for many commands, which spares each the start of a node.</summary>
public sealed class CommandGateway : IAsyncLifetime, IDisposable
{
    private readonly TempFolder data = new();
    private LshProcess? server;

    public string Url { get; private set; } = "";

    public string Folder => data.Path;

    public async Task InitializeAsync()
    {
        server = LshProcess.Start(["serve", "--port", "0", "--data", data.Path], new Dictionary<string, string> { ["LSH_API_KEY"] = "secret" });
        Url = (await server.ReadyAsync()).ToString();
    }

    public async Task DisposeAsync() => await (server?.DisposeAsync() ?? default);

    public void Dispose() => data.Dispose();

    internal Shell NewShell() => new() { Environment = { ["LSH_URL"] = Url, ["LSH_API_KEY"] = "secret" } };
}

[CollectionDefinition(nameof(CommandGateway))]
public sealed class CommandGatewayUsers : ICollectionFixture<CommandGateway>;
