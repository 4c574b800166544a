using Akka.Cluster;
using LshCluster.Client;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Upkeep;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Hosting;

/// <summary>The catalog and the map as users see them.</summary>
internal static class Descriptions
{
    public static CollectionInfo Of(Collection collection, ClusterView view)
    {
        var totals = view.Totals(collection);
        var generation = collection.Serving(totals.Points);
        var serving = collection
            .Keys.SelectMany(view.ReplicasOf)
            .Where(placed => placed.Serves)
            .Select(placed => placed.Replica)
            .ToList();
        bool lacksTree = !collection.IsHashed && serving.Any(replica => TreeOf(replica) != collection.Settings.Index);
        bool lacksTerms = serving.Any(replica => replica.InvertedBehind);
        bool isMoving = serving.Any(replica => replica.OnDisk != (collection.Settings.Storage == StorageKind.Disk));
        return new CollectionInfo
        {
            Name = collection.Name,
            Settings = collection.Settings.Resolved,
            Points = totals.Points,
            Status =
                !view.IsFullyReplicated(collection) ? CollectionStatus.Degraded
                : lacksTree || lacksTerms || isMoving || IndexNeeds.IsIndexing(collection, totals)
                    ? CollectionStatus.Indexing
                : CollectionStatus.Ready,
            Plan = generation?.Functions?.Plan,
            Curve = generation?.Curve.Points is [_, ..] curve
                ?
                [
                    .. curve.Select(at => new RecallPoint
                    {
                        K = at.K,
                        Probes = at.Effort.Probes,
                        Candidates = at.Effort.Candidates,
                        Recall = at.Recall,
                    }),
                ]
                : null,
        };
    }

    public static ClusterInfo Of(CatalogState catalog, ClusterView view) =>
        new()
        {
            Nodes =
            [
                .. view.Nodes.Select(node => new NodeInfo
                {
                    Address = NodeNames.Of(node.Address),
                    Roles = [.. node.Member.Roles.Order(StringComparer.Ordinal)],
                    Status = StatusOf(node),
                }),
            ],
            Shards =
            [
                .. catalog
                    .All.OrderBy(collection => collection.Name, StringComparer.Ordinal)
                    .SelectMany(collection =>
                        collection.Keys.SelectMany(key =>
                            view.ReplicasOf(key)
                                .OrderByDescending(placed => placed.IsStable)
                                .Select(
                                    (placed, replica) =>
                                        new ShardInfo
                                        {
                                            Collection = collection.Name,
                                            Partition = key.Partition,
                                            Replica = replica,
                                            Node = NodeNames.Of(placed.Node.Address),
                                            Tables = placed.Replica.Tables,
                                            Points = placed.Replica.Points,
                                            Ready = placed.Serves,
                                        }
                                )
                        )
                    ),
            ],
        };

    public static IReadOnlyList<AliasInfo> AliasesOf(CatalogState catalog) =>
        [
            .. from pair in catalog.IdsByAlias.OrderBy(pair => pair.Key, StringComparer.Ordinal)
            let collection = catalog.Find(pair.Value)
            where collection is not null
            select new AliasInfo { Alias = pair.Key, Collection = collection.Name },
        ];

    private static IndexKind TreeOf(ReplicaReport replica) =>
        !replica.HasTree ? IndexKind.Scan
        : replica.TreeKind == 0 ? IndexKind.Tree
        : (IndexKind)replica.TreeKind;

    private static string StatusOf(NodeState node) =>
        node switch
        {
            { Member.Status: MemberStatus.Down or MemberStatus.Removed } => "down",
            { Member.Status: MemberStatus.Leaving or MemberStatus.Exiting } => "leaving",
            { IsReachable: false } => "unreachable",
            { Report.Draining: true } => "leaving",
            { Member.Status: MemberStatus.Up } => "up",
            _ => "joining",
        };
}
