using LshCluster.Core.Adaptive;
using MathNet.Numerics.Distributions;

namespace LshCluster.Core.Querying;

/// <summary>When a search of the adaptive index has looked far enough.</summary>
/// <param name="Level">What the <see cref="MissModel"/> must reach at the first cell that is not probed.</param>
/// <param name="Bound">A candidate is ruled out by this many standard deviations of its estimate's error.</param>
/// <param name="Reach">
/// The usual squared distance of the k-th neighbour, as a multiple of that to the near centres. It sizes the first
/// round.
/// </param>
public readonly record struct StopRule(double Level, double Bound, double Reach)
{
    // Of the data sets tried, the one that needed the lowest levels needed about the log-odds of the recall less this.
    private const double LeastBelowLogOdds = 2.9;

    // Tight clusters, which needed more than any other data, needed the log-odds plus about 0.3. The rest is margin.
    private const double UnmeasuredAboveLogOdds = 0.8;

    // Enough for tight groups of about eight dimensions that came after the fit.
    private const double BorderStepsPerLogOdds = 0.45;

    /// <summary>
    /// The least level that any collection is given for a recall. Calibration cannot be trusted below it, as on some
    /// data every stored point is an easy query.
    /// </summary>
    internal static double LeastLevel(double recall) => LogOdds(recall) - LeastBelowLogOdds;

    /// <summary>
    /// The least level for a query whose neighbours are much farther than any that were measured with.
    /// </summary>
    internal static double UnmeasuredLevel(double recall) => LogOdds(recall) + UnmeasuredAboveLogOdds;

    /// <summary>
    /// How near a cell's border must be for that cell to be probed anyway. See <see cref="MissModel"/>.
    /// </summary>
    internal static double BorderSteps(double recall) => Math.Max(0, BorderStepsPerLogOdds * LogOdds(recall));

    /// <summary>How much an allowance counts that was chosen at a recall of 0.95; nothing up to 0.5.</summary>
    internal static double Strictness(double recall) => Math.Clamp(LogOdds(recall) / LogOdds(0.95), 0, 2);

    /// <summary>The rule for a collection that has none measured: slow, and enough on all the data tried.</summary>
    internal static StopRule Presumed(double recall) =>
        new(UnmeasuredLevel(Math.Clamp(recall, 0.5, 0.999)), BoundPassedBy((1 - recall) / 2), Reach: 0.5);

    /// <summary>The bound that an estimate passes with this chance.</summary>
    internal static double BoundPassedBy(double chance) => Normal.InvCDF(0, 1, 1 - Math.Clamp(chance, 0.002, 0.3));

    private static double LogOdds(double recall) => Math.Log(recall / (1 - recall));
}
