using Akka.Actor;

namespace LshCluster.Node.Catalog;

/// <summary>What the catalog needs to know of the cluster's members.</summary>
internal interface IMembership
{
    /// <summary>The node is a cluster of one on SQLite, which no other node can join.</summary>
    bool IsEmbedded { get; }

    bool HasJoined { get; }

    IEnumerable<Address> ReachableNodes { get; }

    /// <summary>Whether every member reads this format version, and knows the messages that came with it.</summary>
    bool AllRead(int format);
}
