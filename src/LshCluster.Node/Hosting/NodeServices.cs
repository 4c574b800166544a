using Akka.Actor;
using Akka.Cluster;
using LshCluster.Core.Adaptive;
using LshCluster.Node.Cache;
using LshCluster.Node.Catalog;
using LshCluster.Node.Duplicates;
using LshCluster.Node.Membership;
using LshCluster.Node.Placement;
using LshCluster.Node.Plans;
using LshCluster.Node.Querying;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Upkeep;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Hosting;

/// <summary>
/// Builds the parts of one node and starts its actors, giving each what it uses. Only <see cref="LshNode"/> and tests
/// see this class.
/// </summary>
internal sealed class NodeServices : IDisposable
{
    // Reports double as signs of life, so they must not queue behind queries.
    private const string ReportDispatcher = "akka.actor.internal-dispatcher";

    private readonly NodeOptions options;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private readonly CancellationTokenSource stopping = new();
    private readonly NodeMetrics metrics = new();
    private readonly DatabaseMonitor monitor;
    private readonly FormatGate gate;
    private readonly QueryDispatcher dispatcher;
    private readonly PartitionReader reader;
    private readonly CoordinatorPool coordinators;

    public NodeServices(
        ActorSystem system,
        Database database,
        CacheFolder cache,
        NodeOptions options,
        TimeProvider time,
        ILogger logger
    )
    {
        this.options = options;
        this.time = time;
        this.logger = logger;
        System = system;
        Database = database;
        Stopping = stopping.Token;
        Cluster = Cluster.Get(system);
        Messenger = new FragmentingMessenger((ExtendedActorSystem)system);
        Journal = new Journal(database);
        Chunks = new Chunks(database);
        Snapshots = new Snapshots(database);
        monitor = new DatabaseMonitor(database, time, logger);
        Catalog = new CatalogCache(Journal, Snapshots, Chunks, monitor, system.EventStream, time, logger);
        Map = new ClusterMap(Cluster.SelfUniqueAddress, () => Cluster.State, Messenger, time)
        {
            IsEmbedded = !database.IsShared,
        };
        Replicas = new LocalReplicas(options.MemoryBudgetBytes ?? NodeOptions.DefaultMemoryBudgetBytes, cache);
        Replicas.ReportTo(metrics);
        gate = new FormatGate(Database, Map);
        dispatcher = new QueryDispatcher(Replicas, Map, Messenger);
        reader = new PartitionReader(Catalog, Map, Messenger, time, Stopping);
        coordinators = new CoordinatorPool(
            system,
            Props
                .Create(() => new QueryCoordinator(dispatcher, Messenger, Map, Catalog, metrics, time))
                .WithDispatcher(SameThread.Coordinators),
            Stopping
        );
        Audits = new Audits(options.AuditShare, time);
        Audits.ReportTo(metrics);
        _ = new Auditor(Audits, coordinators, Catalog, Map, time, logger).RunAsync(Stopping);
    }

    public ActorSystem System { get; }

    public Cluster Cluster { get; }

    public IMessenger Messenger { get; }

    public Database Database { get; }

    public Journal Journal { get; }

    public Chunks Chunks { get; }

    public Snapshots Snapshots { get; }

    public CatalogCache Catalog { get; }

    public ClusterMap Map { get; }

    public LocalReplicas Replicas { get; }

    public Audits Audits { get; }

    /// <summary>The shard region of the catalog and the partition writers.</summary>
    public IActorRef Writers { get; private set; } = ActorRefs.Nobody;

    public CancellationToken Stopping { get; }

    /// <summary>Call before the node joins, and so before any sharded entity can start.</summary>
    public async Task StartActorsAsync()
    {
        System.ActorOf(Props.Create(() => new Reassembler(time)), ActorNames.Reassembler);
        var updater = Props.Create(() => new ClusterMapUpdater(Map, Catalog, Database, Messenger, logger, Stopping));
        System.ActorOf(updater.WithDispatcher(ReportDispatcher), ActorNames.ClusterMapUpdater);
        if (!Cluster.SelfRoles.Contains(RoleNames.Index))
        {
            Writers = await ShardRegions.StartWritersProxyAsync(System);
            return;
        }

        Writers = await ShardRegions.StartWritersAsync(System, CatalogProps, WriterProps);
        var region = await ShardRegions.StartReplicasAsync(
            System,
            PointStoreProps().WithDispatcher(SameThread.Replicas)
        );
        System.ActorOf(
            Props.Create(() => new QueryInbox(dispatcher)).WithDispatcher(SameThread.Coordinators),
            ActorNames.QueryInbox
        );
        var sessions = CreateJoinSessions();
        System.ActorOf(
            Props.Create(() => new JoinWorkers(sessions, Replicas, Messenger, time)),
            ActorNames.JoinWorkers
        );
        var host = Props.Create(() => new ReplicaHost(region, Writers, Replicas, Catalog, Map, Messenger, Stopping));
        System.ActorOf(host.WithDispatcher(ReportDispatcher), ActorNames.ReplicaHost);
    }

    /// <summary>The gateway's way into the cluster. Call after <see cref="StartActorsAsync"/>.</summary>
    public (ICollections, QdrantCollections) CreateCollections()
    {
        var client = CreateCatalogClient();
        var memory = new MemoryChecks(Map, Replicas, time);

        var reads = new PointReads(reader, gate, Map);
        var writes = new Writes(Writers, Catalog, Map, memory, Messenger, time);
        var sessions = CreateJoinSessions();
        var changes = new CollectionChanges(Catalog, client, Map, memory, gate);
        var searches = new Searches(coordinators, Audits, reads, Map, gate, metrics, time);
        var collections = new Collections(
            Catalog,
            client,
            Map,
            Audits,
            changes,
            new AliasChanges(Catalog, client, gate),
            writes,
            new SelectedWrites(new PointSelector(reader), writes, gate),
            reads,
            searches,
            new SearchPlans(searches, new KeywordSearches(reader, reads, gate, metrics, time), reads, gate),
            new OrderedPages(reader, reads, gate),
            new Facets(reader, gate),
            new SimilarityJoins(System, client, reader, sessions, Map, gate, Replicas, Messenger, time, Stopping)
        );
        return (collections, new QdrantCollections(client, changes, reads));
    }

    public Props WriterProps(string journal)
    {
        Func<IEnumerable<Address>> indexNodes = Map.CurrentIndexNodes;
        Func<Task<JournalPosition>> readEnd = () => Journal.EndAsync(journal, Stopping);
        var journalWriter = JournalWriter.Props(Database, journal);
        return Props.Create(() =>
            new PartitionWriter(readEnd, journalWriter, indexNodes, Catalog, Messenger, metrics, time, logger)
        );
    }

    /// <summary>
    /// Watches a database that others change too, and that can fail or go back, until the node stops.
    /// </summary>
    public Task WatchDatabaseAsync() =>
        Database.IsShared
            ? Task.WhenAll(
                monitor.RunAsync(Stopping),
                Catalog.FollowAsync(Stopping),
                new JournalAudit(Journal, Replicas, time).RunAsync(Stopping)
            )
            : Task.CompletedTask;

    public Task TidyCacheAsync() => new CacheJanitor(Replicas, Catalog, Map, time, logger).RunAsync(Stopping);

    public void CancelWork() => stopping.Cancel();

    public void Dispose()
    {
        metrics.Dispose();
        Catalog.Dispose();
        Replicas.Cache.Dispose();
        stopping.Dispose();
    }

    private CatalogClient CreateCatalogClient() => new(Writers, Catalog, monitor, Map, Messenger, time, Stopping);

    private JoinSessions CreateJoinSessions() => new((ExtendedActorSystem)System, Messenger, Replicas.Turns, Stopping);

    private Props CatalogProps()
    {
        var client = CreateCatalogClient();
        IndexKeeper.StepsFactory steps = (collection, cancellation) =>
            new IndexSteps(collection, Catalog, client, Map, Chunks, gate, reader, coordinators, cancellation);
        var singletons = new Dictionary<string, Props>
        {
            ["placement"] = Props.Create(() => new PlacementKeeper(Catalog, Map, Messenger, time, logger)),
            ["indexes"] = Props.Create(() => new IndexKeeper(steps, Catalog, Map, time, logger, Stopping)),
        };
        var journalWriter = JournalWriter.Props(Database, CatalogActor.Id);
        return Props.Create(() =>
            new CatalogActor(singletons, journalWriter, Catalog, Snapshots, Chunks, Map, Messenger, logger, Stopping)
        );
    }

    private Props PointStoreProps()
    {
        var storage = new PartitionStorage(Journal, Snapshots, Chunks);
        var reads = new PartitionReads(Messenger, CreateJoinSessions().Open);
        var checkpoints = new CheckpointPolicy(!options.IsThrowAway, options.LeastCheckpointBytes, collection =>
            IndexNeeds.FirstLasting(collection, Map.View.Totals(collection))
        );
        return Props.Create(() =>
            new PointStore(Writers, storage, checkpoints, reads, Replicas, Catalog, Map, time, logger, Stopping)
        );
    }
}
