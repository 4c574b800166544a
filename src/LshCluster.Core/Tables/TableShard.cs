using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Tables;

/// <summary>What hashing gives to the shards of the same functions.</summary>
public abstract class HashedPoints;

/// <summary>
/// One hash table's buckets for the points of one partition. One thread at a time changes it; any may read meanwhile,
/// and need not wait.
/// </summary>
public abstract class TableShard
{
    public abstract long SizeBytes { get; }

    public abstract void Add(IReadOnlyList<HashedPoints> blocks);

    /// <summary>Drops the entries of dead slots, without hashing anything.</summary>
    public abstract void Sweep(PointTable points);

    /// <summary>Writes the entries for a checkpoint.</summary>
    public abstract void Save(BinaryWriter writer);

    /// <summary>Fills an empty shard with what one of the same functions and table saved.</summary>
    public abstract void Restore(BinaryReader reader, PointTable points);

    /// <summary>Moves a few megabytes more out of the process's own memory, if this kind of table can.</summary>
    public virtual void Spill(SpillBytes spill) { }
}
