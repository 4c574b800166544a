using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Duplicates;

/// <summary>Chooses between hashing, blocks of bits and comparing all pairs, by the signatures of a sample.</summary>
/// <param name="sign">Gives the signatures of some values.</param>
internal sealed class JoinPlanner(
    IndexSettings settings,
    double within,
    bool pairs,
    DistinctValues values,
    Func<int[], SignatureScheme, Task<Signature[]>> sign
)
{
    /// <summary>An exact join that takes less than this is not worth avoiding.</summary>
    private const double NegligibleNanos = 20e6;

    /// <summary>Within this many bits no pair is ever missed.</summary>
    private const int CertainBits = 3;

    /// <summary>Beyond that, missing nothing is worth this many times the cost of hashing.</summary>
    private const double PriceOfCertainty = 4;

    private readonly Space space = settings.Space;

    /// <summary>Where all pairs are compared.</summary>
    public double NanosPerPair => JoinPartition.ScansByProducts(space) ? 0.5 + (0.03 * space.Dim) : DistanceNanos;

    private double DistanceNanos => CostModel.DistanceNanos(space.FixedSizeBytes, values.MeanSizeBytes);

    private double ExactNanos => values.PairCount * NanosPerPair;

    // Verifying is mostly fetching the two values.
    private double VerifyingNanos => 300 + values.MeanSizeBytes + DistanceNanos;

    /// <summary>Null where all pairs are to be compared.</summary>
    /// <param name="canFold">Whether the partitions can sign for a plan of blocks.</param>
    public async Task<JoinPlan?> ChooseAsync(bool canFold)
    {
        if (ExactNanos <= NegligibleNanos)
        {
            return null;
        }

        var plan = canFold && space.Metric == Metric.Hamming ? await PlanBlocksAsync() : null;
        bool isCertain = plan is not null && Math.Floor(within) <= CertainBits;
        if (!isCertain && await PlanHashingAsync() is { } hashed)
        {
            plan = plan?.Nanos <= Math.Min(ExactNanos, PriceOfCertainty * hashed.Nanos) ? plan : hashed;
        }

        return plan?.Nanos < ExactNanos ? plan : null;
    }

    private async Task<JoinPlan?> PlanBlocksAsync()
    {
        int bits = Math.Min(space.Dim, Signature.Bits);
        if (within >= bits)
        {
            return null;
        }

        var scheme = SignatureScheme.Folding(settings);
        double[] spread = await EstimateDifferencesAsync(scheme, (int)within);
        return BlockPlans.Cheapest(scheme, bits, (int)within, values.Count, spread, VerifyingNanos);
    }

    private async Task<JoinPlan?> PlanHashingAsync()
    {
        if (
            settings.Recall == 1
            || SignatureScheme.For(settings, within, values.LargestNorm) is not var (scheme, collision)
        )
        {
            return null;
        }

        double[] spread = await EstimateDifferencesAsync(scheme, (int)((1 - collision) * scheme.Codes));
        return JoinPlan.Cheapest(scheme, collision, settings.Recall, values.Count, spread, VerifyingNanos);
    }

    /// <summary>How many pairs of values differ in 0, 1, 2 … codes.</summary>
    /// <param name="atThreshold">The differences of a pair at the threshold.</param>
    private async Task<double[]> EstimateDifferencesAsync(SignatureScheme scheme, int atThreshold)
    {
        var own = await sign(values.Sample, scheme);
        var others = values.FirstOther is null ? null : await sign(values.OtherSample, scheme);
        int[] counts = CountDifferences(scheme, own, others);
        double scale = values.PairCount / Math.Max(1, counts.Sum());
        double[] spread = Array.ConvertAll(counts, count => count * scale);
        if (!pairs)
        {
            // Pairs within the threshold cost a group next to nothing, as most are connected before they are met.
            spread.AsSpan(0, 1 + atThreshold).Clear();
        }

        return spread;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] CountDifferences(SignatureScheme scheme, Signature[] own, Signature[]? others)
    {
        ulong topBits = Signature.TopBits(scheme.CodeBits);
        int[] counts = new int[scheme.Codes + 1];
        for (int a = 0; a < own.Length; a++)
        {
            foreach (ref readonly var other in others is null ? own.AsSpan(0, a) : others.AsSpan())
            {
                counts[own[a].Differences(other, topBits)]++;
            }
        }

        return counts;
    }
}
