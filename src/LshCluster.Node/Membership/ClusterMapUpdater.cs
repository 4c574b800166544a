using Akka.Actor;
using Akka.Cluster;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Membership;

/// <summary>Keeps this node's map and its copy of the catalog current.</summary>
internal sealed class ClusterMapUpdater(
    ClusterMap map,
    CatalogCache catalog,
    Database database,
    IMessenger messenger,
    ILogger logger,
    CancellationToken stopping
) : UntypedActor, IWithTimers
{
    private const int RefreshEveryMs = 100;

    private readonly Cluster cluster = Cluster.Get(Context.System);

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.IMemberEvent),
            typeof(ClusterEvent.IReachabilityEvent)
        );
        Tick.Every(Timers, RefreshEveryMs);
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case NodeReport report:
                map.Record(messenger.NodeOf(Sender), report);
                break;
            case Tick:
                map.Refresh();
                break;
            case ClusterEvent.IClusterDomainEvent change:
                OnMembershipChanged(change);
                break;
            case CatalogChanged changed:
                _ = Task.Run(() => catalog.RefreshAsync(stopping))
                    .PipeTo(
                        Sender,
                        success: () => new CatalogReply { Sequence = changed.Sequence },
                        failure: cause => new CatalogReply { Failure = Failure.Of(cause) }
                    );
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnMembershipChanged(ClusterEvent.IClusterDomainEvent change)
    {
        if (
            change is ClusterEvent.IMemberEvent { Member: { Status: MemberStatus.Joining or MemberStatus.Up } member }
            && !NodeState.Reads(member, database.NewestFormat)
        )
        {
            _ = Task.Run(() => RemoveIfTooOldAsync(member));
        }

        switch (change)
        {
            case ClusterEvent.MemberUp up:
                LogStatus(up.Member, "up");
                break;
            case ClusterEvent.MemberRemoved removed:
                LogStatus(removed.Member, "gone");
                map.Forget(removed.Member);
                break;
            case ClusterEvent.UnreachableMember { Member.Status: MemberStatus.Up } unreachable:
                LogStatus(unreachable.Member, "unreachable");
                break;
            case ClusterEvent.ReachableMember reachable:
                LogStatus(reachable.Member, "reachable again");
                break;
        }

        map.Refresh();
    }

    // It read the format's version just before that was raised. Started again, it refuses the data and says why.
    private async Task RemoveIfTooOldAsync(Member member)
    {
        if (!NodeState.Reads(member, await database.ReadFormatAsync(stopping)))
        {
            cluster.Down(member.Address);
        }
    }

    private void LogStatus(Member member, string status)
    {
        // A node that leaves sees all the others go.
        if (!map.IsEmbedded && !cluster.IsTerminated)
        {
            string name = NodeNames.Of(member.Address);
            logger.MemberChanged(name, status);
        }
    }
}
