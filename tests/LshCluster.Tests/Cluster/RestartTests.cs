using LshCluster.Client;
using LshCluster.Testing;
using Xunit.Abstractions;

namespace LshCluster.Tests.Cluster;

public sealed class RestartTests(ITestOutputHelper output) : ClusterTest(output)
{
    [SkippableFact]
    public async Task Restarting_each_index_node_in_turn_fails_no_request()
    {
        await StartAsync(indexNodes: 3);
        var load = await StartLoadAsync();
        foreach (var node in IndexNodes)
        {
            Assert.Equal(0, await node.StopAsync());
            await node.StartAsync();
        }

        await EvenlySpreadAsync();
        (await FinishAsync(load)).AssertUndisturbed();
    }

    [SkippableFact]
    public async Task Killing_the_oldest_node_fails_no_request_and_what_was_deleted_meanwhile_stays_deleted()
    {
        await StartAsync(indexNodes: 3);
        var load = await StartLoadAsync();
        await KillAndBringBackAsync(Cluster.Nodes[0], load);
        (await FinishAsync(load)).AssertUndisturbed();
    }

    [Drill]
    public async Task Killing_each_index_node_in_turn_fails_no_request()
    {
        await StartAsync(indexNodes: 3);
        var load = await StartLoadAsync();
        foreach (var node in IndexNodes.Reverse())
        {
            await KillAndBringBackAsync(node, load);
        }

        (await FinishAsync(load)).AssertUndisturbed();
    }

    [Drill]
    public async Task A_killed_node_that_is_started_again_at_once_takes_its_own_place()
    {
        await StartAsync(indexNodes: 3);
        var load = await StartLoadAsync();
        foreach (var node in IndexNodes)
        {
            await node.StopAsync("KILL");
            await node.StartAsync();
            await EvenlySpreadAsync();
            await load.AdvanceAsync();
        }

        (await FinishAsync(load)).AssertUndisturbed();
    }

    private async Task KillAndBringBackAsync(NodeProcess node, SteadyLoad load)
    {
        Note($"Killing {node.Address}");
        await node.StopAsync("KILL");
        await Model.StatusAsync(Cluster.Client, status => status == CollectionStatus.Degraded);
        await EvenlySpreadAsync();
        await load.AdvanceAsync();
        await node.StartAsync();
        await EvenlySpreadAsync();
    }
}
