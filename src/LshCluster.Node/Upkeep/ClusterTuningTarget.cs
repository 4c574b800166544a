using System.Runtime.CompilerServices;
using Google.Protobuf;
using LshCluster.Core.Querying;
using LshCluster.Core.Tuning;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Upkeep;

/// <summary>Runs the tuner's queries through the same coordinators that users' queries take.</summary>
internal sealed class ClusterTuningTarget(
    CoordinatorPool coordinators,
    Collection collection,
    Generation generation,
    CancellationToken cancellation
) : ITuningTarget
{
    public async Task<double[][]> SearchAsync(
        IReadOnlyList<TuningQuery> queries,
        IReadOnlyList<QueryStrategy> strategies
    )
    {
        var distances = new double[strategies.Count][];
        bool isExact = strategies is [{ Current.Effort: null }, ..];
        await CoordinatorPool.InPiecesAsync(
            strategies.Count,
            isExact ? Batch.ExactQueries : Batch.HashedQueries,
            async (start, count) =>
            {
                RunningQuery[] running =
                [
                    .. Enumerable.Range(start, count).Select(i => Query(queries[i], strategies[i])),
                ];
                var submission = new Submission(collection, generation, running, new StrongBox<long>(), cancellation)
                {
                    IsTuning = true,
                };
                await coordinators.RunAsync(submission, cancellation);
                for (int i = 0; i < count; i++)
                {
                    distances[start + i] = [.. running[i].Answer!.Hits.Select(hit => hit.Distance)];
                }
            }
        );
        return distances;
    }

    // A tuning query never falls back to a scan, so its exact round is not used.
    private static RunningQuery Query(TuningQuery query, QueryStrategy strategy)
    {
        var restriction = new Restriction { Filter = UnsafeByteOperations.UnsafeWrap(query.Filter) };
        if (query.ExcludedId is { } id)
        {
            restriction.ExcludeId = id;
        }

        return new(query.Value, default, strategy) { Restriction = restriction, MayUseTree = true };
    }
}
