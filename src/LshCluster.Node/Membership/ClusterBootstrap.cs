using Akka.Actor;
using Akka.Cluster;
using LshCluster.Core;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Membership;

/// <summary>
/// Finds the cluster through the <see cref="NodeRegistry"/>, or founds it if no heartbeat there is fresh. So nodes can
/// start in any order and no seed is special. A founder deletes the other entries, so that one database never keeps two
/// clusters.
/// </summary>
internal sealed class ClusterBootstrap(
    Cluster cluster,
    Database database,
    IReadOnlyList<(string Host, int Port)> seeds,
    TimeProvider time,
    ILogger logger,
    CancellationToken stopping
)
{
    public const int DefaultPort = 7481;

    // Heartbeats also age while the database is down, so the registry must be seen to stand still.
    private const int QuietRoundsBeforeFounding = 4;
    private const int RoundsPerComplaint = 15;

    private readonly Address self = cluster.SelfAddress;
    private readonly NodeRegistry registry = new(database, NodeNames.Of(cluster.SelfAddress), stopping);
    private readonly HashSet<Address> tried = [];
    private Address[] known = [];
    private long newestSeen;
    private int quietRounds;
    private bool registered;

    public static (string Host, int Port) ParseSeed(string seed) =>
        Uri.TryCreate($"tcp://{seed.Trim()}", UriKind.Absolute, out var uri)
        && uri.Host.Length > 0
        && uri.AbsolutePath == "/"
            ? (uri.Host, uri.Port > 0 ? uri.Port : DefaultPort)
            : throw RefusalException.BadInput($"--seeds: '{seed}' is not HOST:PORT.");

    /// <summary>Joins, and then records heartbeats until the node stops.</summary>
    /// <param name="onRemoved">Called if the database has come to belong to a cluster without this node.</param>
    public async Task RunAsync(Action onRemoved)
    {
        if (!database.IsShared)
        {
            cluster.Join(self);
            return;
        }

        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), time);
        for (int round = 1; ; round++, await timer.WaitForNextTickAsync(stopping))
        {
            try
            {
                if (!registered)
                {
                    registered = await TryRegisterAsync();
                    if (!registered && round % RoundsPerComplaint == 0)
                    {
                        logger.StillJoining(string.Join(", ", known.Select(NodeNames.Of)), NodeNames.Of(self));
                    }
                }
                else if (!await registry.HeartbeatAsync(MemberNames()))
                {
                    registered = false;
                    logger.StruckOut();
                    onRemoved();
                    return;
                }
            }
            catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
            {
                // The monitor reports a lost database.
                quietRounds = 0;
            }
        }
    }

    /// <summary>
    /// Lets a cluster that was stopped in good order start again without waiting for its heartbeats to age.
    /// </summary>
    public async Task DeregisterAsync()
    {
        try
        {
            await (registered ? registry.DeregisterAsync() : Task.CompletedTask);
        }
        catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
        {
            // The heartbeat ages by itself.
        }
    }

    private string[] MemberNames() => [.. cluster.State.Members.Select(member => NodeNames.Of(member.Address))];

    // False while this node is not yet a member.
    private async Task<bool> TryRegisterAsync()
    {
        if (MemberNames() is [_, ..] members)
        {
            await registry.RegisterAsync(members);
            return true;
        }

        if (await registry.ReadOrFoundAsync(IsAbandoned) is not { } entries)
        {
            cluster.Join(self);
            return true;
        }

        known =
        [
            .. entries
                .Select(entry => ParseSeed(entry.Node))
                .Concat(seeds)
                .Select(seed => self.WithHost(seed.Host).WithPort(seed.Port))
                .Distinct(),
        ];
        Address[] contacts = [.. known.Where(contact => contact != self)];
        if (!tried.IsSupersetOf(contacts))
        {
            tried.UnionWith(contacts);
            cluster.JoinSeedNodes(contacts);
        }

        return false;
    }

    private bool IsAbandoned(List<RegistryEntry> entries)
    {
        if (entries.MaxBy(entry => entry.Seen) is not { } newest)
        {
            return true;
        }

        quietRounds = newest.Seen == newestSeen ? quietRounds + 1 : 0;
        newestSeen = newest.Seen;
        return quietRounds >= QuietRoundsBeforeFounding && newest.Age > NodeRegistry.FreshSeconds;
    }
}
