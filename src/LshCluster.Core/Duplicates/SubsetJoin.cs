using LshCluster.Core.Tables;

namespace LshCluster.Core.Duplicates;

/// <summary>
/// Finds every match among some of a join's values, in this process. It asks the partitions nothing that the join
/// itself does not.
/// </summary>
/// <param name="plan">That of the whole join.</param>
/// <param name="nanosPerPair">What comparing one pair takes where all are compared.</param>
internal sealed class SubsetJoin(
    IndexSettings settings,
    double within,
    DistinctValues values,
    JoinPlan? plan,
    double nanosPerPair,
    JoinRecovery recovery
)
{
    /// <summary>To compare all pairs of scattered values, each is read again for every block, in time and in garbage.</summary>
    private const double RereadingFactor = 8;

    /// <summary>For each of the values, whether it is near the one that its twin's index names.</summary>
    /// <param name="twins">By index; <see cref="ValuePlace.None"/> where nothing is asked.</param>
    public async Task<bool[]> VerifyAsync(int[] some, int[] twins, CancellationToken cancellation)
    {
        var subset = values.Subset(some, firstOther: null, twins);
        bool[] isNear = new bool[some.Length];
        await recovery.RetryAsync(
            attempt => RunAsync(attempt, subset, schedule => schedule.Twins, Take, cancellation),
            cancellation
        );
        return isNear;

        bool Take(Match[] matches)
        {
            Array.ForEach(matches, match => isNear[match.B] = true);
            return true;
        }
    }

    /// <summary>The pairs by their indexes, each with the lesser first; null if there are too many.</summary>
    public Task<List<(int A, int B)>?> PairsAsync(int[] some, long mostPairs, CancellationToken cancellation)
    {
        var subset = values.Subset(some, firstOther: null, twins: null);
        return recovery.RetryAsync(CollectAsync, cancellation);

        async Task<List<(int A, int B)>?> CollectAsync(JoinAttempt attempt)
        {
            List<(int A, int B)> pairs = [];
            return await RunAsync(attempt, subset, schedule => schedule.Searching, Take, cancellation) ? pairs : null;

            bool Take(Match[] matches)
            {
                pairs.AddRange(matches.Select(match => (match.A, match.B)));
                return pairs.Count <= mostPairs;
            }
        }
    }

    /// <summary>For each of the others, the least index of a value that it is near; int.MaxValue for none.</summary>
    public async Task<int[]> FirstMatchesAsync(int[] some, int[] others, CancellationToken cancellation)
    {
        var subset = values.Subset([.. some, .. others], firstOther: some.Length, twins: null);
        int[] firsts = [.. Enumerable.Repeat(int.MaxValue, others.Length)];
        await recovery.RetryAsync(
            attempt => RunAsync(attempt, subset, schedule => schedule.Searching, Take, cancellation),
            cancellation
        );
        return firsts;

        bool Take(Match[] matches)
        {
            foreach (var (a, b, _) in matches)
            {
                firsts[b - some.Length] = Math.Min(firsts[b - some.Length], a);
            }

            return true;
        }
    }

    /// <param name="take">Called by one thread at a time. False ends the search, and is returned.</param>
    private async Task<bool> RunAsync(
        JoinAttempt whole,
        DistinctValues subset,
        Func<JoinSchedule, IEnumerable<ScheduledStep>> stepsOf,
        Func<Match[], bool> take,
        CancellationToken cancellation
    )
    {
        var schedule = new JoinSchedule(settings, within, pairs: true, subset, PlanFor(subset), share: 0);
        var attempt = new JoinAttempt(new LocalJoinHost(whole.Partitions, null), subset, whole.Partitions, whole.Slots);
        var taking = new Lock();
        bool goesOn = true;
        await Parallel.ForEachAsync(stepsOf(schedule).TakeWhile(_ => goesOn), cancellation, async (scheduled, _) =>
        {
            await foreach (var piece in attempt.RunAsync(schedule, scheduled.Step, cancellation))
            {
                lock (taking)
                {
                    goesOn = goesOn && take(piece.Matches);
                    if (!goesOn)
                    {
                        return;
                    }
                }
            }
        });
        return goesOn;
    }

    private JoinPlan? PlanFor(DistinctValues subset) =>
        !subset.HasTwins
        && plan?.Nanos * subset.Count / values.Count < RereadingFactor * subset.PairCount * nanosPerPair
            ? plan
            : null;
}
