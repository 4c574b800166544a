using Akka.Actor;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// One shard of one hash table: a sharded entity that lives beside its <see cref="PointStore"/> and stops with it.
/// </summary>
internal sealed class HashTable : UntypedActor
{
    // These are set by the first message.
    private TableShard shard = null!;
    private Shortlist shortlist = null!;
    private MetadataIndex metadata = null!;
    private ReplicaWork work = null!;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case TableProbe probe:
                ProbeWhenFiltered(probe);
                break;
            case Open open:
                shard = open.Shard;
                metadata = open.Metadata;
                work = open.Work;
                shortlist = new Shortlist(open.Points);
                Context.Watch(open.Store);
                open.Opened.SetResult(Self);
                break;
            case Update update:
                Apply(update);
                break;
            case Terminated:
                Context.Stop(Self);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void ProbeWhenFiltered(TableProbe probe)
    {
        var passing = probe.Filters.PassingAsync(metadata, work, probe.Request.Ticket);
        if (passing.IsCompletedSuccessfully)
        {
            Probe(probe, passing.Result);
            probe.Complete();
        }
        else if (passing.Exception is { } failure)
        {
            probe.Complete(Failure.Of(failure.GetBaseException()));
        }
        else
        {
            var self = Self;
            _ = passing.ContinueWith(_ => self.Tell(probe, ActorRefs.NoSender), TaskScheduler.Default);
        }
    }

    // For each query that names this table, reads its buckets and keeps the best candidates that pass its filter.
    private void Probe(TableProbe probe, SlotSet?[] passing)
    {
        using var span = Tracing
            .Continue("probe table", probe.Request.TraceParent)
            ?.SetTag("lsh.partition", probe.Partition)
            .SetTag("lsh.table", probe.Table);
        for (int index = 0; index < probe.Request.Queries.Count; index++)
        {
            var query = probe.Request.Queries[index];
            if (probe.Table >= query.FirstTable && probe.Table < query.FirstTable + query.TableCount)
            {
                Probe(probe, index, query, passing[index]);
            }
        }
    }

    private void Probe(TableProbe probe, int index, ProbeQuery query, SlotSet? passing)
    {
        int counted = probe.Table == query.FirstTable ? passing?.Count ?? 0 : 0;
        if (passing?.Count < query.FewPassing)
        {
            probe.RecordSkipped(index, counted);
            return;
        }

        float limit = query.HasScoreLimit ? query.ScoreLimit : float.PositiveInfinity;
        shortlist.Start(query.KeepPerShard, passing, RequestFilters.ExcludedId(query.Restriction), limit);
        int entries = shard.Probe(query.Hashed.Span, shortlist);
        var candidates = shortlist.Finish();
        probe.Record(index, candidates, shortlist.Rejected, entries, counted);
    }

    private void Apply(Update update)
    {
        try
        {
            update.Change(shard);
        }
        catch (Exception failure)
        {
            update.Fail(failure);
        }

        update.CompleteOne(shard.SizeBytes);
    }

    /// <summary>The first message, through the Akka shard.</summary>
    public sealed record Open(
        string Entity,
        TableShard Shard,
        PointTable Points,
        MetadataIndex Metadata,
        ReplicaWork Work,
        IActorRef Store
    ) : INoSerializationVerificationNeeded
    {
        public TaskCompletionSource<IActorRef> Opened { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    /// <summary>One change, sent to every table of a generation.</summary>
    public sealed class Update(int tables, Action<TableShard> change) : INoSerializationVerificationNeeded
    {
        private readonly TaskCompletionSource<long> done = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private int remaining = tables;
        private long sizeBytes;

        public Action<TableShard> Change => change;

        /// <summary>The size of all the tables afterwards.</summary>
        public Task<long> Done => done.Task;

        public void Fail(Exception cause) => done.TrySetException(cause);

        public void CompleteOne(long tableBytes)
        {
            Interlocked.Add(ref sizeBytes, tableBytes);
            if (Interlocked.Decrement(ref remaining) == 0)
            {
                done.TrySetResult(sizeBytes);
            }
        }
    }
}
