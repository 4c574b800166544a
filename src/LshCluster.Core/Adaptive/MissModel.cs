namespace LshCluster.Core.Adaptive;

/// <summary>
/// Says how many cells a query must probe, from the distance d of the k-th neighbour that it has found so far. It is a
/// logistic model of the share of neighbours that lie in the cells from squared distance s on: the higher the
/// <em>level</em> reached there, the fewer. The weights were fitted once, over text embeddings, images and clustered
/// data with like and unlike queries (docs/indexes.md); which level gives which recall is measured for each collection.
/// </summary>
internal static class MissModel
{
    // (s − s₁) / d²: a neighbour lies in a farther cell only if the step to it crosses the border between the two.
    private const double GapWeight = 5;
    private const double LogGapWeight = 0.62;
    private const double LeastGap = 0.02;
    private const double MostGap = 6;

    // ln(s / d²): a cell whose centre is much farther than the neighbours holds few of them.
    private const double RatioWeight = 3.15;
    private const double MostLogRatio = 2;

    // Cells say less about a query that is far from all of them.
    private const double NoveltyWeight = 0.5;

    private const double MostNovelty = 3.6;

    // A query of modest novelty whose neighbours are no farther than usual, such as a sentence among definitions, needs
    // little more than a stored point. It needs all of the above once they are about a tenth farther.
    private const double ModestNovelty = 2;
    private const double ModestLevel = 0.3;
    private const double FartherLog = 0.1;

    // A smooth query, such as a mean of points, lacks their noise. It lies nearer to the centres and to its neighbours
    // than they do, though these are spread over as many cells. Stored points in dense regions look the same, so up to
    // some negative novelty it gets only a few more cells.
    private const double SmoothCellsWeight = 4;
    private const int MostSmoothCells = 3;
    private const double SmoothNovelty = -0.4;
    private const double SmoothWeight = 1.5;
    private const double MostSmoothLevel = 2;

    // Each further cell costs as much and finds less. Without this, the hardest queries read every cell. With more,
    // single words against texts fall short of the recall.
    private const double RankWeight = 0.2;
    private const int FirstRank = 16;

    // On embeddings and images s₁/d² stays below this.
    private const double TightRatio = 1.5;

    // Newton's method ends at a step that is less than the gap between two cells.
    private const double LeastStep = 0.001;

    // Finds the rank to a few percent.
    private const int Bisections = 6;

    /// <summary>
    /// Whether the neighbours are much nearer than any centre, so that estimates hardly tell them apart.
    /// </summary>
    public static bool IsInTightGroup(QueryGeometry query, double squared) =>
        !query.IsLifted && query.ToNearestCentre > 2 * TightRatio * squared;

    /// <summary>What a query's novelty adds to the level that it must reach.</summary>
    public static double NoveltyLevel(double novelty) => NoveltyWeight * Math.Clamp(novelty, 0, MostNovelty);

    /// <summary>The same, or less where the neighbours are no farther than usual.</summary>
    /// <param name="farther">d², as a multiple of what is usual at the query's distance from the centres.</param>
    public static double NoveltyLevel(double novelty, double farther)
    {
        double full = NoveltyLevel(novelty);
        double beyondModest = NoveltyLevel(MostNovelty * (novelty - ModestNovelty) / (MostNovelty - ModestNovelty));
        double least = Math.Max(Math.Min(full, ModestLevel), beyondModest);
        return farther > 1 ? double.Lerp(least, full, Math.Min(1, Math.Log(farther) / FartherLog)) : least;
    }

    /// <summary>What to add for a query that is nearer to the centres than most stored points.</summary>
    public static (double Level, int Cells) ForSmoothness(double novelty) =>
        double.IsFinite(novelty)
            ? (
                Math.Clamp(SmoothWeight * (SmoothNovelty - novelty), 0, MostSmoothLevel),
                (int)Math.Clamp(SmoothCellsWeight * -novelty, 0, MostSmoothCells)
            )
            : default;

    /// <param name="squared">d², on the scale of <see cref="QueryGeometry"/>.</param>
    /// <param name="borderSteps">
    /// The least gap, in units of √(s₁/d²), where the neighbours are much nearer than any centre.
    /// </param>
    /// <param name="weighsCost">Whether far cells must be worth their cost.</param>
    public static int Probes(QueryGeometry query, double squared, double level, double borderSteps, bool weighsCost)
    {
        // Under dot a cell of long points can score far better than the neighbours do, and still hold few of them.
        double nearest = (query.IsLifted ? Math.Max(query.ToNearestCentre, squared) : query.ToNearestCentre) / squared;

        // A fit keeps tight groups whole, so calibration never sees one that a border cuts, as it does those that come
        // later. A step of d changes the difference of two squared distances by about d·√s₁.
        double low = query.IsLifted ? 0 : borderSteps * Math.Sqrt(Math.Max(0, nearest - TightRatio));
        double high = Math.Max(low, GapThatReaches(level, nearest));
        int probes = query.CountCellsWithin((nearest + high) * squared);
        if (!weighsCost || probes <= FirstRank)
        {
            return Math.Max(1, probes);
        }

        low = Math.Max(low, GapThatReaches(level - RankLevel(probes), nearest));
        for (int step = 0; step < Bisections; step++)
        {
            double gap = (low + high) / 2;
            int rank = query.CountCellsWithin((nearest + gap) * squared);
            if (Level(gap, nearest) + RankLevel(rank) < level)
            {
                low = gap;
            }
            else
            {
                high = gap;
                probes = rank;
            }
        }

        return probes;
    }

    private static double RankLevel(int rank) => rank > FirstRank ? RankWeight * Math.Log((double)rank / FirstRank) : 0;

    private static double Level(double gap, double nearest) =>
        (GapWeight * gap)
        + (LogGapWeight * Math.Log(gap + LeastGap))
        + (RatioWeight * Math.Min(Math.Log(nearest + gap), MostLogRatio));

    // The level is concave in the gap, so Newton's steps from 0 never pass it.
    private static double GapThatReaches(double wanted, double nearest)
    {
        double gap = LeastStep;
        for (double step = 1; step > LeastStep && gap < MostGap; gap += Math.Max(0, step))
        {
            double slope = GapWeight + (LogGapWeight / (gap + LeastGap)) + (RatioWeight / (nearest + gap));
            step = (wanted - Level(gap, nearest)) / slope;
        }

        return Math.Min(MostGap, gap);
    }
}
