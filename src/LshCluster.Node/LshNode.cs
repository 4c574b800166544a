using System.Data.Common;
using Akka.Actor;
using Akka.Cluster;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node.Cache;
using LshCluster.Node.Hosting;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node;

/// <summary>One member of a cluster, or the whole of an embedded one.</summary>
public sealed class LshNode : IAsyncDisposable
{
    private static readonly TimeSpan SiblingWait = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LeaveWait = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan DeregisterWait = TimeSpan.FromSeconds(2);

    // What the other waits leave of the 130 s that a cluster's node is given to stop.
    private static readonly TimeSpan CheckpointWait = TimeSpan.FromSeconds(7);

    private readonly ClusterBootstrap bootstrap;
    private readonly ILogger logger;
    private readonly Task background;
    private readonly TaskCompletionSource downed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<Akka.Done> mayShutDown = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private volatile bool stopping;
    private volatile bool leaving;

    private LshNode(NodeServices services, ClusterBootstrap bootstrap, ILogger logger)
    {
        this.bootstrap = bootstrap;
        this.logger = logger;
        Services = services;
        (Collections, Qdrant) = services.CreateCollections();
        Client = new InProcessClient(Collections, logger);
        HoldBackTlsShutdown();
        background = Task.WhenAll(
            Task.Run(JoinAsync),
            Task.Run(services.WatchDatabaseAsync),
            Task.Run(services.TidyCacheAsync)
        );
        WhenReady = services.Map.WaitUntilAsync(view => view.IsSettled(services.Catalog.State), services.Stopping);
        services.Cluster.RegisterOnMemberRemoved(ReportDowned);
        services.System.RegisterOnTermination(ReportDowned);
    }

    public ILshClient Client { get; }

    public ICollections Collections { get; }

    public QdrantCollections Qdrant { get; }

    /// <summary>
    /// True from <see cref="WhenReady"/> until this node begins to stop, whatever happens to the others.
    /// </summary>
    public bool IsReady => WhenReady.IsCompletedSuccessfully && !stopping && !downed.Task.IsCompleted;

    /// <summary>This node has joined, and every partition has its replicas caught up.</summary>
    public Task WhenReady { get; }

    /// <summary>The cluster has removed this node. It can only come back as a new process.</summary>
    public Task WhenDowned => downed.Task;

    internal NodeServices Services { get; }

    /// <summary>Waits for the database if need be, and returns before the node has joined.</summary>
    /// <exception cref="RefusalException">
    /// The options are wrong, or the data is locked or of a newer format.
    /// </exception>
    public static async Task<LshNode> StartAsync(
        NodeOptions options,
        ILoggerFactory loggers,
        CancellationToken cancellation = default
    )
    {
        Check(options);
        var seeds = options.Seeds.Select(ClusterBootstrap.ParseSeed).ToList();
        var logger = loggers.CreateLogger("LshCluster");
        var time = TimeProvider.System;
        if (!options.IsGuest)
        {
            WidenThreadPool();
        }

        Database database = options.Database is { } connection
            ? new PostgresDatabase(connection) { NewestFormat = options.NewestFormat }
            : new SqliteDatabase(options.DataFolder!);
        ActorSystem? system = null;
        CacheFolder? cache = null;
        try
        {
            cache = OpenCache(options);
            await PrepareAsync(database, time, logger, cancellation);
            system = CreateSystem(options, database, loggers);
            var services = new NodeServices(system, database, cache, options, time, logger);
            await ReadCatalogAsync(services, time, cancellation);
            await services.StartActorsAsync();
            var bootstrap = new ClusterBootstrap(services.Cluster, database, seeds, time, logger, services.Stopping);
            return new LshNode(services, bootstrap, logger);
        }
        catch
        {
            await (system?.Terminate() ?? Task.CompletedTask);
            await database.DisposeAsync();
            cache?.Dispose();
            throw;
        }
    }

    /// <summary>The name of the collection that has this name or alias. It asks no other node.</summary>
    public string? CollectionNamed(string nameOrAlias) => Services.Catalog.State.Resolve(nameOrAlias)?.Name;

    /// <summary>Stops being ready, and asks the cluster to copy whatever only this node holds.</summary>
    public void BeginStop()
    {
        stopping = true;
        Services.Replicas.Draining = true;
    }

    /// <summary>
    /// Waits, within a bound, until each hosted partition has a ready sibling; then hands over and leaves.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        if (leaving)
        {
            return;
        }

        BeginStop();
        bool member =
            Services.Database.IsShared
            && !downed.Task.IsCompleted
            && Services.Cluster.SelfMember.Status == MemberStatus.Up;
        if (
            member
            && !await FinishesAsync(
                Services.Map.WaitUntilAsync(view => view.CanSpare(Services.Cluster.SelfAddress), Services.Stopping),
                SiblingWait
            )
        )
        {
            logger.LeavingAlone();
        }

        if (!Services.Database.IsShared)
        {
            // A command's node lives for a moment, and would otherwise never get to compact.
            await FinishesAsync(Services.Replicas.CompactAsync(), SiblingWait);
        }

        await FinishesAsync(Services.Replicas.SaveAsync(), Services.Database.IsShared ? CheckpointWait : SiblingWait);
        leaving = true;
        mayShutDown.TrySetResult(Akka.Done.Instance);
        if (member)
        {
            await FinishesAsync(
                CoordinatedShutdown.Get(Services.System).Run(CoordinatedShutdown.ClusterLeavingReason.Instance),
                LeaveWait
            );
        }

        Services.CancelWork();
        await FinishesAsync(Services.System.Terminate(), LeaveWait);
        await background.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await FinishesAsync(bootstrap.DeregisterAsync(), DeregisterWait);
        await Services.Database.DisposeAsync();
        Services.Dispose();
    }

    private static void Check(NodeOptions options)
    {
        string? problem = options switch
        {
            { Database: not null, DataFolder: not null } => "Give either --data or --db, not both.",
            { Database: null, DataFolder: null } => "Give --data or --db.",
            { Database: null, Seeds.Count: > 0 } =>
                "--seeds needs --db: the nodes of a cluster share one PostgreSQL journal, "
                    + "and a SQLite file belongs to one process.",
            { Database: null, Roles: not (NodeRoles.Gateway | NodeRoles.Index) } =>
                "--roles needs --db: a node on SQLite is alone, so it has both roles.",
            { Database: null, Tls: not null } => "TLS between nodes needs --db: a node on SQLite has no peers.",
            { Roles: 0 } => "--roles needs gateway, index or both.",
            { ClusterHost: "0.0.0.0" or "::" or "" } =>
                "--cluster-host must be a name or address by which the other nodes reach this one.",
            { MemoryBudgetBytes: <= 0 } => "The memory budget must be more than 0.",
            _ => null,
        };
        if (problem is not null)
        {
            throw RefusalException.BadInput(problem);
        }
    }

    // SQLite calls and exact scans hold pool threads, and the pool adds threads too slowly to hide that from queries.
    private static void WidenThreadPool()
    {
        ThreadPool.GetMinThreads(out int workers, out int completions);
        ThreadPool.SetMinThreads(Math.Max(workers, Environment.ProcessorCount + 4), completions);
    }

    private static CacheFolder OpenCache(NodeOptions options) =>
        options switch
        {
            _ when !options.Roles.HasFlag(NodeRoles.Index) => new CacheFolder(null),
            { CacheFolder: { } given } => CacheFolder.Lock(given),
            { DataFolder: { } data } => new CacheFolder(Path.Combine(data, "cache")),
            _ => new CacheFolder(null),
        };

    private static async Task PrepareAsync(
        Database database,
        TimeProvider time,
        ILogger logger,
        CancellationToken cancellation
    )
    {
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                await database.PrepareAsync(cancellation);
                await CompleteSchemaAsync(database, logger, cancellation);
                return;
            }
            catch (DbException failure) when (DatabaseFailure.AsMisconfiguration(failure) is { } refusal)
            {
                throw refusal;
            }
            catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
            {
                if (attempt % 20 == 0)
                {
                    logger.WaitingForDatabase(DatabaseFailure.Describe(failure));
                }

                await Task.Delay(TimeSpan.FromMilliseconds(500), time, cancellation);
            }
        }
    }

    private static async Task CompleteSchemaAsync(Database database, ILogger logger, CancellationToken cancellation)
    {
        try
        {
            await database.CompleteSchemaAsync(cancellation);
        }
        catch (DbException failure) when (!failure.IsTransient)
        {
            // The role may only read and write the tables, or the database is read-only or being backed up.
            logger.SchemaIncomplete(failure.Message);
        }
    }

    // The database may fail again just after it was prepared.
    private static async Task ReadCatalogAsync(NodeServices services, TimeProvider time, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                await services.Catalog.RefreshAsync(cancellation);
                return;
            }
            catch (DbException failure) when (failure.IsTransient)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(500), time, cancellation);
                await PrepareAsync(services.Database, time, NullLogger.Instance, cancellation);
            }
        }
    }

    private static ActorSystem CreateSystem(NodeOptions options, Database database, ILoggerFactory loggers)
    {
        var setup = AkkaSettings.Setup(options, database, loggers);
        try
        {
            return ActorSystem.Create("lsh", setup);
        }
        catch (Exception failure) when (failure.GetBaseException() is System.Net.Sockets.SocketException cause)
        {
            throw RefusalException.BadInput(
                $"Cannot listen for other nodes on "
                    + $"{options.ClusterHost}:{options.ClusterPort ?? ClusterBootstrap.DefaultPort} "
                    + $"(--cluster-host, --cluster-port): {cause.Message}"
            );
        }
    }

    private static async Task<bool> FinishesAsync(Task task, TimeSpan limit)
    {
        await task.WaitAsync(limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompleted;
    }

    // Akka shuts down when any outgoing handshake fails, also because the peer died in the middle of it. That cannot be
    // turned off or undone, so its first phase waits until this node really stops.
    private void HoldBackTlsShutdown()
    {
        var shutdown = CoordinatedShutdown.Get(Services.System);
        shutdown.AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "hold-back-tls-shutdown", () =>
            shutdown.ShutdownReason?.GetType().Name == "TlsHandshakeFailureReason"
                ? mayShutDown.Task
                : Task.FromResult(Akka.Done.Instance)
        );
    }

    private async Task JoinAsync()
    {
        if (Services.Database.IsShared && Services.Cluster.SelfRoles.Contains(RoleNames.Index))
        {
            await JournalWarmUp.RunAsync(Services.System, Services.Database, Services.Stopping);
        }

        await bootstrap.RunAsync(ReportDowned);
    }

    private void ReportDowned()
    {
        if (!leaving)
        {
            downed.TrySetResult();
        }
    }
}
