using Akka.Actor;
using Akka.Cluster.Sharding;
using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Writing;

/// <summary>
/// Journals one partition's writes, hands them to its replicas, and acknowledges each when it is durable and every
/// replica that serves has it. Writes that arrive while one event is being stored go into the next together.
/// </summary>
/// <param name="readEnd">Reads the position of the journal's last event.</param>
/// <param name="journalWriter">Its child, which it starts for the first write.</param>
/// <param name="indexNodes">The index nodes that are members of the cluster at the time of the call.</param>
internal sealed class PartitionWriter(
    Func<Task<JournalPosition>> readEnd,
    Props journalWriter,
    Func<IEnumerable<Address>> indexNodes,
    CatalogCache catalog,
    IMessenger messenger,
    NodeMetrics metrics,
    TimeProvider time,
    ILogger logger
) : UntypedActor, IWithTimers, IWithUnboundedStash
{
    private const int EventBytes = 4 << 20;
    private const int UnconfirmedBytes = 16 << 20;
    private const int QueueBytes = 128 << 20;

    // Well within what a replica remembers of past writes.
    private const int MostWrites = PartitionState.RememberedWrites / 4;
    private const int RemindMs = 250;

    private readonly Queue<(Change Change, int SizeBytes)> queue = new();
    private readonly Dictionary<ulong, IActorRef> senders = [];
    private readonly Confirmations confirmations = new(indexNodes());
    private Failure stopReason = Failure.Unavailable("The partition's writer is moving to another node.");
    private PartitionId? partition;
    private long queuedBytes;
    private JournalPosition durable;
    private long previousStamp;
    private long progressMs;
    private IActorRef? journal;
    private PointsChanged? storing;
    private long storingSince;

    public ITimerScheduler Timers { get; set; } = null!;

    public IStash Stash { get; set; } = null!;

    protected override void PreStart()
    {
        SetReceiveTimeout(TimeSpan.FromMinutes(1));
        Task.Run(readEnd).PipeTo(Self);
    }

    // Until it knows where the journal ends.
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case JournalPosition end:
                durable = end;
                Become(Running);
                Stash.UnstashAll();
                break;
            case Status.Failure:
                // The monitor reports a lost database, and the next message starts this actor again.
                Context.Stop(Self);
                break;
            default:
                Stash.Stash();
                break;
        }
    }

    protected override void PostStop()
    {
        foreach (var sender in senders.Values)
        {
            sender.Tell(new WriteReply { Failure = stopReason });
        }

        base.PostStop();
    }

    private void Running(object message)
    {
        switch (message)
        {
            case Write write:
                Accept(write);
                break;
            case JournalWriter.Appended appended:
                OnAppended(appended.Position);
                break;
            case JournalWriter.Failed failed:
                OnAppendFailed(failed.Cause);
                break;
            case Follow:
                confirmations.Follow(messenger.NodeOf(Sender), durable.Sequence);
                Sender.Tell(new Following { Sequence = durable.Sequence, Stamp = durable.Stamp });
                break;
            case Applied { Lost: true }:
                Stop(Failure.Unavailable("The database has lost the partition's last events."));
                break;
            case Applied applied:
                confirmations.Take(messenger.NodeOf(Sender), applied);
                Acknowledge();
                break;
            case Tick:
                Remind();
                break;
            case ReceiveTimeout:
                Context.Parent.Tell(new Passivate(PoisonPill.Instance));
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Accept(Write write)
    {
        partition = write.Partition;
        if (catalog.Outage is { } outage && !senders.ContainsKey(write.Change.WriteId))
        {
            Sender.Tell(new WriteReply { Failure = Failure.Of(outage) });
            return;
        }

        if (!senders.ContainsKey(write.Change.WriteId))
        {
            if (queuedBytes > QueueBytes || senders.Count >= MostWrites)
            {
                Sender.Tell(
                    new WriteReply
                    {
                        Failure = Failure.Of(Refusal.Overloaded, "Too many writes are waiting for this partition."),
                    }
                );
                return;
            }

            int sizeBytes = write.Change.CalculateSize();
            queue.Enqueue((write.Change, sizeBytes));
            queuedBytes += sizeBytes;
        }

        senders[write.Change.WriteId] = Sender;
        StoreNext();
    }

    private void StoreNext()
    {
        if (storing is not null || queue.Count == 0 || confirmations.WaitingBytes > UnconfirmedBytes)
        {
            return;
        }

        // The sender tries again, until this node has heard of the collection or the sender has heard that it is gone.
        var known = catalog.State;
        if (known.Find(partition!.Collection) is null)
        {
            Stop(Failure.Unavailable("The partition's writer does not know the collection."));
            return;
        }

        var changed = new PointsChanged();
        for (
            long bytes = 0;
            queue.TryPeek(out var next) && (bytes == 0 || bytes + next.SizeBytes <= EventBytes);
            bytes += next.SizeBytes
        )
        {
            changed.Changes.Add(queue.Dequeue().Change);
            queuedBytes -= next.SizeBytes;
        }

        storing = changed;
        storingSince = time.GetTimestamp();
        var kind = changed.Changes.Any(change => change.Upserts.Count + change.Edited.Count > 0)
            ? WriteKind.Add
            : WriteKind.Delete;
        journal ??= Context.ActorOf(journalWriter);
        journal.Tell(new JournalWriter.Append(changed, kind, durable, known.Position));
    }

    private void OnAppended(JournalPosition position)
    {
        var stored = storing!;
        metrics.JournalDuration.Record(time.GetElapsedTime(storingSince).TotalSeconds);
        storing = null;
        previousStamp = durable.Stamp;
        durable = position;
        if (!confirmations.IsWaiting)
        {
            progressMs = time.NowMs();
        }

        foreach (var change in stored.Changes)
        {
            confirmations.Add(durable.Sequence, change);
        }

        Announce(stored, [.. stored.Changes.Select(change => change.WriteId)]);
        if (!Timers.IsTimerActive(Tick.Instance))
        {
            Tick.Every(Timers, 100);
        }

        StoreNext();
    }

    // The event may be in the journal or not, so the next writer has to look.
    private void OnAppendFailed(Exception cause)
    {
        if (!DatabaseFailure.IsOfWholeDatabase(cause))
        {
            logger.WillRetry(
                $"Event {durable.Sequence + 1} of {((PartitionKey)partition!).Journal}",
                DatabaseFailure.Describe(cause)
            );
        }

        Stop(Failure.Of(DatabaseFailure.Explain(cause)));
    }

    private void Stop(Failure reason)
    {
        stopReason = reason;
        Context.Stop(Self);
    }

    private void Announce(PointsChanged? stored, ulong[] writeIds)
    {
        foreach (var (follower, epoch) in confirmations.Behind(durable.Sequence))
        {
            var announce = new Announce
            {
                Partition = partition,
                Sequence = durable.Sequence,
                Stamp = durable.Stamp,
                PreviousStamp = previousStamp,
                Event = stored,
                WriteIds = { writeIds },
                Epoch = epoch,
            };
            messenger.Send(messenger.At(follower, ActorNames.ReplicaHost), announce, Self);
        }
    }

    private void Acknowledge()
    {
        foreach (var result in confirmations.TakeConfirmed())
        {
            progressMs = time.NowMs();
            senders.Remove(result.WriteId, out var sender);
            sender.Tell(new WriteReply { Affected = result.Affected });
        }

        StoreNext();
    }

    // A node that does not answer is waited for until the cluster has removed it: until then it may be serving.
    private void Remind()
    {
        confirmations.KeepOnly(indexNodes());
        Acknowledge();
        if (!confirmations.IsWaiting)
        {
            Timers.Cancel(Tick.Instance);
        }
        else if (catalog.State.Find(partition!.Collection) is null && time.NowMs() - progressMs > 10 * RemindMs)
        {
            Context.Stop(Self);
        }
        else if (time.NowMs() - progressMs > RemindMs)
        {
            Announce(null, [.. confirmations.WriteIds]);
        }
    }
}
