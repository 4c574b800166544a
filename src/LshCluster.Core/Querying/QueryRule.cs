using LshCluster.Core.Adaptive;

namespace LshCluster.Core.Querying;

/// <summary>
/// A measured <see cref="StopRule"/> as it applies to one query. The measurement holds for queries like those that it
/// was made with, so for others it is tightened to what has held on all data.
/// </summary>
/// <param name="Goal">With a recall of 0, as in calibration, nothing is tightened.</param>
internal readonly record struct QueryRule(StopRule Measured, SearchGoal Goal)
{
    // Few stored points are this far from the centres, or have their neighbours this many times farther than usual.
    private const double UnusualNovelty = 1.5;
    private const double UnusualReach = 2;

    // Of more, the distance does not tell whether a novel query is easy: half-hidden images then miss too many.
    private const int FewNeighbours = 16;

    /// <summary>No hit is known yet, so the k-th is taken to lie where it does for most stored points.</summary>
    public int FirstProbes(QueryGeometry query) => Probes(query, UsualKth(query), 0);

    /// <param name="kth">The squared distance of the k-th hit.</param>
    public int Probes(QueryGeometry query, double kth, double extraLevel)
    {
        bool reachesFar = ReachesFar(query, kth);
        double least = reachesFar ? StopRule.UnmeasuredLevel(Goal.Recall) : StopRule.LeastLevel(Goal.Recall);
        double novel = Goal is { K: <= FewNeighbours, Filtered: false }
            ? MissModel.NoveltyLevel(query.Novelty, farther: kth / UsualKth(query))
            : MissModel.NoveltyLevel(query.Novelty);
        var smooth = MissModel.ForSmoothness(query.Novelty * StopRule.Strictness(Goal.Recall));
        int probes = MissModel.Probes(
            query,
            kth,
            Math.Max(Measured.Level, least) + extraLevel + novel + smooth.Level,
            StopRule.BorderSteps(Goal.Recall),
            weighsCost: !reachesFar && !Goal.Filtered
        );
        return probes + smooth.Cells;
    }

    /// <summary>
    /// For an unusual query it must hold even where all neighbours are nearly tied, so that each estimate beyond the
    /// bound is a miss.
    /// </summary>
    public double Bound(QueryGeometry query, double kth) =>
        Goal.Filtered || IsUnusual(query) || ReachesFar(query, kth) || MissModel.IsInTightGroup(query, kth)
            ? Math.Max(Measured.Bound, StopRule.BoundPassedBy(1 - Goal.Recall))
            : Measured.Bound;

    public static bool IsUnusual(QueryGeometry query) => query.Novelty > UnusualNovelty;

    private bool ReachesFar(QueryGeometry query, double kth) => kth > UnusualReach * UsualKth(query);

    private double UsualKth(QueryGeometry query) => Measured.Reach * query.ToNearCentres;
}
