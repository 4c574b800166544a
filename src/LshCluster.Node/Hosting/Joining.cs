using Akka.Actor;
using LshCluster.Core;
using LshCluster.Node.Storage;

namespace LshCluster.Node.Hosting;

/// <summary>
/// Finds the cluster, or founds it. Members sign a register in the database every few seconds, and only a node that
/// finds no fresh signature may found. So nodes can start in any order, no seed is special, and one database never gets two clusters.
/// </summary>
internal sealed class Joining(NodeContext node, IReadOnlyList<(string Host, int Port)> seeds)
{
    private const int FreshSeconds = 6;
    private const int ForgetSeconds = 3600;
    private const string Now = "CAST(extract(epoch FROM clock_timestamp()) AS BIGINT)";

    // Signatures also go stale while the database is down, so their owners are tried for a while first.
    private const int RoundsBeforeFounding = 4;

    private readonly Address self = node.Cluster.SelfAddress;

    public static (string Host, int Port) ParseSeed(string seed) =>
        Uri.TryCreate($"tcp://{seed.Trim()}", UriKind.Absolute, out var uri) && uri.Host.Length > 0 && uri.AbsolutePath == "/"
            ? (uri.Host, uri.Port > 0 ? uri.Port : AkkaSettings.DefaultClusterPort)
            : throw RefusalException.BadInput($"--seeds: '{seed}' is not HOST:PORT.");

    public static string NameOf(Address address) => address.Port > 0 ? $"{address.Host}:{address.Port}" : address.Host ?? "";

    public async Task RunAsync()
    {
        if (!node.Database.IsShared)
        {
            node.Cluster.Join(self);
            return;
        }

        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        HashSet<Address> tried = [];
        bool founded = false;
        for (int round = 0; !node.Stopping.IsCancellationRequested; round++)
        {
            try
            {
                if (founded || node.Cluster.State.Members.Count > 0)
                {
                    await using var sql = await node.Database.OpenAsync(node.Stopping);
                    await SignAsync(sql);
                }
                else
                {
                    founded = await FoundOrJoinAsync(round, tried);
                }
            }
            catch (Exception failure) when (Database.IsOutage(failure))
            {
                // The catalog cache reports a lost database.
            }

            await timer.WaitForNextTickAsync(node.Stopping);
        }
    }

    /// <summary>Lets a cluster that was stopped in good order start again without waiting for its signatures to age.</summary>
    public async Task SignOutAsync()
    {
        try
        {
            await using var sql = await node.Database.OpenAsync();
            await sql.ExecuteAsync("DELETE FROM lsh_nodes WHERE address = @p0", NameOf(self));
        }
        catch (Exception failure) when (Database.IsOutage(failure))
        {
            // The signature ages by itself.
        }
    }

    private async Task<bool> FoundOrJoinAsync(int round, HashSet<Address> tried)
    {
        var (founds, signed) = await node.Database.ExclusivelyAsync(
            async sql =>
            {
                await sql.ExecuteAsync($"DELETE FROM lsh_nodes WHERE address = @p0 OR seen < {Now} - {ForgetSeconds}", NameOf(self));
                var others = await sql.RowsAsync(row => (Name: row.GetString(0), Age: row.GetInt64(1)), $"SELECT address, {Now} - seen FROM lsh_nodes");
                bool alone = others.Count == 0 || (round >= RoundsBeforeFounding && others.TrueForAll(other => other.Age > FreshSeconds));
                if (alone)
                {
                    await SignAsync(sql);
                }

                return (alone, others.Select(other => ParseSeed(other.Name)));
            },
            node.Stopping);
        Address[] contacts = [.. signed.Concat(seeds).Select(seed => self.WithHost(seed.Host).WithPort(seed.Port)).Where(contact => contact != self).Distinct()];
        if (founds)
        {
            node.Cluster.Join(self);
        }
        else if (!tried.IsSupersetOf(contacts))
        {
            tried.UnionWith(contacts);
            node.Cluster.JoinSeedNodes(contacts);
        }
        else if (round % 15 == 14)
        {
            node.Logger.StillJoining(string.Join(", ", contacts.Select(NameOf)));
        }

        return founds;
    }

    private Task<int> SignAsync(SqlSession sql) =>
        sql.ExecuteAsync($"INSERT INTO lsh_nodes VALUES (@p0, {Now}) ON CONFLICT (address) DO UPDATE SET seen = excluded.seen", NameOf(self));
}
