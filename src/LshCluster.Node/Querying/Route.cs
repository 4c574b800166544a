using Akka.Actor;
using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>The partitions that one node answers for.</summary>
internal sealed record NodePartitions(Address Node, List<int> Partitions);

/// <summary>One replica for each partition, grouped by node.</summary>
/// <param name="Missing">The first partition that has none.</param>
internal sealed record Route(List<NodePartitions> Nodes, int? Missing)
{
    /// <param name="generation">The tables that the replicas must have, if any.</param>
    /// <param name="turn">
    /// Which node is preferred among equals. It goes round, so the load is even while each query meets few nodes.
    /// </param>
    public static Route Choose(ClusterMap map, Collection collection, int? generation, int turn)
    {
        var view = map.View;
        List<NodePartitions> nodes = [];
        int? missing = null;
        for (int partition = 0; partition < collection.Partitions; partition++)
        {
            if (BestNode(map, view, new PartitionKey(collection.Id, partition), generation, turn) is not { } best)
            {
                missing ??= partition;
                continue;
            }

            int index = 0;
            while (index < nodes.Count && nodes[index].Node != best)
            {
                index++;
            }

            if (index == nodes.Count)
            {
                nodes.Add(new NodePartitions(best, []));
            }

            nodes[index].Partitions.Add(partition);
        }

        return new Route(nodes, missing);
    }

    /// <summary>The healthiest node that can answer; then one whose replica will stay; then by turn.</summary>
    public static Address? BestNode(ClusterMap map, ClusterView view, PartitionKey key, int? generation, int turn)
    {
        Address? best = null;
        int bestRank = int.MaxValue;
        foreach (var placed in view.ReplicasOf(key))
        {
            var health = map.HealthOf(placed.Node.Address);
            bool hasTables = generation is not { } number || placed.Replica.Generations.Contains(number);
            if (!placed.Serves || health == Health.Lost || !hasTables)
            {
                continue;
            }

            int tier = (2 * (int)health) + (placed.IsStable ? 0 : 1);
            int place = (int)((uint)(placed.NodeIndex + turn) % view.Nodes.Count);
            int rank = (tier * view.Nodes.Count) + place;
            if (rank < bestRank)
            {
                best = placed.Node.Address;
                bestRank = rank;
            }
        }

        return best;
    }

    /// <summary>Why a partition cannot be read, for the user.</summary>
    public static RefusalException NoReplica(ClusterView view, Collection collection, int partition)
    {
        string? fault = view.ReplicasOf(new PartitionKey(collection.Id, partition))
            .Select(placed => placed.Replica.Fault)
            .FirstOrDefault(fault => fault.Length > 0);
        return new RefusalException(
            Refusal.Unavailable,
            fault
                ?? $"No replica of partition {partition} of '{collection.Name}' answers. "
                    + "Try again shortly, or set allowPartial to do without it."
        );
    }

    public static RefusalException TooSlow(Collection collection) =>
        new(Refusal.Unavailable, $"The replicas of '{collection.Name}' did not answer in time.");

    /// <summary>Whether this route asks that node for all of those partitions too.</summary>
    public bool Includes(NodePartitions other) =>
        Nodes.Exists(own => own.Node == other.Node && other.Partitions.TrueForAll(own.Partitions.Contains));
}
