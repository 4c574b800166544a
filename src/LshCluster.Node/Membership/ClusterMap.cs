using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Cluster;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Membership;

/// <summary>How promptly a node has been answering, from best to worst.</summary>
internal enum Health
{
    Prompt,

    /// <summary>It kept a query waiting, or refused one, a moment ago.</summary>
    Slow,

    /// <summary>It has missed two reports.</summary>
    Silent,

    /// <summary>Not worth asking.</summary>
    Lost,
}

/// <summary>
/// Which node holds what, from the members' own reports. These come far more often than the failure detector decides.
/// </summary>
/// <param name="membership">The members as Akka knows them at the time of the call.</param>
internal sealed class ClusterMap(
    UniqueAddress self,
    Func<ClusterEvent.CurrentClusterState> membership,
    IMessenger messenger,
    TimeProvider time
) : IMembership
{
    /// <summary>How often an index node tells the others what it holds.</summary>
    public const int ReportEveryMs = 200;

    private const int SilentMs = (2 * ReportEveryMs) + 100;
    private const int LostMs = 2_500;
    private const int SlowForMs = 1_000;

    // Shorter than it takes the others to remove a node, and long enough to hear that they did.
    private const int PauseMs = 4_000;
    private const int StaleForMs = 5_000;

    private readonly Lock gate = new();
    private readonly Dictionary<Address, NodeReport> reports = [];
    private readonly ConcurrentDictionary<Address, Timing> timings = new();
    private volatile ClusterView view = new([], self.Address);
    private volatile TaskCompletionSource changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long awakeMs = time.NowMs();
    private long staleUntilMs;

    public ClusterView View => view;

    public Address Self => self.Address;

    /// <summary>Tells this process from an earlier one at the same address.</summary>
    public long SelfUid => self.Uid;

    public bool IsEmbedded { get; init; }

    public bool HasJoined => view.Nodes.Count > 0;

    public IEnumerable<Address> ReachableNodes =>
        view.Nodes.Where(node => node.IsReachable).Select(node => node.Address);

    /// <summary>
    /// This process was frozen so long, or has lost so many of the others, that they may remove it and acknowledge
    /// writes without it. So its replicas must not answer.
    /// </summary>
    public bool MayBeStale =>
        view.Nodes.Count > 1
        && (
            view.IsInMinority
            || time.NowMs() - Volatile.Read(ref awakeMs) > PauseMs
            || time.NowMs() < Volatile.Read(ref staleUntilMs)
        );

    public bool AllRead(int format) => view.AllRead(format);

    /// <summary>Straight from Akka, since the view may lag by a moment and a writer must miss no node.</summary>
    public IEnumerable<Address> CurrentIndexNodes() =>
        membership()
            .Members.Where(member => member.HasRole(RoleNames.Index))
            .Select(member => member.Address)
            .Distinct();

    public Health HealthOf(Address node)
    {
        if (!timings.TryGetValue(node, out var timing))
        {
            return Health.Lost;
        }

        long now = time.NowMs();
        long silence = node == self.Address ? 0 : now - timing.HeardMs;
        return silence > LostMs ? Health.Lost
            : silence > SilentMs ? Health.Silent
            : now < timing.SlowUntilMs ? Health.Slow
            : Health.Prompt;
    }

    public void MarkSlow(Address node)
    {
        if (timings.TryGetValue(node, out var timing))
        {
            timing.SlowUntilMs = time.NowMs() + SlowForMs;
        }
    }

    public void Record(Address node, NodeReport report)
    {
        timings.GetOrAdd(node, _ => new Timing()).HeardMs = time.NowMs();
        lock (gate)
        {
            if (
                !reports.TryGetValue(node, out var known)
                || known.NodeUid != report.NodeUid
                || known.Serial < report.Serial
            )
            {
                reports[node] = report;
                Refresh();
            }
        }
    }

    /// <summary>Takes in the membership as it is now.</summary>
    public void Refresh()
    {
        lock (gate)
        {
            long now = time.NowMs();
            Volatile.Write(ref staleUntilMs, now - awakeMs > PauseMs ? now + StaleForMs : staleUntilMs);
            Volatile.Write(ref awakeMs, now);
            var state = membership();
            view = new ClusterView(
                [.. state.Members.Select(member => new NodeState(member, IsReachable(member), ReportOf(member)))],
                self.Address
            );
            Interlocked.Exchange(ref changed, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

            bool IsReachable(Member member) =>
                member.Status != MemberStatus.Down && !state.Unreachable.Contains(member);
        }

        // A node restarted under the same address is another member.
        NodeReport? ReportOf(Member member) =>
            reports.GetValueOrDefault(member.Address) is { } report && report.NodeUid == member.UniqueAddress.Uid
                ? report
                : null;
    }

    public void Forget(Member removed)
    {
        lock (gate)
        {
            if (reports.GetValueOrDefault(removed.Address)?.NodeUid == removed.UniqueAddress.Uid)
            {
                reports.Remove(removed.Address);
                timings.TryRemove(removed.Address, out _);
                messenger.Forget(removed.Address);
            }
        }
    }

    /// <summary>A view that has every write acknowledged so far, but for nodes that do not answer at once.</summary>
    public async Task<ClusterView> FetchViewAsync(CancellationToken cancellation)
    {
        await Task.WhenAll(
            view.Nodes.Where(node => node.IsIndex && node.IsReachable && HealthOf(node.Address) < Health.Silent)
                .Select(async node =>
                {
                    if (
                        await messenger.AskAsync<NodeReport>(
                            messenger.At(node.Address, ActorNames.ReplicaHost),
                            new AskReport(),
                            TimeSpan.FromMilliseconds(SilentMs),
                            cancellation
                        ) is
                        { } report
                    )
                    {
                        Record(node.Address, report);
                    }
                })
        );
        return view;
    }

    /// <summary>Waits until the condition holds, or for <paramref name="atMost"/>.</summary>
    public async Task WaitUntilAsync(
        Func<ClusterView, bool> condition,
        CancellationToken cancellation,
        TimeSpan? atMost = null
    )
    {
        long started = time.NowMs();
        for (
            var next = changed.Task;
            !condition(view) && !(time.NowMs() - started > atMost?.TotalMilliseconds);
            next = changed.Task
        )
        {
            await next.WaitAsync(cancellation);
        }
    }

    private sealed class Timing
    {
        public long HeardMs { get; set; }

        public long SlowUntilMs { get; set; }
    }
}
