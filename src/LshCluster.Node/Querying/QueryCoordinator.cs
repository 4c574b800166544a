using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>
/// Runs many queries at once, in batches: it hashes them, fans them out to the tables, merges the candidates up to the
/// cutoff and has those verified. Where this node holds every partition, it
/// borrows them from their actors and leaves those steps to a <see cref="LocalRun"/>. This file is both paths; QueryCoordinator.Retries.cs deals with
/// replicas that are slow or gone.
/// </summary>
/// <param name="local">Takes the requests for this node's own replicas.</param>
internal sealed partial class QueryCoordinator(
    QueryDispatcher local,
    IMessenger messenger,
    ClusterMap map,
    CatalogCache catalog,
    NodeMetrics metrics,
    TimeProvider time
) : UntypedActor, IWithTimers
{
    private readonly QueryQueues queues = new();
    private readonly HashSet<Batch> batches = [];
    private readonly Dictionary<long, Attempt> attemptsByTicket = [];

    // Random, so that a reply to an earlier run of this actor matches nothing.
    private long nextTicket = Random.Shared.NextInt64(1L << 60);
    private bool isStartScheduled;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Submission submission:
                Array.ForEach(submission.Queries, queues.Add);
                if (isStartScheduled || ((ActorCell)Context).HasMessages)
                {
                    ScheduleStart();
                }
                else
                {
                    StartNextBatch();
                }

                break;
            case StartBatch:
                StartNextBatch();
                break;
            case Lent lent:
                OnLent(lent);
                break;
            case RanHere ran:
                OnRanHere(ran);
                break;
            case ProbeReply { Failure: { } failure } reply:
                OnRefused(reply.Ticket, failure);
                break;
            case ProbeReply reply:
                OnProbed(reply);
                break;
            case VerifyReply { Failure: { } failure } reply:
                OnRefused(reply.Ticket, failure);
                break;
            case VerifyReply reply:
                OnVerified(reply);
                break;
            case Tick:
                CheckDeadlines();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    protected override void PostStop()
    {
        var stopped = new RefusalException(Refusal.Unavailable, "The query was cut short on this node; send it again.");
        foreach (var query in batches.SelectMany(batch => batch.Queries).Concat(queues.Waiting))
        {
            query.Submission.Fail(stopped);
        }
    }

    // Through the mailbox, so that whatever is already in it joins the batch.
    private void ScheduleStart()
    {
        if (!isStartScheduled && queues.HasWaiting)
        {
            isStartScheduled = true;
            Self.Tell(StartBatch.Instance);
        }
    }

    private void StartNextBatch()
    {
        isStartScheduled = false;
        if (queues.TakeBatch() is not var (key, queries))
        {
            return;
        }

        StartTicking();
        try
        {
            var batch = new Batch(key, queries, time.NowMs());
            batches.Add(batch);
            AttemptIfUseful(batch);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            Array.ForEach(queries, query => query.Submission.Fail(failure));
            throw;
        }

        ScheduleStart();
    }

    private void StartAttempt(Batch batch, Route route)
    {
        var attempt = new Attempt(batch, route, nextTicket, time.NowMs());
        batch.Attempts.Add(attempt);
        for (int node = 0; node < route.Nodes.Count; node++)
        {
            attemptsByTicket[nextTicket++] = attempt;
        }

        if (route.Nodes.Count == 0)
        {
            // No partition has a replica, and the queries allow a partial answer.
            Deliver(attempt);
        }
        else if (batch.IsExact)
        {
            Verify(attempt, attempt.EmptyWork());
        }
        else if (route is { Nodes: [var only], Missing: null } && only.Node == map.Self)
        {
            Borrow(attempt);
        }
        else
        {
            FanOut(attempt);
        }
    }

    // On one node: every table shard and point store lends itself, and the steps follow one another without a message.
    private void Borrow(Attempt attempt)
    {
        var (batch, self) = (attempt.Batch, Self);
        if (batch.ByCaller() is [_, _, ..] parts)
        {
            Split(batch, parts);
            return;
        }

        var loan = new Loan(attempt.Route.Nodes[0].Partitions, batch.Key.IsTuning, loan =>
            self.Tell(new Lent(attempt.TicketOf(0), loan), ActorRefs.NoSender)
        );
        local.Borrow(loan, batch.Collection.Id, batch.Key.Generation, batch.Tables);
    }

    private void OnLent(Lent lent)
    {
        if (lent.Loan.IsRefused || !attemptsByTicket.Remove(lent.Ticket, out var attempt))
        {
            lent.Loan.Dispose();
            OnRefused(lent.Ticket, Failure.ReplicaNotReady);
            return;
        }

        var (batch, self) = (attempt.Batch, Self);
        batch.Attempts.Remove(attempt);
        batch.Attempts.ForEach(ForgetTickets);
        batch.Attempts.Clear();
        batch.RunsHere = true;
        SameThread.Schedule(new LocalRun(batch, lent.Loan, ran => self.Tell(ran, ActorRefs.NoSender)).Start);
    }

    // What is left needs an exact round; or, if the replica has stopped, another one.
    private void OnRanHere(RanHere ran)
    {
        var batch = ran.Batch;
        if (
            ran.Failure is { } failure
            && (!failure.IsUnavailable || Array.Exists(batch.Queries, query => query.IsFinished || query.WasCutShort))
        )
        {
            Fail(batch, failure.ToException());
            return;
        }

        Remove(batch);
        foreach (var query in batch.Queries)
        {
            query.WasCutShort |= ran.Failure is not null;
            if (!query.IsFinished)
            {
                queues.Add(query);
            }
        }

        ScheduleStart();
    }

    // On several nodes, steps 1 and 2: the queries are hashed, and each node gets one request for all its tables.
    private void FanOut(Attempt attempt)
    {
        var batch = attempt.Batch;
        for (int node = 0; node < attempt.Route.Nodes.Count; node++)
        {
            var (address, partitions) = attempt.Route.Nodes[node];
            var request = new ProbeRequest
            {
                Ticket = attempt.TicketOf(node),
                Collection = batch.Collection.Id,
                Generation = batch.Key.Generation.GetValueOrDefault(),
                Partitions = { partitions },
                Queries = { batch.Probes },
                TraceParent = batch.TraceParent,
            };
            if (address == map.Self)
            {
                local.FanOut(request, Self);
            }
            else
            {
                messenger.Send(messenger.At(address, ActorNames.QueryInbox), request, Self);
            }
        }
    }

    private void OnProbed(ProbeReply reply)
    {
        // A reply to an attempt that has ended is late, and is dropped.
        if (attemptsByTicket.TryGetValue(reply.Ticket, out var attempt))
        {
            attempt.ProbeReplies[attempt.NodeOf(reply.Ticket)] = reply;
            if (attempt.IsProbed)
            {
                Verify(attempt, MergeToCutoff(attempt));
            }
        }
    }

    // Step 3: keep each query's best candidates up to its cutoff, and sort them by partition. Each node has removed
    // its own repeats, and nodes answer for different partitions.
    private static PartitionWork?[] MergeToCutoff(Attempt attempt)
    {
        var batch = attempt.Batch;
        var work = attempt.EmptyWork();
        var replies = new ProbeReplyReader(attempt.ProbeReplies!);
        int[] countByPartition = new int[work.Length];

        for (int query = 0; query < batch.Queries.Length; query++)
        {
            var best = replies.ReadNext(batch.Probes[query].Keep, out var found);
            if (batch.RecordProbes(query, found))
            {
                batch.Queries[query].Strategy.Choose(best);
                foreach (var candidate in best)
                {
                    var own = work[candidate.Partition]!;
                    own.Slots.Add(candidate.Slot);
                    own.Floors.Add(candidate.Score);
                    countByPartition[candidate.Partition]++;
                }
            }

            for (int partition = 0; partition < work.Length; partition++)
            {
                work[partition]?.Counts.Add(countByPartition[partition]);
                countByPartition[partition] = 0;
            }
        }

        return work;
    }

    // Step 4: one request to each node, whose PointStores compute the exact distances.
    private void Verify(Attempt attempt, PartitionWork?[] work)
    {
        var batch = attempt.Batch;
        for (int node = 0; node < attempt.Route.Nodes.Count; node++)
        {
            var (address, partitions) = attempt.Route.Nodes[node];
            var request = new VerifyRequest
            {
                Ticket = attempt.TicketOf(node),
                Collection = batch.Collection.Id,
                Exact = batch.IsExact,
                Partitions = { partitions.ConvertAll(partition => work[partition]!) },
                Queries = { batch.Verifications },
                TraceParent = batch.TraceParent,
                Tuning = batch.Key.IsTuning,
            };
            if (address == map.Self)
            {
                local.FanOut(request, Self);
            }
            else
            {
                messenger.Send(messenger.At(address, ActorNames.QueryInbox), request, Self);
            }
        }
    }

    private void OnVerified(VerifyReply reply)
    {
        if (attemptsByTicket.TryGetValue(reply.Ticket, out var attempt))
        {
            attempt.VerifyReplies[attempt.NodeOf(reply.Ticket)] = reply;
            if (attempt.IsVerified)
            {
                Deliver(attempt);
            }
        }
    }

    // Gives each query the k nearest of all the nodes' hits. From these its strategy decides whether to look further.
    private void Deliver(Attempt attempt)
    {
        var batch = attempt.Batch;
        var byNode = new QueryHits[attempt.VerifyReplies.Length];
        for (int query = 0; query < batch.Queries.Length; query++)
        {
            for (int node = 0; node < byNode.Length; node++)
            {
                byNode[node] = attempt.VerifyReplies[node]!.Queries[query];
            }

            batch.RecordHits(query, QueryHits.Merge(byNode, batch.Verifications[query].K), attempt.Route);
        }

        EndRound(batch);
    }

    // Each query goes back to its caller, or waits for its next round.
    private void EndRound(Batch batch)
    {
        Remove(batch);
        foreach (var query in batch.Queries)
        {
            if (query.IsFinished)
            {
                query.Submission.Finish(query);
            }
            else
            {
                queues.Add(query);
            }
        }

        ScheduleStart();
    }

    private void Fail(Batch batch, RefusalException cause)
    {
        Array.ForEach(batch.Queries, query => query.Submission.Fail(cause));
        Remove(batch);
        ScheduleStart();
    }

    private void Remove(Batch batch)
    {
        batches.Remove(batch);
        batch.Attempts.ForEach(ForgetTickets);
        MakeWay(batch);
    }

    private void ForgetTickets(Attempt attempt)
    {
        for (int node = 0; node < attempt.Route.Nodes.Count; node++)
        {
            attemptsByTicket.Remove(attempt.TicketOf(node));
            if (attempt.Awaits(node))
            {
                messenger.Abandon(attempt.Route.Nodes[node].Node, attempt.TicketOf(node));
            }
        }
    }

    private sealed class StartBatch : INoSerializationVerificationNeeded
    {
        public static readonly StartBatch Instance = new();
    }
}
