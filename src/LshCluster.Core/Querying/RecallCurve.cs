namespace LshCluster.Core.Querying;

/// <summary>The buckets probed in each table, and the candidates kept over all of them.</summary>
public readonly record struct Effort(int Probes, int Candidates);

/// <summary>One measurement.</summary>
/// <param name="Effort">Under a <paramref name="Rule"/>, the means of the cells read and of the candidates verified.</param>
/// <param name="Assured">The recall of the hardest kind of query measured, less a margin for the sample's luck.</param>
public readonly record struct CurvePoint(int K, Effort Effort, double Recall, double Assured, StopRule? Rule = null)
{
    /// <summary>It was measured on queries whose k-th neighbour lies within about this distance.</summary>
    public double Within { get; init; } = double.PositiveInfinity;
}

/// <summary>Recall against effort, for a few k.</summary>
public sealed class RecallCurve(IReadOnlyList<CurvePoint> points)
{
    /// <summary>Nothing is measured beyond this; a search that asks for more may have to scan.</summary>
    public const double HighestRecall = 0.995;

    // An index that could not even be brought to this recall is not trusted with a higher one.
    private const double LeastToCarryOn = 0.9;

    private readonly CurvePoint[][] paths =
    [
        .. points.GroupBy(point => point.K).OrderBy(path => path.Key).Select(path => path.ToArray()),
    ];

    // Most queries ask what the one before them did.
    private volatile Lookup? last;

    /// <summary>For each k, by rising effort.</summary>
    public IReadOnlyList<CurvePoint> Points { get; } = points;

    /// <summary>The size of the collection when it was measured.</summary>
    public long MeasuredOn { get; init; }

    /// <summary>
    /// Where points come in tight groups, the lesser effort that does for a query inside one. A search tries it first,
    /// and goes on by this curve if its hits lie farther out.
    /// </summary>
    public RecallCurve? AmongSiblings { get; init; }

    /// <summary>Null unless it was measured on real queries.</summary>
    public Correction? Correction { get; init; }

    /// <summary>The point of <see cref="AmongSiblings"/> to try first, if there is one for this search.</summary>
    internal CurvePoint? FirstTry(SearchGoal goal, int k) =>
        goal is { Filtered: false, Cutoff: null, Within: null }
        && AmongSiblings?.paths is [.., var last]
        && k <= last[0].K
            ? AmongSiblings.At(k, goal.Recall)
            : null;

    /// <summary>The greatest effort that was measured for about this k.</summary>
    internal Effort MostEffort(int k) => (Array.Find(paths, path => path[0].K >= k) ?? paths[^1])[^1].Effort;

    /// <summary>The least effort that meets the target, or null where the scan has to answer.</summary>
    public CurvePoint? At(double k, double recall)
    {
        if (last is not { } known || known.K != k || known.Recall != recall)
        {
            known = new Lookup(k, recall, Find(k, recall));
            last = known;
        }

        return known.Point;
    }

    // Between two measurements, the logarithm of the misses is close to linear in that of the effort.
    private static CurvePoint? Along(CurvePoint[] path, double recall)
    {
        int above = Array.FindIndex(path, point => point.Assured >= recall);
        if (above <= 0)
        {
            return above == 0 ? path[0] : Beyond(path[^1], recall);
        }

        double missed = 1 - path[above - 1].Assured;
        double share = Math.Log(missed / (1 - recall)) / Math.Log(missed / (1 - path[above].Assured));
        return Between(path[above - 1], path[above], share);
    }

    // Writes during a measurement make it end early.
    private static CurvePoint? Beyond(CurvePoint last, double recall) =>
        last.Rule is { } rule && recall <= HighestRecall && last.Recall >= LeastToCarryOn
            ? last with
            {
                Rule = rule.Tightened(last.Assured, recall),
            }
            : null;

    private static CurvePoint Between(CurvePoint from, CurvePoint to, double share) =>
        to with
        {
            Within = double.IsFinite(from.Within + to.Within) ? double.Lerp(from.Within, to.Within, share) : to.Within,
            Effort = new Effort(
                Between(from.Effort.Probes, to.Effort.Probes, share),
                Between(from.Effort.Candidates, to.Effort.Candidates, share)
            ),
            Rule =
                from.Rule is { } low && to.Rule is { } high
                    ? new StopRule(
                        double.Lerp(low.Level, high.Level, share),
                        double.Lerp(low.Deviations, high.Deviations, share)
                    )
                    : null,
        };

    private static int Between(int from, int to, double share) => Up(from * Math.Pow((double)to / from, share));

    private static int Up(double value) => (int)Math.Min(int.MaxValue / 4, Math.Ceiling(value - 1e-9));

    private CurvePoint? Find(double k, double recall)
    {
        int above = Array.FindIndex(paths, path => path[0].K >= k);
        if (above < 0)
        {
            return paths.Length > 0 && Along(paths[^1], recall) is { } most ? Extrapolated(most, k / most.K) : null;
        }

        if (Along(paths[above], recall) is not { } upper)
        {
            return null;
        }

        return above == 0 || upper.K == k || Along(paths[above - 1], recall) is not { } lower
            ? upper
            : Between(lower, upper, Math.Log(k / lower.K) / Math.Log((double)upper.K / lower.K));
    }

    // Past the measurements, effort is taken to grow as fast as k. It grows more slowly in fact.
    private static CurvePoint Extrapolated(CurvePoint point, double factor) =>
        point with
        {
            Effort = new Effort(Up(point.Effort.Probes * factor), Up(point.Effort.Candidates * factor)),
            Within = double.PositiveInfinity,
        };

    private sealed record Lookup(double K, double Recall, CurvePoint? Point);
}
