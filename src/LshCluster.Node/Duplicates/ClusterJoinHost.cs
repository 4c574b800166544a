using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Querying;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Duplicates;

/// <summary>One partition that takes part in a join.</summary>
/// <param name="Filter">Empty for all of its points.</param>
internal sealed record JoinSource(Collection Collection, PartitionKey Key, ByteString Filter);

/// <summary>Opens the sessions of one join, and starts a worker on every index node.</summary>
/// <param name="sources">Those of a second collection last.</param>
internal sealed class ClusterJoinHost(
    JoinSource[] sources,
    int? firstOther,
    IActorRef owner,
    PartitionReader reader,
    JoinSessions sessions,
    ClusterMap map,
    IMessenger messenger,
    TimeProvider time
) : JoinHost
{
    /// <summary>Time for the cluster to remove a dead node, and for another to load its partitions.</summary>
    private const int ReopenForMs = 120_000;

    private const int MostStepsAtOnce = 8;

    private IJoinPartition[] opened = [];

    /// <summary>On each search. Nodes are taken to be alike, and a second step fills the first one's waits.</summary>
    public static int StepsAtOnce => Math.Clamp(Environment.ProcessorCount, 2, MostStepsAtOnce);

    public override IReadOnlyList<IJoinPartition> Partitions => opened;

    public override int? FirstOther => firstOther;

    public override bool CanFold => map.View.AllRead(format: 2);

    /// <summary>
    /// None if the gateway searches by itself: it is the only index node, or an older one is a member.
    /// </summary>
    public Address[] WorkerNodes()
    {
        var view = map.View;
        Address[] nodes =
        [
            .. view.Nodes.Where(node => node is { IsStaying: true, IsReachable: true }).Select(node => node.Address),
        ];
        return view.AllRead(format: 2) && nodes.Any(node => node != map.Self) ? nodes : [];
    }

    /// <summary>Returns how many points the sessions hold.</summary>
    public async Task<long> OpenAsync(CancellationToken cancellation)
    {
        var all = await Task.WhenAll(sources.Select(source => OpenAsync(source, cancellation)));
        opened = [.. all.Select(session => session.Client)];
        return all.Sum(session => session.Points);
    }

    public override async Task<IJoinPartition> ReopenAsync(int partition, CancellationToken cancellation)
    {
        long giveUpAtMs = time.NowMs() + ReopenForMs;
        while (true)
        {
            try
            {
                return (await OpenAsync(sources[partition], cancellation)).Client;
            }
            catch (RefusalException refusal) when (refusal.Reason == Refusal.Unavailable && time.NowMs() < giveUpAtMs)
            {
                // The reader has waited for a replica before it refused.
            }
        }
    }

    public override async Task<IPairSearch[]> StartSearchesAsync(
        SearchOrder order,
        IReadOnlyList<IJoinPartition> partitions,
        CancellationToken cancellation
    )
    {
        if (WorkerNodes() is not [_, ..] nodes)
        {
            return await base.StartSearchesAsync(order, partitions, cancellation);
        }

        var request = new JoinRequest { Order = JoinMessages.ToWire(order) };
        request.Order.Owner = sessions.AddressOf(owner);
        request.Order.StepsAtOnce = StepsAtOnce;
        request.Order.Sessions.AddRange(
            partitions.Cast<JoinSessionClient>().Select(client => sessions.AddressOf(client.Session))
        );
        return await Task.WhenAll(
            nodes.Select(
                async Task<IPairSearch> (node) =>
                {
                    var started = await Watched(messenger.At(node, ActorNames.JoinWorkers))
                        .AskAsync(request, cancellation);
                    return new JoinWorkerClient(Watched(sessions.Find(started.Worker)));
                }
            )
        );
    }

    private async Task<(IJoinPartition Client, long Points)> OpenAsync(
        JoinSource source,
        CancellationToken cancellation
    )
    {
        var request = new ReadRequest
        {
            Partition = source.Key,
            Join = new OpenJoin { Owner = sessions.AddressOf(owner) },
        };
        var reply = (await reader.ReadAsync(source.Collection, request, cancellation)).Join;
        return (new JoinSessionClient(Watched(sessions.Find(reply.Session))) { Filter = source.Filter }, reply.Points);
    }

    private JoinPeer Watched(IActorRef part)
    {
        var watch = new JoinOwner.Watch(part);
        owner.Tell(watch, ActorRefs.NoSender);
        return new JoinPeer(messenger, part, watch.Lost.Task);
    }
}
