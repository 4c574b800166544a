using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Node.Plans;

/// <summary>
/// Makes a query of stored points: the mean of those to be like, moved away from the mean of those to be unlike by the
/// difference between the two means.
/// </summary>
internal static class Examples
{
    public static async Task<ReadOnlyMemory<float>> QueryAsync(SearchRequest request, PlanSteps steps)
    {
        var metric = steps.Space.Metric;
        PlanChecks.Require(
            metric is not (Metric.Jaccard or Metric.Hamming or Metric.L0),
            "like takes a mean of vectors, which has no meaning under jaccard, hamming and l0; fuse searches by id instead"
        );
        bool onlyDirection = metric is Metric.Cosine or Metric.Angular;
        double[] query = Mean(await steps.GetAsync([.. request.Like!.Distinct()]), onlyDirection);
        if (request.Unlike is [_, ..] unlike)
        {
            double[] away = Mean(await steps.GetAsync([.. unlike.Distinct()]), onlyDirection);
            query = [.. query.Zip(away, (liked, unliked) => (2 * liked) - unliked)];
        }

        float[] vector = Array.ConvertAll(query, coordinate => (float)coordinate);
        PlanChecks.Require(
            !onlyDirection || vector.Any(coordinate => coordinate != 0),
            "the points of like and unlike cancel out, and leave no direction to search in"
        );
        PlanChecks.Require(
            vector.All(coordinate => Math.Abs(coordinate) <= Limits.Coordinate),
            $"like and unlike lead to a coordinate beyond ±{Limits.Coordinate:0e0}"
        );
        return vector;
    }

    private static double[] Mean(IReadOnlyList<Point> points, bool onlyDirection)
    {
        double[] sum = new double[points[0].Vector!.Value.Length];
        foreach (float[] vector in points.Select(point => point.Vector!.Value.ToArray()))
        {
            double length = onlyDirection ? Math.Sqrt(vector.Sum(coordinate => (double)coordinate * coordinate)) : 1;
            for (int axis = 0; axis < sum.Length; axis++)
            {
                sum[axis] += vector[axis] / length;
            }
        }

        return Array.ConvertAll(sum, coordinate => coordinate / points.Count);
    }
}
