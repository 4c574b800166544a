using LshCluster.Testing;
using LshCluster.Tests.Cluster;
using Xunit.Abstractions;

namespace LshCluster.Tests.Qdrant;

public sealed class QdrantClusterTests(ITestOutputHelper output) : ClusterTest(output)
{
    [SkippableFact]
    public async Task Qdrants_clients_and_LangChains_store_work_through_a_gateway_with_a_key()
    {
        using var port = new ReservedPort();
        using var grpcPort = new ReservedPort();
        Cluster = await ProcessCluster.CreateAsync();
        Cluster.Add(ProcessCluster.Index);
        var gateway = Cluster.Add(ProcessCluster.Both);
        gateway.Flags.AddRange(["--qdrant-port", $"{port.Number}", "--qdrant-grpc-port", $"{grpcPort.Number}"]);
        gateway.Environment["LSH_API_KEY"] = QdrantPort.WriteKey;
        await Task.WhenAll(Cluster.Nodes.Select(node => node.StartAsync()));

        await GrpcDrive.RunAsync(new Uri($"http://{gateway.Url.Host}:{grpcPort.Number}"), QdrantPort.WriteKey);
        Assert.Equal(
            "done\n",
            await QdrantPort.RunNodeAsync("drive.js", $"http://{gateway.Url.Host}:{port.Number}", QdrantPort.WriteKey)
        );
    }
}
