using LshCluster.Node.Storage;

namespace LshCluster.Node.Membership;

/// <summary>One row of the registry. Times are seconds by the database's clock.</summary>
internal sealed record RegistryEntry(string Node, long Seen, long Age);

/// <summary>
/// The table that lists the members of the cluster. Its newest heartbeat shows that the cluster lives, so whichever
/// member finds that one ageing records the next, and the rate of writes does not grow with the nodes.
/// </summary>
internal sealed class NodeRegistry(Database database, string self, CancellationToken cancellation)
{
    /// <summary>A node that starts, of any release, takes the cluster for dead after this long.</summary>
    public const int FreshSeconds = 6;

    private const int BeatSeconds = FreshSeconds / 2;
    private const int ForgetSeconds = 60;
    private const string Now = "CAST(extract(epoch FROM clock_timestamp()) AS BIGINT)";
    private const string Beat = $"UPDATE lsh_nodes SET seen = {Now} WHERE address = @p0";
    private const string Upsert =
        $"INSERT INTO lsh_nodes VALUES (@p0, {Now}) ON CONFLICT (address) DO UPDATE SET seen = excluded.seen";

    /// <summary>
    /// Reads the registry and, if <paramref name="isAbandoned"/> says so, starts it anew with this node alone. Null in
    /// that case.
    /// </summary>
    public Task<List<RegistryEntry>?> ReadOrFoundAsync(Func<List<RegistryEntry>, bool> isAbandoned) =>
        database.ExclusivelyAsync(
            async sql =>
            {
                var entries = await sql.RowsAsync(
                    row => new RegistryEntry(row.GetString(0), row.GetInt64(1), row.GetInt64(2)),
                    $"SELECT address, seen, {Now} - seen FROM lsh_nodes"
                );
                if (!isAbandoned(entries))
                {
                    return entries;
                }

                await sql.ExecuteAsync("DELETE FROM lsh_nodes");
                await sql.ExecuteAsync(Upsert, self);
                return null;
            },
            cancellation
        );

    /// <summary>Adds this node, and deletes nodes that are long gone.</summary>
    public Task RegisterAsync(string[] members) =>
        database.WriteAsync(
            sql =>
                sql.ExecuteAsync(
                    $"{Upsert}; DELETE FROM lsh_nodes WHERE address <> ALL(@p1) AND seen < {Now} - {ForgetSeconds}",
                    self,
                    members
                ),
            cancellation
        );

    /// <summary>
    /// False if another cluster has taken this node out of the registry. If its row is missing and no stranger's is
    /// fresh, the database has only gone back to before this node came, and the row is put back.
    /// </summary>
    public Task<bool> HeartbeatAsync(string[] members) =>
        database.WriteAsync(
            async sql =>
            {
                long? age = await sql.NumberAsync(
                    $"SELECT {Now} - (SELECT max(seen) FROM lsh_nodes) FROM lsh_nodes WHERE address = @p0",
                    self
                );
                if (age < BeatSeconds || await sql.ExecuteAsync(Beat, self) > 0)
                {
                    return true;
                }

                long? strangers = await sql.NumberAsync(
                    $"SELECT count(*) FROM lsh_nodes WHERE address <> ALL(@p0) AND seen >= {Now} - {FreshSeconds}",
                    members
                );
                return strangers == 0 && await sql.ExecuteAsync(Upsert, self) > 0;
            },
            cancellation
        );

    public Task DeregisterAsync() =>
        database.WriteAsync(sql => sql.ExecuteAsync("DELETE FROM lsh_nodes WHERE address = @p0", self));
}
