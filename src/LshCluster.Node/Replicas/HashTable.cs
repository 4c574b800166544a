using Akka.Actor;
using LshCluster.Core.Tables;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>
/// One shard of one hash table: a sharded entity that lives beside its <see cref="PointStore"/> and stops with it.
/// It alone changes the shard, and lends it to queries.
/// </summary>
internal sealed class HashTable : UntypedActor
{
    // It is set by the first message.
    private TableShard shard = null!;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Loan.TableRequest request:
                request.Answer(shard);
                break;
            case Open open:
                shard = open.Shard;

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
    public sealed record Open(string Entity, TableShard Shard, IActorRef Store) : INoSerializationVerificationNeeded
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
