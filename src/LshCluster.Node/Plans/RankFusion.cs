using LshCluster.Client;

namespace LshCluster.Node.Plans;

/// <summary>Reciprocal rank fusion: a point scores the sum of 1/(60 + rank) over the lists that hold it.</summary>
internal sealed class RankFusion
{
    /// <summary>The length of a list whose search gives no k. A point that all rank low can beat one list's best.</summary>
    public const int LeastDepth = 100;

    private const double Damping = 60;

    private readonly Dictionary<string, (Hit Hit, List<int> Ranks)> points = [];

    public IEnumerable<Hit> Found => points.Values.Select(point => point.Hit);

    public void Add(IEnumerable<Hit> list)
    {
        foreach (var (at, hit) in list.DistinctBy(hit => hit.Id).Index())
        {
            points.TryAdd(hit.Id, (hit, []));
            points[hit.Id].Ranks.Add(at + 1);
        }
    }

    // Summed in one order, so that the same ranks in other lists give exactly the same score.
    public IEnumerable<Hit> Ranked() =>
        points
            .Values.Select(point =>
                point.Hit with
                {
                    Distance = -point.Ranks.Order().Sum(rank => 1 / (Damping + rank)),
                }
            )
            .NearestFirst();
}
