using LshCluster.Core.Points;

namespace LshCluster.Core.Tables;

/// <summary>One hash table's buckets for the points of one partition. Used by one thread at a time.</summary>
public abstract class TableShard
{
    public abstract long SizeBytes { get; }

    public abstract void Add(HashedPoints points);

    /// <summary>Drops the entries of dead slots, without hashing anything.</summary>
    public abstract void Sweep(PointTable points);

    /// <summary>Offers the entries of the query's buckets, scored so that lower is more promising. Returns how many it read.</summary>
    public abstract int Probe(ReadOnlySpan<byte> hashedQuery, Shortlist shortlist);
}
