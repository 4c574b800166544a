using MathNet.Numerics.Statistics;

namespace LshCluster.Core.Querying;

/// <summary>
/// Notices when queries are no longer like those of a sample, by Page's cumulative sums of how far each one's
/// <see cref="QueryStrategy.Remoteness"/> lies from the sample's mean. Threads share it without a lock, as a lost
/// update only delays it by a query.
/// </summary>
public sealed class TrafficWatch
{
    // In standard deviations. A shift of one is noticed after about 30 queries and one of a half after 120. Normally
    // distributed queries would raise a false alarm once in a million; real ones are skewed, and do so more often.
    private const float Allowance = 0.35f;
    private const float Alarm = 18;

    // A single query this far out is not like the sample, but it counts for no more than this.
    private const float Outlier = 3;

    private readonly float mean;
    private readonly float deviation;
    private float above;
    private float below;

    public TrafficWatch(IReadOnlyList<float> sample)
    {
        mean = (float)sample.Mean();
        deviation = Math.Max(1e-6f, (float)sample.StandardDeviation());
    }

    public bool HasChanged { get; private set; }

    /// <summary>Takes in the next query, and says whether what was measured on the sample holds for it.</summary>
    public bool Admits(float remoteness)
    {
        float distance = Math.Clamp((remoteness - mean) / deviation, -Outlier, Outlier);
        above = Math.Max(0, above + distance - Allowance);
        below = Math.Max(0, below - distance - Allowance);
        if (above > Alarm || below > Alarm)
        {
            HasChanged = true;
        }

        return !HasChanged && Math.Abs(distance) < Outlier;
    }
}

/// <summary>What makes a curve that real queries set hold only for queries like them.</summary>
/// <param name="Cautious">The curve for all others.</param>
public sealed record Correction(TrafficWatch Watch, RecallCurve Cautious);
