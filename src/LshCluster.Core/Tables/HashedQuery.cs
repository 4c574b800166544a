using LshCluster.Core.Points;

namespace LshCluster.Core.Tables;

/// <summary>A partition as one request reads it: a view of its points, and the shards of one generation.</summary>
/// <param name="Tables">By table. Those that the request does not probe may be missing.</param>
public sealed record OpenPartition(PointView View, TableShard?[] Tables);

/// <summary>Which points a query may answer with.</summary>
/// <param name="Passing">For each partition, the slots that pass its filter; null without one.</param>
public readonly record struct Eligible(SlotSet[]? Passing = null, string? ExcludedId = null);

/// <summary>A query in the form that probes tables. It may use its thread's scratch memory, until that hashes again.</summary>
public abstract class HashedQuery
{
    /// <summary>What to add to a score to get a squared distance, or under dot a distance.</summary>
    public virtual float ScoreOffset => 0;

    /// <summary>How far it lies from the nearest centre, on a scale that does not depend on its length.</summary>
    public virtual float Remoteness => 0;

    /// <summary>For when it will not be used again.</summary>
    public virtual void Release() { }

    /// <summary>For the tables of another node.</summary>
    public abstract byte[] ToBytes();

    /// <summary>Reads the query's buckets in every partition, and adds the most promising entries to the merge.</summary>
    public abstract ProbeSummary Read(
        in Probe probe,
        ReadOnlySpan<OpenPartition> partitions,
        Eligible eligible,
        CandidateMerge merge
    );
}

/// <summary>A prepared query value, the tables that it goes to, and the most buckets that it looks into in each.</summary>
/// <param name="UsualProbes">How many it is likely to need, if fewer.</param>
public readonly record struct QueryToHash(
    ReadOnlyMemory<byte> Value,
    TableRange Tables,
    int Probes,
    int UsualProbes = 0
);
