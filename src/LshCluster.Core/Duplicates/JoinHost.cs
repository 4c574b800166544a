using LshCluster.Core.Partitions;

namespace LshCluster.Core.Duplicates;

/// <summary>A partition or a search has stopped answering, and the join may go on with others.</summary>
public sealed class JoinPartLostException(string message) : Exception(message);

/// <summary>Where a join's points lie and its steps run.</summary>
public abstract class JoinHost
{
    /// <summary>As they were opened first, those of a second set last.</summary>
    public abstract IReadOnlyList<IJoinPartition> Partitions { get; }

    /// <summary>The first partition of the second set, if pairs across two are wanted.</summary>
    public abstract int? FirstOther { get; }

    /// <summary>Whether every partition knows <see cref="SignatureScheme.Folds"/>.</summary>
    public virtual bool CanFold => true;

    /// <summary>Another replica in place of a lost one, with its points as they are now.</summary>
    public virtual Task<IJoinPartition> ReopenAsync(int partition, CancellationToken cancellation) =>
        throw JoinRecovery.Incomplete("There is no other replica.");

    /// <summary>The searches that share the steps, in place of any before. By default one, in this process.</summary>
    public virtual Task<IPairSearch[]> StartSearchesAsync(
        SearchOrder order,
        IReadOnlyList<IJoinPartition> partitions,
        CancellationToken cancellation
    ) => Task.FromResult<IPairSearch[]>([new PairSearch(order, partitions)]);
}

/// <summary>A join that needs nothing outside this process.</summary>
public sealed class LocalJoinHost(IReadOnlyList<IJoinPartition> own, IReadOnlyList<IJoinPartition>? others) : JoinHost
{
    public override IReadOnlyList<IJoinPartition> Partitions { get; } = [.. own, .. others ?? []];

    public override int? FirstOther => others is null ? null : own.Count;
}
