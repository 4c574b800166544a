using LshCluster.Client;
using LshCluster.Core.Distances;

namespace LshCluster.Core.Tables;

/// <summary>
/// Rough nanoseconds of the steps of a query. They only choose between ways to the same recall, so a factor of two
/// costs some speed and no answer. All were read off profiles of the benchmark on a server with AVX2.
/// </summary>
public static class CostModel
{
    /// <summary>One multiply-add of a matrix product, with 48 queries at a time.</summary>
    public const double MultiplyAddNanos = 0.01;

    // Calling a metric, and offering the result to the heap of neighbours.
    private const double CallNanos = 5;

    // Vectors are read at the speed of memory; sets are merged with a branch for each member.
    private const double VectorByteNanos = 0.03;
    private const double SetByteNanos = 0.4;

    // A point that is read at random waits for memory, and is not read as fast as in a stream.
    private const double CacheMissNanos = 50;
    private const double RandomReadFactor = 2.5;

    /// <summary>One point of a scan. Bits have a kernel of their own, which makes no call for each point.</summary>
    public static double ScanNanos(Space space, double meanSizeBytes) =>
        DistanceNanos(space.FixedSizeBytes, meanSizeBytes) - (space.Metric == Metric.Hamming ? CallNanos : 0);

    /// <summary>One exact distance between values that are in the cache.</summary>
    /// <param name="fixedSizeBytes">0 for sets, whose sizes vary.</param>
    public static double DistanceNanos(int fixedSizeBytes, double meanSizeBytes) =>
        CallNanos + (meanSizeBytes * (fixedSizeBytes > 0 ? VectorByteNanos : SetByteNanos));

    /// <summary>One exact distance to a candidate.</summary>
    public static double VerifyNanos(double distanceNanos) => CacheMissNanos + (RandomReadFactor * distanceNanos);
}
