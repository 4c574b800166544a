using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>Cells fitted to the data, with sign sketches in the buckets.</summary>
internal sealed class AdaptiveIndex() : IndexType(IndexKind.Adaptive)
{
    private const int HeldOutRows = 1_000;

    public override bool IsHashed => true;

    public override HashFunctions Fit(IndexSettings settings, IReadOnlyList<byte[]> sample, long points) =>
        AdaptiveFit.Fit(settings, sample, points, int.MaxValue, RandomOf(settings));

    public override async Task<HashFunctions> FitAsync(
        IndexSettings settings,
        long points,
        NextSample nextSample,
        bool hasOlderNodes
    )
    {
        // Earlier releases compare each point with every centre.
        int mostCells = hasOlderNodes
            ? (int)Math.Min(4 * Math.Sqrt(points), AdaptiveFunctions.MostCellsOfFormat1)
            : int.MaxValue;
        int most = SampleSize(settings, AdaptiveFit.SampleSize(settings, points));
        byte[][] sample = await nextSample(most);
        var first = await OnOwnThread(() => AdaptiveFit.Fit(settings, sample, points, mostCells, RandomOf(settings)));
        int wanted = Math.Min(mostCells, AdaptiveFit.CellCount(settings, points));
        if (CellRefinement.Of(first, wanted, points, sample.Length) is not { } refinement)
        {
            return hasOlderNodes && wanted < AdaptiveFit.CellCount(settings, points) ? first.AsOutdated() : first;
        }

        // Half as many at a time, as their projections are in memory too.
        byte[][] heldOut = await nextSample(HeldOutRows);
        while (
            refinement.RowsWanted > 0
            && (sample = await nextSample(Math.Min(most / 2, refinement.RowsWanted))).Length > 0
        )
        {
            await OnOwnThread(() => refinement.Add(sample));
        }

        var refined = await OnOwnThread(() => refinement.Finish(heldOut));
        return hasOlderNodes ? refined.AsOutdated() : refined;
    }

    public override HashFunctions Read(IndexSettings settings, BinaryReader reader) =>
        AdaptiveFunctions.Read(reader, settings.Space.Metric);
}
