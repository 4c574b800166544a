using LshCluster.Core.Querying;

namespace LshCluster.Core.Tuning;

/// <summary>What the calibrations of all indexes have in common. They measure against the exact scan, for a few k.</summary>
public static class RecallTuner
{
    internal const int Queries = 1_000;
    internal const int MostK = 100;

    /// <summary>The neighbours that are left out, beyond its siblings, to make a query unlike the stored points.</summary>
    internal const int UnlikeDepth = 32;

    /// <summary>The true neighbours that a stored point needs as a query.</summary>
    internal const int Depth = Stratum.MostSiblings + UnlikeDepth + MostK;

    private const int LeastQueries = 500;
    private const int MostQueries = 4_000;

    internal static IEnumerable<int> Ks => [1, 10, MostK];

    /// <summary>How many stored points to hold out as queries.</summary>
    public static int HeldOut(long points) => (int)Math.Min(points / 2, Math.Clamp(points / 8, Queries, MostQueries));

    /// <summary>Fewer queries mean a wider margin, which costs a small collection less than measuring would.</summary>
    internal static TuningQuery[] First(TuningQuery[] stored, long points) =>
        stored[..(int)Math.Min(Math.Clamp(points / 16, LeastQueries, Queries), stored.Length)];

    /// <summary>More neighbours for each query make up for fewer queries.</summary>
    internal static int EnoughFor(int k, int queries) =>
        k == MostK ? Math.Min(queries, Math.Max(queries / 4, 2)) : queries;

    /// <summary>
    /// The standard errors of margin. One neighbour is hit or missed whole, and costs little to seek further. Of a
    /// hundred the error is so small that a slight difference between queries and points would outweigh it.
    /// </summary>
    internal static double Errors(int k) =>
        k switch
        {
            1 => 2.5,
            MostK => 3.2,
            _ => 2.1,
        };

    /// <summary>Whether more effort has nothing left to show.</summary>
    internal static bool IsLast(CurvePoint point) =>
        point.Assured >= RecallCurve.HighestRecall
        || point is { Recall: 1, Assured: >= 0.98 }
        || (point.Recall >= 0.998 && point.Assured >= 0.99);
}
