using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Querying;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>
/// Runs many queries at once, in batches: it hashes them, fans them out to the tables, merges the candidates up to the
/// cutoff and has those verified. This file is that path from top to bottom; QueryCoordinator.Retries.cs deals with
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
                ScheduleStart();
                break;
            case StartBatch:
                StartNextBatch();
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
            var batch = new Batch(key, queries, key.IsExact ? [] : Hash(queries), time.NowMs());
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

    // Step 1: hash all the queries of a batch in one pass.
    private static ProbeQuery[] Hash(RunningQuery[] queries)
    {
        var submission = queries[0].Submission;
        byte[][] hashed = QueryStrategy.Hash(
            submission.Generation!.Functions!,
            Array.ConvertAll(queries, query => query.Strategy),
            Array.ConvertAll(queries, query => query.Value)
        );
        var probes = new ProbeQuery[hashed.Length];
        for (int i = 0; i < probes.Length; i++)
        {
            var round = queries[i].Round;
            int cutoff = round.Effort!.Value.Candidates;
            probes[i] = new ProbeQuery
            {
                Hashed = UnsafeByteOperations.UnsafeWrap(hashed[i]),
                FirstTable = round.Tables.First,
                TableCount = round.Tables.Count,
                Keep = cutoff,

                // The proof of the guaranteed query lets all 3L points lie in one partition.
                KeepPerShard =
                    queries[i].Strategy is LadderStrategy
                        ? cutoff
                        : CandidateMerge.Share(cutoff, submission.Collection.Partitions),
                Restriction = queries[i].Restriction,
                ScoreLimit = round.ScoreLimit,
                FewPassing = round.FewPassing / submission.Collection.Partitions,
            };
        }

        return probes;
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
        else
        {
            FanOut(attempt);
        }
    }

    // Step 2: one request to each node, which passes it to every HashTable of the partitions named.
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
        List<float> floors = [];
        for (int query = 0; query < batch.Queries.Length; query++)
        {
            var best = replies.ReadNext(batch.Probes[query].Keep);
            if (batch.RecordProbes(query, replies.Summary, replies.Offered))
            {
                floors.Clear();
                int chosen = batch.Queries[query].Strategy.Choose(best, floors);
                for (int i = 0; i < chosen; i++)
                {
                    var candidate = replies.Origin(best[i]);
                    var own = work[candidate.Partition]!;
                    own.Slots.Add(candidate.Slot);
                    own.Floors.Add(floors.Count > 0 ? floors[i] : float.NegativeInfinity);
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
