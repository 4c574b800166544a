using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>
/// A search within a distance that verifies all of the query's own buckets, so its recall is the family's chance of a
/// collision. It serves where the measured curve cannot: among texts, most stored points have no near neighbour to
/// measure with.
/// </summary>
public sealed class BucketStrategy : QueryStrategy
{
    private const int FirstCandidates = 256;
    private const int Growth = 8;

    // The chance is over the draw of the functions, and an index is one draw. So it may use only a share of the misses.
    private const double ShareOfMisses = 0.25;

    private readonly Round exact;
    private readonly TableRange tables;
    private readonly long points;

    private BucketStrategy(Round exact, TableRange tables, long points)
    {
        this.exact = exact;
        this.tables = tables;
        this.points = points;
        Plan(FirstCandidates);
    }

    /// <summary>Null unless a point at the goal's distance is likely enough to share a bucket with the query.</summary>
    public static BucketStrategy? For(SearchGoal goal, HashFunctions functions, long points) =>
        goal is { Within: { } within, Recall: < 1 } && functions.MissChance(within) <= ShareOfMisses * (1 - goal.Recall)
            ? new BucketStrategy(goal.Exact, functions.SearchTables, points)
            : null;

    protected override bool OnProbed(in ProbeSummary found)
    {
        int room = Current!.Value.Effort!.Value.Candidates;
        if (found.Kept >= room)
        {
            Plan((long)room * Growth);
        }

        return found.Kept < room;
    }

    protected override void OnVerified(ReadOnlySpan<double> hits) => Current = null;

    // A candidate is read at random, which costs about what a few points of a scan do.
    private void Plan(long candidates) =>
        Current =
            candidates > points / 4 ? exact : exact with { Tables = tables, Effort = new Effort(1, (int)candidates) };
}
