using System.Net;
using LshCluster.Client;
using LshCluster.Testing;
using Xunit.Abstractions;

namespace LshCluster.Tests.Cluster;

public sealed class ComposeTests(ITestOutputHelper output) : ClusterTest(output)
{
    [Drill]
    public async Task The_compose_cluster_fails_no_request_through_the_rolling_restart_script_or_when_a_node_is_added()
    {
        await using var compose = new Compose();
        await compose.BuildAsync();
        try
        {
            await UpAsync(compose, nodes: 4);
            await AssertClosedOffAsync(compose);
            await compose.RunAsync(
                "podman",
                "exec",
                (await compose.ContainersAsync("gateway"))[0],
                "ls",
                "/opt/lsh/THIRD-PARTY-NOTICES.txt",
                "/opt/lsh/licenses/LightningDB/LICENSE"
            );
            await Model.ImportAsync(compose.Client);
            await using var load = await StartLoadAsync(compose.Client);

            string[] before = await compose.ContainersAsync("index");
            Note(await compose.RunAsync(Path.Combine(Checkout.Root, "deploy", "rolling-restart.sh")));
            Assert.Equal(3, (await compose.ContainersAsync("index")).Except(before).Count());

            compose.Environment["LSH_INDEX_NODES"] = "4";
            await UpAsync(compose, nodes: 5);
            await Eventually.TrueAsync(
                async () =>
                    (await compose.Client.DescribeClusterAsync())
                        .Shards.CountBy(shard => shard.Node)
                        .Select(node => node.Value)
                        .SequenceEqual([3, 3, 3, 3]),
                "the new node to take its share"
            );
            (await FinishAsync(load, compose.Client)).AssertUndisturbed();
        }
        finally
        {
            Note(await compose.RunAsync("docker-compose", "logs", "--no-color"));
        }
    }

    private static async Task UpAsync(Compose compose, int nodes)
    {
        await compose.RunAsync("docker-compose", "up", "-d", "--no-build");
        foreach (string container in await compose.ContainersAsync("gateway", "index"))
        {
            // Without systemd, Podman runs a health check only when told to.
            await Eventually.TrueAsync(
                async () =>
                    await compose.RunAsync("sh", "-c", "podman healthcheck run \"$0\" && echo healthy; true", container)
                    == "healthy",
                "a container to be healthy"
            );
        }

        Assert.Equal(nodes, (await compose.Client.DescribeClusterAsync()).Nodes.Count);
    }

    private static async Task AssertClosedOffAsync(Compose compose)
    {
        using var keyless = new LshClient(new LshClientOptions { Urls = [compose.Url] });
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            (await Assert.ThrowsAsync<LshException>(() => keyless.ListAsync())).Status
        );
        Assert.Equal(
            "7480",
            await compose.RunAsync("podman", "exec", (await compose.ContainersAsync("index"))[0], "id", "-u")
        );

        string[] published = await Task.WhenAll(
            (await compose.ContainersAsync()).Select(container => compose.RunAsync("podman", "port", container))
        );
        Assert.Equal($"7480/tcp -> {compose.Url.Authority}", Assert.Single(published, ports => ports.Length > 0));
    }
}
