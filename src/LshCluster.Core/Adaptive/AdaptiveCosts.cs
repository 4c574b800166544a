using LshCluster.Core.Kernels;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>Chooses between probing cells, reading every passing point's sketch, and reading their vectors.</summary>
internal readonly record struct AdaptiveCosts(AdaptiveFunctions Functions, long Points)
{
    // For each entry of a table, its part in making a filter's copy, which a few dozen queries share.
    private const double CopyNanos = 0.1;

    // Under a filter few entries are ruled out by their estimates, and the others' slots must be read.
    private const double FilteredProbeFactor = 1.5;

    // The points that pass a filter are read in the order of their slots, which the prefetcher can follow.
    private const double SparseScanFactor = 2;

    private const double MostFewShare = 0.02;

    private double DistanceNanos => CostModel.DistanceNanos(Functions.ValueBytes, Functions.ValueBytes);

    /// <summary>
    /// Whether to scan without a probe. Made queries have neighbours that are all but tied, and verify far more than real
    /// ones may. So their candidates do not count against hashing: a real query that has as many scans after its probe.
    /// </summary>
    /// <param name="isReal">Whether the effort was measured on real queries.</param>
    public bool IsScanCheaper(int k, Effort usual, bool isReal) =>
        IsScanCheaper(
            usual.Probes,
            isReal ? usual.Candidates : Math.Min(usual.Candidates, QueryStrategy.Cutoff(Functions.SearchTables, k)),
            Points
        );

    /// <param name="passing">The points that a scan would compare.</param>
    public bool IsScanCheaper(int probes, int candidates, long passing)
    {
        double scan = passing * DistanceNanos * (passing < Points ? SparseScanFactor : 1);
        double verifying = Math.Min(candidates, passing) * CostModel.VerifyNanos(DistanceNanos);
        return scan < Math.Min(Probing(probes, passing), ReadingEveryPoint(passing)) + verifying;
    }

    /// <summary>
    /// Of a filter that passes fewer points, a scan is cheaper than probing, unless they happen to lie around the
    /// query.
    /// </summary>
    /// <param name="probes">Those that it would take without the filter.</param>
    public int FewPassing(int probes)
    {
        // Solves passing · scanning = probing · √(points / passing); ten times the neighbours take about three times the cells.
        double even = Math.Pow(Probing(probes) * Math.Sqrt(Points) / (SparseScanFactor * DistanceNanos), 2.0 / 3);
        return (int)Math.Min(even, MostFewShare * Points);
    }

    public bool IsReadingEveryPointCheaper(int probes, long passing) =>
        probes >= Functions.MaxProbes || ReadingEveryPoint(passing) < Probing(probes, passing);

    private double Probing(int probes) =>
        Functions.ProbeCost(probes, (double)probes * Functions.TableCount * Points / Functions.MaxProbes);

    private double Probing(int probes, long passing) =>
        Probing(probes) * (FilteredCopies.AreMadeOf(passing, Points) ? FilteredProbeFactor : 1);

    // In a copy, each cell's last strip is about half empty.
    private double ReadingEveryPoint(long passing)
    {
        long padding = Math.Min(passing, Functions.MaxProbes) * SketchStrip.Entries / 2;
        int buckets = Functions.MaxProbes / Functions.TableCount;
        return FilteredCopies.AreMadeOf(passing, Points)
            ? Functions.ProbeCost(buckets / 2, passing + padding) + (Points * CopyNanos)
            : Functions.ProbeCost(buckets, Points);
    }
}
