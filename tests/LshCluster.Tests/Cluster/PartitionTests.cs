using LshCluster.Testing;
using Xunit.Abstractions;

namespace LshCluster.Tests.Cluster;

public sealed class PartitionTests(ITestOutputHelper output) : ClusterTest(output)
{
    private Namespaces? network;

    public override async Task DisposeAsync()
    {
        await using (network)
        {
            await base.DisposeAsync();
        }
    }

    [Drill]
    public async Task A_node_that_is_cut_off_from_the_others_and_the_database_exits_and_joins_again_after_the_healing()
    {
        await StartInNamespacesAsync(ProcessCluster.Index);
        var (load, cutOff) = (await StartLoadAsync(), Cluster.Nodes[0]);
        var heal = await Namespaces.CutAsync(cutOff, [.. Cluster.Nodes.Skip(1).Select(node => node.Url.Host), network!.Host]);
        Assert.Equal(1, await cutOff.Process.ExitAsync());
        await load.AdvanceAsync();

        await heal();
        await cutOff.StartAsync();
        await EvenlySpreadAsync();
        (await FinishAsync(load)).AssertUndisturbed();
    }

    [Drill]
    public async Task A_minority_that_still_has_clients_and_the_database_loses_no_write_gives_no_stale_answer_and_founds_no_cluster()
    {
        await StartInNamespacesAsync(ProcessCluster.Both);
        var cutOff = Cluster.Nodes[0];
        var load = await StartLoadAsync(cutOff.Client, Cluster.Nodes[^1].Client);
        var heal = await Namespaces.CutAsync(cutOff, Cluster.Nodes.Skip(1).Select(node => node.Url.Host));
        Assert.Equal(1, await cutOff.Process.ExitAsync());

        cutOff.Launch();
        await LoggedAsync(cutOff, "Still trying to join");
        await load.AdvanceAsync();

        await heal();
        await cutOff.Process.ReadyAsync();
        await EvenlySpreadAsync();
        (await FinishAsync(load)).AssertRight();
    }

    private async Task StartInNamespacesAsync(string oldestRoles)
    {
        network = await Namespaces.CreateAsync();
        Cluster = await ProcessCluster.CreateAsync(network.Host);
        foreach (string roles in new[] { oldestRoles, ProcessCluster.Index, ProcessCluster.Index, ProcessCluster.Gateway })
        {
            await (await network.AddAsync(Cluster, roles)).StartAsync();
        }

        await Cluster.JoinedAsync();
        await Model.ImportAsync(Cluster.Client);
    }
}
