using LshCluster.Core.Classic;
using LshCluster.Core.Indexing;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;
using LshCluster.Testing;

namespace LshCluster.Core.Tests.Classic;

/// <summary>A partition with a classic index fitted to its points.</summary>
internal sealed class ClassicPoints : IndexedPoints
{
    private readonly double approx;

    public ClassicPoints(IndexSettings settings, byte[][] prepared)
        : base(
            new PreparedSpace(settings.Space),
            ClassicFunctions.Fit(settings, prepared, Math.Max(1000, prepared.Length), new Random(1))
        )
    {
        approx = settings.Resolved.Approx.GetValueOrDefault();
        Add(prepared);
    }

    /// <summary>The distance of the point that the (r, c) query finds.</summary>
    public double? Near(byte[] query) => Climb(query, 1);

    public double? Nearest(byte[] query) => Climb(query, Functions.Plan.Radii!.Count);

    public double[] AllDistances(byte[] query) =>
        [.. Enumerable.Range(0, Points.SlotCount).Select(slot => Points.Space.Distance(query, Points.Value(slot)))];

    // Every query is held to the two promises that never fail: nothing beyond c·r, and at most 3L points for each copy.
    private double? Climb(byte[] query, int rungs)
    {
        var answer = Run(new LocalQuery(query, new LadderStrategy(Functions, approx, rungs)));
        Assert.InRange(
            answer.Strategy.Distances,
            0,
            Enumerable.Range(0, rungs).SelectMany(Functions.Copies).Sum(copy => 3 * copy.Count)
        );
        Assert.All(answer.Hits, hit =>
            Assert.InRange(
                Points.Space.Distance(query, Points.Value(hit.Slot)),
                0,
                approx * Functions.Plan.Radii![rungs - 1]
            )
        );
        return answer.Hits.Length == 0 ? null : Assert.Single(answer.Hits).Distance;
    }
}
