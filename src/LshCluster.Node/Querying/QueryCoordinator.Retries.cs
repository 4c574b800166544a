using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

// Which replicas a batch goes to, and what follows when they are slow or gone. A slow batch is hedged: a second
// attempt starts on other replicas, and whichever finishes first answers.
internal sealed partial class QueryCoordinator
{
    /// <summary>How long a replica may keep a request waiting before another is asked as well.</summary>
    public const int HedgeMs = 200;

    /// <summary>How long a request waits for a partition that has no replica.</summary>
    public const int NoReplicaMs = 1_000;

    public const int ExactDeadlineMs = 600_000;

    // A message can be lost while its node lives on, but a scan can also simply be long.
    private const int HashedResendMs = 4_000;
    private const int ExactResendMs = 60_000;
    private const int HashedDeadlineMs = 30_000;

    // After so many attempts, a refused batch waits for the next tick.
    private const int ImmediateAttempts = 3;

    private int turn = Random.Shared.Next();
    private bool isTicking;

    private void AttemptIfUseful(Batch batch)
    {
        var route = Route.Choose(map, batch.Collection, batch.Key.Generation, turn++);
        if (route.Missing is { } missing && !MayGoWithout(batch, missing))
        {
            return;
        }

        if (batch.Attempts is [.., var last] && !IsWorthRepeating(last, route))
        {
            return;
        }

        if (batch.AttemptsStarted++ > 0)
        {
            metrics.Fallbacks.Add(batch.Queries.Length);
        }

        StartAttempt(batch, route);
    }

    // False if the batch waits for a replica of that partition, or has been dealt with.
    private bool MayGoWithout(Batch batch, int missing)
    {
        if (catalog.State.Find(batch.Collection.Id) is null)
        {
            Fail(batch, CatalogClient.NotFound(batch.Collection.Name));
            return false;
        }

        // The tables have gone or are not built yet, but the points are there.
        var partition = new PartitionKey(batch.Collection.Id, missing);
        if (!batch.IsExact && !batch.Key.IsTuning && Route.BestNode(map, map.View, partition, null, 0) is not null)
        {
            Array.ForEach(batch.Queries, query => query.FallBackToScan());
            EndRound(batch);
            return false;
        }

        batch.NoRouteSinceMs ??= time.NowMs();
        if (time.NowMs() - batch.NoRouteSinceMs >= NoReplicaMs)
        {
            foreach (var query in batch.Queries.Where(query => !query.AllowPartial))
            {
                query.Submission.Fail(Route.NoReplica(map.View, batch.Collection, missing));
            }
        }

        return batch.Queries.All(query => query.AllowPartial || query.Submission.IsOver);
    }

    // It is if a message was probably lost, an awaited replica has gone, or the new route avoids an overdue one.
    private bool IsWorthRepeating(Attempt last, Route route)
    {
        long resendMs = last.Batch.IsExact ? ExactResendMs : HashedResendMs;
        return time.NowMs() - last.StartedMs > resendMs * last.Batch.Attempts.Count
            || last.Awaited.Any(awaited =>
                HasLostReplica(last.Batch, awaited) || (IsOverdue(last, awaited) && !route.Includes(awaited))
            );
    }

    // The wait doubles with each attempt. Only its node's silence tells a long scan from one that will never end.
    private bool IsOverdue(Attempt attempt, NodePartitions awaited) =>
        time.NowMs() - attempt.StartedMs >= (long)HedgeMs << Math.Min(attempt.Batch.Attempts.Count - 1, 10)
        && (!attempt.Batch.IsExact || map.HealthOf(awaited.Node) >= Health.Silent);

    private bool HasLostReplica(Batch batch, NodePartitions awaited) =>
        !awaited.Partitions.TrueForAll(partition =>
            map.View.ReplicasOf(new PartitionKey(batch.Collection.Id, partition))
                .Any(placed => placed.Node.Address == awaited.Node && placed.Serves)
        );

    private void OnRefused(long ticket, Failure failure)
    {
        if (!attemptsByTicket.TryGetValue(ticket, out var attempt))
        {
            return;
        }

        var batch = attempt.Batch;
        if (failure.IsUnavailable)
        {
            map.MarkSlow(attempt.Route.Nodes[attempt.NodeOf(ticket)].Node);
            ForgetTickets(attempt);
            batch.Attempts.Remove(attempt);
            if (batch is { Attempts.Count: 0, AttemptsStarted: < ImmediateAttempts })
            {
                AttemptIfUseful(batch);
            }
        }
        else if (batch.Queries.Length > 1)
        {
            // One of the queries is at fault, and must not fail the others.
            Array.ForEach(batch.Queries, query => query.NeedsOwnBatch = true);
            EndRound(batch);
        }
        else
        {
            Fail(batch, failure.ToException());
        }
    }

    // A batch that takes long must not keep short queries waiting, neither behind it nor in it.
    private void MakeWay(Batch batch)
    {
        if (!batch.HasMadeWay)
        {
            batch.HasMadeWay = true;
            queues.BatchEnded(batch.Key);
        }
    }

    private void Split(Batch batch, Batch[] parts)
    {
        Remove(batch);
        foreach (var part in parts)
        {
            part.HasMadeWay = true;
            batches.Add(part);
            AttemptIfUseful(part);
        }
    }

    private void StartTicking()
    {
        if (!isTicking)
        {
            isTicking = true;
            Tick.Every(Timers, HedgeMs / 5);
        }
    }

    private void CheckDeadlines()
    {
        foreach (var batch in batches.ToList())
        {
            CheckDeadlines(batch);
        }

        if (batches.Count == 0 && !isStartScheduled)
        {
            queues.DropIdle();
            isTicking = false;
            Timers.Cancel(Tick.Instance);
        }
    }

    private void CheckDeadlines(Batch batch)
    {
        int deadlineMs = batch.IsExact ? ExactDeadlineMs : HashedDeadlineMs;
        if (batch.Queries.All(query => query.Submission.IsOver) || time.NowMs() - batch.StartedMs > deadlineMs)
        {
            Fail(batch, Route.TooSlow(batch.Collection));
            return;
        }

        if (
            !batch.HasMadeWay
            && time.NowMs() - batch.StartedMs >= HedgeMs
            && (batch.RunsHere || batch.Attempts.Count > 0)
        )
        {
            MakeWay(batch);
            ScheduleStart();
            if (!batch.RunsHere && batch.ByCaller() is [_, _, ..] parts)
            {
                Split(batch, parts);
                return;
            }
        }

        var last = batch.Attempts.LastOrDefault();
        foreach (var overdue in last?.Awaited.Where(awaited => IsOverdue(last, awaited)) ?? [])
        {
            map.MarkSlow(overdue.Node);
        }

        if (!batch.RunsHere && (last is null || time.NowMs() - last.StartedMs >= HedgeMs))
        {
            AttemptIfUseful(batch);
        }
    }
}
