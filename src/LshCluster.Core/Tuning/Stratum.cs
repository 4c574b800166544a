using LshCluster.Core.Querying;
using MathNet.Numerics.Statistics;

namespace LshCluster.Core.Tuning;

/// <summary>Calibration queries of one kind, each with some of its nearest points left out.</summary>
internal sealed class Stratum
{
    /// <summary>The most copies and sibling chunks that are recognised.</summary>
    public const int MostSiblings = 128;

    // The recall that users measure on a thousand queries of their own has luck in it too.
    private const int UsersQueries = 1_000;

    // The last misses come from a few hard queries, which a sample may lack, and then its variance does not show them.
    private const double UnseenMisses = 0.0012;

    // These are run at every step, to show the work that it takes.
    private const int AlwaysRun = 100;

    // Effort only rises, so a query that has found everything so many times in a row is not run again.
    private const int SettledAfter = 2;

    private readonly TuningQuery[] queries;
    private readonly double[][] truth;
    private readonly SiblingsLeftOut[] leftOut;

    private readonly int[] perfectRuns;

    /// <param name="truth">For each of the first queries, the nearest distances in order.</param>
    /// <param name="count">How many of a query's nearest to leave out.</param>
    public Stratum(TuningQuery[] queries, double[][] truth, Func<double[], int> count)
    {
        this.queries = queries;
        this.truth = truth;

        leftOut = Array.ConvertAll(truth, nearest => LeaveOut(nearest, count(nearest)));
        perfectRuns = new int[truth.Length];
    }

    public int Count => truth.Length;

    /// <summary>They are the very queries that the result is for, so it needs little margin.</summary>
    public bool IsReal { get; private init; }

    public bool IsFiltered => !queries[0].Filter.IsEmpty;

    public static Stratum OfRealQueries(TuningQuery[] queries, double[][] truth) =>
        new(queries, truth, _ => 0) { IsReal = true };

    /// <summary>
    /// The copies and siblings among a stored point's neighbours: those before the last wide gap in their distances.
    /// Where points are spread evenly there is no such gap, as neighbours get denser with distance.
    /// </summary>
    public static int Siblings(double[] nearest)
    {
        for (int count = Math.Min(MostSiblings, nearest.Length / 2); count > 0; count--)
        {
            double gap = nearest[count] - nearest[count - 1];
            if (gap > (nearest[^1] - nearest[count]) / 2 && gap > (nearest[^1] - nearest[0]) / 4)
            {
                return count;
            }
        }

        return 0;
    }

    /// <summary>The siblings that a point usually has, if many have any; else 0.</summary>
    public static int UsualSiblings(double[][] truth)
    {
        int[] counts = [.. truth.Select(Siblings).Where(count => count > 0).Order()];
        return counts.Length > truth.Length / 4 ? counts[counts.Length / 2] : 0;
    }

    /// <summary>
    /// The queries without their siblings and so many further neighbours. The gap does not show for every point, so
    /// each loses at least the usual number.
    /// </summary>
    public static Stratum WithoutSiblings(TuningQuery[] queries, double[][] truth, int further = 0)
    {
        int usual = UsualSiblings(truth);
        return new Stratum(queries, truth, nearest => Math.Max(usual, Siblings(nearest)) + further);
    }

    /// <summary>
    /// The queries whose k nearest are all siblings, and the distance within which most of them have those.
    /// </summary>
    public static (Stratum Stratum, double Within) AmongSiblings(TuningQuery[] queries, double[][] truth, int k)
    {
        double[] distances = [.. truth.Where(nearest => Siblings(nearest) >= k).Select(nearest => nearest[k - 1])];
        return (new Stratum(queries, truth, _ => 0), distances.Order().ElementAt(distances.Length * 19 / 20));
    }

    /// <summary>The mean recall, less a margin for luck.</summary>
    /// <param name="errors">The margin in standard errors.</param>
    public static double Assured(int k, double[] recalls, double errors)
    {
        double mean = recalls.Average();
        double error = StandardError(recalls) * Math.Sqrt(1 + ((double)recalls.Length / UsersQueries));

        // The last term keeps a run with no miss from assuring everything.
        return mean - (errors * (error + (1.0 / (recalls.Length * k)))) - UnseenMisses;
    }

    /// <summary>The same with the margin that suits these queries.</summary>
    public double Assured(int k, double[] recalls) =>
        IsReal
            ? recalls.Average() - StandardError(recalls) - (1.0 / (recalls.Length * k))
            : Assured(k, recalls, RecallTuner.Errors(k));

    /// <summary>Whether every query has k true neighbours left.</summary>
    public bool CanMeasure(int k) =>
        Count > 1 && Enumerable.Range(0, Count).All(query => truth[query].Length >= leftOut[query].Count + k);

    /// <summary>All but one query in a hundred have their k-th neighbour within this distance.</summary>
    public double UsualDistance(int k) =>
        truth.Select((nearest, query) => nearest[leftOut[query].Count + k - 1]).Order().ElementAt(Count * 99 / 100);

    /// <summary>
    /// Runs each query by a strategy of its own, which must spend no less than that of the call before. A hit as near
    /// as the true k-th counts as right. Returns the first hundred strategies, and every query's recall.
    /// </summary>
    public async Task<(T[] Strategies, double[] Recalls)> RunAsync<T>(
        ITuningTarget target,
        int k,
        Func<SiblingsLeftOut, T> strategy
    )
        where T : QueryStrategy
    {
        int[] open =
        [
            .. Enumerable.Range(0, Count).Where(query => query < AlwaysRun || perfectRuns[query] < SettledAfter),
        ];
        T[] strategies = Array.ConvertAll(open, query => strategy(leftOut[query]));
        double[][] found = await target.SearchAsync(Array.ConvertAll(open, query => queries[query]), strategies);
        double[] recalls = [.. Enumerable.Repeat(1.0, Count)];
        foreach (var (query, hits) in open.Zip(found))
        {
            double kth = truth[query][leftOut[query].Count + k - 1];
            int right = leftOut[query].From(hits).ToArray().Count(distance => distance <= kth);
            recalls[query] = (double)Math.Min(k, right) / k;
            perfectRuns[query] = right >= k ? perfectRuns[query] + 1 : 0;
        }

        return (strategies[..Math.Min(Count, AlwaysRun)], recalls);
    }

    private static double StandardError(double[] recalls) => recalls.StandardDeviation() / Math.Sqrt(recalls.Length);

    // Points at one distance cannot be told apart, so all of them stay or none.
    private static SiblingsLeftOut LeaveOut(double[] nearest, int count)
    {
        count = Math.Min(count, nearest.Length - 1);
        while (count > 0 && nearest[count] == nearest[count - 1])
        {
            count--;
        }

        return count <= 0 ? default : new SiblingsLeftOut(count, nearest[count - 1]);
    }
}
