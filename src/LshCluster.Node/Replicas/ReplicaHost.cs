using Akka.Actor;
using Akka.Cluster;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// Passes the messages of writers and of the placement keeper to this node's replicas, and tells every member what
/// this node holds.
/// </summary>
/// <param name="region">The shard region of the replicas.</param>
/// <param name="writers">The shard region of the catalog and the partition writers.</param>
internal sealed class ReplicaHost(
    IActorRef region,
    IActorRef writers,
    LocalReplicas replicas,
    CatalogCache catalog,
    ClusterMap map,
    IMessenger messenger,
    CancellationToken stopping
) : UntypedActor, IWithTimers
{
    private const int TicksPerCatalogCall = 5;

    // A report lists every replica, so with many of them one report for each change would take quadratic time.
    private const int ReplicasReportedAtOnce = 64;
    private static readonly TimeSpan GatherChanges = TimeSpan.FromMilliseconds(10);

    private int lastReportSize;
    private long serial;
    private long ticks;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(ReplicaChanged));
        Cluster.Get(Context.System).Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.MemberUp));
        Self.Tell(Tick.Instance);
        Tick.Every(Timers, ClusterMap.ReportEveryMs);
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Announce announce when replicas.Find(announce.Partition) is { } replica:
                replica.Store.Forward(announce);
                break;
            case Announce announce:
                Sender.Tell(new Applied { Absent = true, Epoch = announce.Epoch });
                break;
            case RetireReplica retire:
                replicas.Find(retire.Partition)?.Store.Forward(retire);
                break;
            case HostReplica host:
                Start(host.Partition);
                break;
            case AskReport:
                Sender.Tell(Report());
                break;
            case ReplicaChanged when lastReportSize > ReplicasReportedAtOnce:
                if (!Timers.IsTimerActive(typeof(ReplicaChanged)))
                {
                    Timers.StartSingleTimer(typeof(ReplicaChanged), ReportDue.Instance, GatherChanges);
                }

                break;
            case ReplicaChanged or ReportDue or ClusterEvent.MemberUp:
                Broadcast();
                break;
            case Tick:
                Broadcast();
                KeepCatalogRunning();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    // A sharded entity starts on its first message, and the catalog must run even when nobody changes it.
    private void KeepCatalogRunning()
    {
        if (ticks++ % TicksPerCatalogCall == 0 && !replicas.Draining)
        {
            writers.Tell(new CatalogCommand());
        }
    }

    private void Start(PartitionKey key)
    {
        if (replicas.Draining || replicas.Find(key) is not null)
        {
            return;
        }

        var start = new StartReplica
        {
            Partition = key,
            Shard = $"node-{map.SelfUid:x}",
            NodeUid = map.SelfUid,
        };
        var known = catalog.State.Find(key.Collection) is null
            ? Task.Run(() => catalog.RefreshAsync(stopping))
            : Task.CompletedTask;
        _ = known.ContinueWith(_ => region.Tell(start, ActorRefs.NoSender), TaskScheduler.Default);
    }

    private NodeReport Report() =>
        new()
        {
            NodeUid = map.SelfUid,
            Serial = ++serial,
            Replicas = { replicas.All.Select(replica => replica.Report) },
            Draining = replicas.Draining,
            HasTwoLevels = true,
            BudgetBytes = replicas.BudgetBytes,
            CacheFreeBytes = replicas.Cache.FreeBytes,
            Cached = { replicas.Cached.Select(key => (PartitionId)key) },
        };

    private void Broadcast()
    {
        var report = Report();
        lastReportSize = report.Replicas.Count;
        map.Record(map.Self, report);
        foreach (var node in map.View.Nodes)
        {
            if (node.Address != map.Self && node.Member.Status < MemberStatus.Exiting)
            {
                messenger.Send(messenger.At(node.Address, ActorNames.ClusterMapUpdater), report, Self);
            }
        }
    }

    private sealed class ReportDue : INoSerializationVerificationNeeded
    {
        public static readonly ReportDue Instance = new();
    }
}

/// <summary>On the event stream: a replica has changed in a way that should not wait for the next report.</summary>
internal sealed class ReplicaChanged : INoSerializationVerificationNeeded;
