using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cluster;

/// <summary>A node on a PostgreSQL that loses its standby, goes back in time, turns read-only or is restored.</summary>
[Collection(nameof(SharedDatabase))]
public sealed class DatabaseFaultTests
{
    private const string Name = "things";

    private static readonly CollectionSettings Small = new()
    {
        Dim = 1,
        Partitions = 1,
        Index = IndexKind.Scan,
    };

    [SkippableFact]
    public async Task Nothing_is_acknowledged_without_the_standby_and_writes_go_on_once_it_is_promoted()
    {
        await using var database = await SharedDatabase.CreateAsync();
        await database.Server.SetAsync("synchronous_commit", "off");
        await database.Server.SetAsync("client_min_messages", "error");
        await using var pair = await ReplicatedPostgres.CreateAsync(database.Server);
        var api = await StartWithPointAsync(database, pair.Url);
        await pair.Standby.StopAsync(crash: true);

        // A cancelled wait makes the commit return, as the driver's timeout does after 30 s.
        Task[] attempts = [api.UpsertAsync(Name, [PointOf("unconfirmed")]), api.CreateAsync("unconfirmed", Small)];
        await Eventually.TrueAsync(
            async () =>
            {
                await pair.Primary.SqlAsync(
                    "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
                );
                return attempts.All(attempt => attempt.IsCompleted);
            },
            "the writes to end"
        );
        foreach (var attempt in attempts.Append(api.CreateAsync("unconfirmed", Small)))
        {
            Assert.Equal(Refusal.Unavailable, (await Assert.ThrowsAsync<RefusalException>(() => attempt)).Reason);
        }

        await pair.FailOverAsync();
        await UntilAcceptedAsync(() => api.UpsertAsync(Name, [PointOf("later")]));
        await HoldsAsync(api, "first", "later");
        await database.StopNodesAsync();
    }

    [SkippableFact]
    public async Task After_a_failover_to_a_copy_that_lags_the_node_says_so_and_every_later_write_holds()
    {
        await using var database = await SharedDatabase.CreateAsync();
        await using var pair = await ReplicatedPostgres.CreateAsync(database.Server);
        var api = await StartWithPointAsync(database, pair.Url);
        await api.CreateAsync("dropped", Small);
        await api.UpsertAsync("dropped", [PointOf("back")]);
        await pair.Standby.StopAsync();
        await pair.Primary.SetAsync("synchronous_standby_names", "");
        await api.UpsertAsync(Name, [PointOf("lost")]);
        await api.DropAsync("dropped");
        await api.CreateAsync("lost", Small);

        await pair.FailOverAsync();
        await UntilAcceptedAsync(() => api.UpsertAsync(Name, [PointOf("later")]));
        await UntilAcceptedAsync(() => api.DeleteAsync(Name, ["first"]));
        await UntilAcceptedAsync(() => api.CreateAsync("later", Small));

        await HoldsAsync(api, "later");
        Assert.Contains(database.Complaints, line =>
            line.Contains("of partition 0 of 'things'", StringComparison.Ordinal)
        );
        Assert.Contains(database.Complaints, line =>
            line.Contains("of the list of collections", StringComparison.Ordinal)
        );
        await database.StopNodesAsync();
        api = (await database.StartNodeAsync(new() { Database = pair.Url })).Collections;
        await HoldsAsync(api, "later");
        Assert.Equal(["dropped", "later", Name], (await api.ListAsync()).Select(info => info.Name));
        Assert.Equal("back", (await api.GetAsync("dropped", "back")).Id);
        await database.StopNodesAsync();
    }

    [SkippableFact]
    public async Task Gaps_that_an_older_release_left_spare_other_collections_and_the_manual_opens_what_is_left()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var api = await StartWithPointAsync(database, database.Server.Url);
        await api.UpsertAsync(Name, [PointOf("lost")]);
        await api.UpsertAsync(Name, [PointOf("later")]);
        await api.CreateAsync("lost", Small);
        await api.CreateAsync("other", Small);
        await database.StopNodesAsync();
        await database.Server.SqlAsync("DELETE FROM lsh_journal WHERE sequence_number = 2");

        api = (await database.StartNodeAsync()).Collections;
        Assert.Equal(1, await api.UpsertAsync("other", [PointOf("a")]));
        var refusal = await Assert.ThrowsAsync<RefusalException>(() => api.UpsertAsync(Name, [PointOf("a")]));
        Assert.Contains("A journal with a gap", refusal.Message);
        await OperationsManual.RunAsync("A journal with a gap", new() { ["LSH_DB"] = database.Server.Url });

        await HoldsAsync(api, "first", "later");
        var gap = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            database.Server.SqlAsync(
                "INSERT INTO lsh_journal (persistence_id, sequence_number, deleted, created, message) "
                    + "VALUES ('catalog', 9, false, 0, '')"
            )
        );
        Assert.Contains("does not follow", gap.Message);
    }

    [SkippableFact]
    public async Task A_read_only_database_costs_one_line_of_log_and_no_restart()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var api = await StartWithPointAsync(database, database.Server.Url);
        database.Complaints.Clear();
        await database.Server.SqlAsync("ALTER ROLE lsh SET default_transaction_read_only = on");
        await database.Server.DisconnectClientsAsync();

        var refusal = await Assert.ThrowsAsync<RefusalException>(() => api.UpsertAsync(Name, [PointOf("refused")]));
        Assert.Contains("read-only", refusal.Message);
        await HoldsAsync(api, "first");
        await database.Server.SqlAsync("BEGIN READ WRITE; ALTER ROLE lsh RESET ALL; COMMIT");

        await UntilAcceptedAsync(() => api.UpsertAsync(Name, [PointOf("later")]));
        Assert.Contains("read-only", Assert.Single(database.Complaints));
    }

    [SkippableFact]
    public async Task The_owner_of_a_schema_backs_up_and_restores_by_the_manual_and_a_role_without_create_serves()
    {
        await using var database = await SharedDatabase.CreateAsync();
        using var folder = new TempFolder();
        var server = database.Server;
        await server.SqlAsync(
            $"""
            CREATE ROLE keeper LOGIN PASSWORD '{server.Password}'; CREATE SCHEMA keeper AUTHORIZATION keeper;
            CREATE ROLE server LOGIN PASSWORD '{server.Password}'; ALTER ROLE server SET search_path = keeper
            """
        );
        var owner = new Dictionary<string, string> { ["LSH_DB"] = UrlOf("keeper"), ["ROLE"] = "server" };
        var api = await StartWithPointAsync(database, owner["LSH_DB"]);
        await OperationsManual.RunAsync("Roles", owner);
        await OperationsManual.RunAsync("Backing up", owner, folder.Path);
        await api.DropAsync(Name);
        await database.StopNodesAsync();

        await OperationsManual.RunAsync("Restoring", owner, folder.Path);
        api = (await database.StartNodeAsync(new() { Database = UrlOf("server") })).Collections;

        await api.UpsertAsync(Name, [PointOf("later")]);
        await HoldsAsync(api, "first", "later");

        string UrlOf(string role) => server.Url.Replace("//lsh:", $"//{role}:", StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task An_untrusted_certificate_is_refused_with_the_cause_and_a_trusted_one_or_a_socket_works()
    {
        await using var database = await SharedDatabase.CreateAsync();
        var server = database.Server;
        string certificate = await server.EnableTlsAsync();

        var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
            database.StartNodeAsync(new() { Database = $"{server.Url}?sslmode=verify-full" })
        );
        Assert.Contains("certificate is not trusted", refusal.Message);

        string[] working =
        [
            $"{server.Url}?sslmode=verify-full&sslrootcert={certificate}&channel_binding=require&connect_timeout=20",
            $"host={server.SocketFolder} port={server.Port} dbname=postgres user=lsh password={server.Password}",
        ];
        foreach (string connection in working)
        {
            await using var direct = new Node.Storage.PostgresDatabase(connection);
            await direct.PrepareAsync(default);
            await direct.ConfirmDurableAsync(default);
        }
    }

    private static Point PointOf(string id) => new() { Id = id, Vector = new float[] { 1 } };

    private static async Task<ICollections> StartWithPointAsync(SharedDatabase database, string connection)
    {
        var api = (await database.StartNodeAsync(new() { Database = connection })).Collections;
        await api.CreateAsync(Name, Small);
        await api.UpsertAsync(Name, [PointOf("first")]);
        return api;
    }

    private static Task UntilAcceptedAsync(Func<Task> request) =>
        Eventually.TrueAsync(
            async () =>
            {
                try
                {
                    await request();
                    return true;
                }
                catch (RefusalException refusal) when (refusal.Reason == Refusal.Unavailable)
                {
                    return false;
                }
            },
            "the request to be accepted"
        );

    private static Task HoldsAsync(ICollections api, params string[] ids) =>
        UntilAcceptedAsync(async () =>
            Assert.Equal(ids, (await api.ListPointsAsync(Name, 100, null)).Points.Select(point => point.Id))
        );
}
