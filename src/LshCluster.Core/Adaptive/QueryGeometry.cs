using System.Runtime.CompilerServices;
using LshCluster.Client;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// One query's cell scores, estimates and exact distances on one scale, that of squared Euclidean distances. Under dot
/// the query and the points count as lifted onto the unit sphere (Bachrach et al., RecSys 2014).
/// </summary>
internal sealed class QueryGeometry
{
    // Sign codes of B bits misjudge the product of unit vectors by √(π/2 − 1) / √B (RaBitQ, arXiv 2405.12497).
    private const double SignCodeError = 0.756;

    // The lookup tables hold bytes, and their rounding adds this share of the query's length to the sign codes' error.
    private const double LookupError = 0.025;

    // Estimates are differences of float32 sums the size of the squared length.
    private const double RoundingError = 2e-6;

    // Among true neighbours, errors were measured at this share of what the formula gives, on text embeddings, images
    // and clustered data. The mean of two tables' estimates is better than one table's.
    private const double OneTableShare = 0.8;
    private const double TwoTablesShare = 0.6;

    // The product of what the projection drops of two points is not estimated at all. On the same data it scattered by
    // this share of the dropped squared length.
    private const double DroppedError = 0.1;

    // On average that product is as large as the points' likeness suggests only where the projection drops much of
    // them, as it does of a topic that came after the fit. Else it is a share of that, which grows with the square of
    // the share that is dropped.
    private const double LeastDroppedLikeness = 0.1;
    private const double LikenessPerDroppedShare = 3;

    // Under dot, a point longer than any in the sample would otherwise have a squared distance of 0 or less.
    private const double LeastLifted = 0.02;

    private readonly Metric metric;
    private readonly LocatedQuery query;
    private readonly DataProfile profile;
    private readonly double rootBits;

    // Under dot, the product of the query's length and the longest point's.
    private readonly double reach;
    private readonly double least;

    public QueryGeometry(AdaptiveFunctions functions, LocatedQuery query, DataProfile profile)
    {
        this.query = query;
        this.profile = profile;
        metric = functions.Metric;
        rootBits = Math.Sqrt(functions.Bits);
        reach = Math.Max(1e-300, Math.Sqrt(query.Lengths.Whole) * profile.Length);
        least = metric == Metric.Dot ? LeastLifted : Math.Max(1e-300, RoundingError * query.Lengths.Centred);

        ToNearestCentre = Math.Max(least, OfScore(query.LowestScore));
        ToNearCentres = Math.Max(least, OfScore(query.NearScore()));
        Novelty = profile.Novelty(ToNearCentres);
    }

    public double ToNearestCentre { get; }

    public double ToNearCentres { get; }

    public double Novelty { get; }

    public bool IsLifted => metric == Metric.Dot;

    private double Dropped => Math.Max(0, query.Lengths.Centred - query.Lengths.Projected);

    /// <summary>A cell's score or an entry's estimate as a squared distance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double OfScore(double score) => IsLifted ? 2 + (2 * (score + query.Offset) / reach) : score + query.Offset;

    public double OfDistance(double distance) =>
        Math.Max(
            least,
            metric switch
            {
                Metric.L2 => distance * distance,
                Metric.Cosine => 2 * distance,
                Metric.Angular => 2 - (2 * Math.Cos(distance)),
                _ => 2 + (2 * distance / reach),
            }
        );

    /// <summary>A squared distance under the collection's own metric.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ToDistance(double squared) =>
        metric switch
        {
            Metric.L2 => Math.Sqrt(double.MaxNative(0, squared)),
            Metric.Cosine => squared / 2,
            Metric.Angular => Math.Acos(Math.Clamp(1 - (squared / 2), -1, 1)),
            _ => (squared - 2) * reach / 2,
        };

    public float ToScore(double squared) => (float)((IsLifted ? (squared - 2) * reach / 2 : squared) - query.Offset);

    public int CountCellsWithin(double squared) => query.CountCellsBelow(ToScore(squared));

    /// <summary>
    /// How far below its estimate a point at about this squared distance may lie: by the bias of the estimate, and by
    /// so many standard deviations of its error.
    /// </summary>
    /// <param name="tables">How many tables were probed for the estimate.</param>
    public double Margin(double squared, double deviations, int tables)
    {
        double share = tables == 1 ? OneTableShare : TwoTablesShare;
        squared = Math.Max(squared, least);
        if (IsLifted)
        {
            double kept = Math.Pow(share * SignCodeError / rootBits, 2) * query.Lengths.Projected;
            double lost = DroppedError * DroppedError * Dropped;
            return deviations * ((2 * Math.Sqrt(profile.Residual * (kept + lost)) / reach) + RoundingError);
        }

        // The error is that of ⟨q − c, x − c⟩. Only the part of q − c at right angles to x − c counts, and that part is
        // no longer than q − x. A point near the query is about as far from its centre as the query is.
        double across = squared + (LookupError * LookupError * query.Lengths.Projected);
        double residual = Math.Max(ToNearCentres, Math.Min(squared, Math.Exp(profile.TypicalLog)));
        double signs = 2 * share * SignCodeError * Math.Sqrt(across * residual) / rootBits;
        double dropped = DroppedError * Math.Min(Dropped, squared);

        // Estimates take the dropped parts of query and point to be unrelated, but those of near points are alike.
        double droppedShare = Dropped / residual;
        double likeness = Math.Min(1, LeastDroppedLikeness + (LikenessPerDroppedShare * droppedShare * droppedShare));
        double bias = 2 * Dropped * likeness * Math.Max(0, 1 - (squared / (2 * residual)));
        return bias + (deviations * (Math.Sqrt((signs * signs) + (dropped * dropped)) + least));
    }
}
