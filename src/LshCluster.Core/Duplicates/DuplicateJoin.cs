using System.Runtime.CompilerServices;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Duplicates;

/// <summary>
/// All near-duplicates of a set, or between two. The partitions list and sign their own points, and the host's searches
/// walk the tables and verify. This class collapses equal values, plans, hands out the steps, and makes the answer.
/// </summary>
/// <param name="within">From <see cref="Threshold.Of"/>.</param>
/// <param name="pairs">Pairs rather than groups. Between two sets it is always pairs.</param>
public sealed class DuplicateJoin(IndexSettings settings, double within, bool pairs, JoinHost host)
{
    private const double ListingShare = 0.1;

    private readonly bool wantsPairs = pairs || host.FirstOther is not null;
    private readonly bool onlyCopiesMatch = Threshold.AdmitsOnlyCopies(settings.Space.Metric, within);
    private readonly IJoinPartition[] listedBy = [.. host.Partitions];
    private readonly List<ListedPage>[] listed = new List<ListedPage>[host.Partitions.Count];

    // These are set by the stage that plans.
    private DistinctValues values = null!;
    private JoinRecovery recovery = null!;
    private JoinAnswer answer = null!;
    private JoinSchedule schedule = null!;

    /// <summary>
    /// The order of ids in which points are taken, for groups without chains: a kept point, then its duplicates. Null
    /// for connected components.
    /// </summary>
    public IComparer<string>? KeepingOrder { get; init; }

    /// <summary>
    /// To be run once. Each stage gives steps that may run at the same time, and is called only when all steps before
    /// it have ended. A step works only while its next piece is awaited, and the shares of all pieces add up to 1.
    /// </summary>
    public IReadOnlyList<Func<IEnumerable<IAsyncEnumerable<JoinPiece>>>> Stages =>
        [
            () => listedBy.Select((_, partition) => ListAsync(partition)),
            () => [PlanAsync()],
            () => schedule.Signing.Select(scheduled => SignAsync(scheduled)),
            () =>
                schedule
                    .Twins.Concat(NeedsSearch ? schedule.Searching : [])
                    .Select(scheduled => SearchAsync(scheduled)),
            () => [answer.FinishAsync(default)],
        ];

    /// <summary>Null where all pairs are compared.</summary>
    internal JoinPlan? Plan => schedule.Plan;

    private bool NeedsSearch => !onlyCopiesMatch && values.PairCount > 0;

    /// <summary>Roughly the most that this class holds: each point's hash, key and place.</summary>
    public static long MemoryBytes(long points) => points * 120;

    private async IAsyncEnumerable<JoinPiece> ListAsync(
        int partition,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        for (int losses = 1; listed[partition] is null; losses++)
        {
            try
            {
                listed[partition] = await listedBy[partition].ListAllAsync(cancellation);
            }
            catch (JoinPartLostException loss)
            {
                listedBy[partition] =
                    losses < JoinRecovery.MostLosses
                        ? await host.ReopenAsync(partition, cancellation)
                        : throw JoinRecovery.Incomplete(loss.Message);
            }
        }

        yield return JoinPiece.Worked(ListingShare / listed.Length);
    }

    private async IAsyncEnumerable<JoinPiece> PlanAsync(
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        values = new DistinctValues(listed, host.FirstOther, twinsAcross: onlyCopiesMatch);
        ulong[][] keys = Array.ConvertAll(listed, pages => pages.SelectMany(page => page.Keys).ToArray());
        Array.Clear(listed);
        recovery = new JoinRecovery(host, values, keys, new JoinAttempt(host, values, listedBy, values.FirstSlots));

        var planner = new JoinPlanner(settings, within, wantsPairs, values, (sample, scheme) =>
            recovery.RetryAsync(attempt => attempt.SignaturesAsync(sample, scheme, cancellation), cancellation)
        );
        var plan = NeedsSearch ? await planner.ChooseAsync(host.CanFold) : null;
        schedule = new JoinSchedule(settings, within, wantsPairs, values, plan, 1 - ListingShare);
        var subsets = new SubsetJoin(settings, within, values, plan, planner.NanosPerPair, recovery);
        var groups = wantsPairs ? null : new JoinGroups(values, KeepingOrder, subsets);
        answer = new JoinAnswer(values, recovery, groups);
        yield return JoinPiece.Worked(NeedsSearch ? 0 : 1 - ListingShare);
    }

    private async IAsyncEnumerable<JoinPiece> SignAsync(
        ScheduledStep scheduled,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        yield return await recovery.RetryAsync(
            async attempt =>
            {
                await attempt.SignAsync(schedule, scheduled.Step, cancellation);
                return JoinPiece.Worked(scheduled.Share);
            },
            cancellation
        );
    }

    private async IAsyncEnumerable<JoinPiece> SearchAsync(
        ScheduledStep scheduled,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        // A step that is run again repeats its first matches, which does no harm to groups.
        var last = new Match(0, -1, 0);
        double done = 0;
        await foreach (var piece in recovery.RunAsync(schedule, scheduled.Step, cancellation))
        {
            Match[] fresh = wantsPairs
                ? [.. piece.Matches.SkipWhile(match => PairSearch.Compare(match, last) <= 0)]
                : piece.Matches;
            last = fresh.Length > 0 ? fresh[^1] : last;
            await foreach (var lines in answer.TakeAsync(fresh, cancellation))
            {
                yield return lines;
            }

            yield return JoinPiece.Worked(scheduled.Share * Math.Max(0, piece.Done - done));
            done = Math.Max(done, piece.Done);
        }
    }
}
