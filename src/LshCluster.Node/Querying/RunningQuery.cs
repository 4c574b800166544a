using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Querying;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>One query inside a coordinator: what it asks, and what its rounds have found so far.</summary>
/// <param name="exact">The round that answers it without tables.</param>
internal sealed class RunningQuery(ReadOnlyMemory<byte> value, Round exact, QueryStrategy? strategy)
{
    /// <summary>In the form that the metric computes distances on.</summary>
    public ReadOnlyMemory<byte> Value => value;

    public QueryStrategy Strategy { get; private set; } = strategy ?? QueryStrategy.Once(exact);

    /// <summary>Whether it has no round left.</summary>
    public bool IsFinished => Strategy.Current is null;

    /// <summary>The round that it is in. A finished query has none.</summary>
    public Round Round => Strategy.Current!.Value;

    public Restriction? Restriction { get; init; }

    public bool IsFiltered => Restriction is { Filter.IsEmpty: false };

    /// <summary>The nearest hits that are left out of its answer.</summary>
    public int Offset { get; set; }

    /// <summary>Replicas send no more hits than this, whatever the round asks.</summary>
    public int MostHits { get; set; } = int.MaxValue;

    /// <summary>The sample that it may join, and the recall that it asked for.</summary>
    public (QuerySample Sample, double Recall)? Audit { get; set; }

    public bool WithMetadata { get; init; }

    public bool WithValue { get; init; }

    public bool MayUseTree { get; init; }

    public bool AllowPartial { get; init; }

    /// <summary>Its answer may be too large, so it must not take other queries down with it.</summary>
    public bool NeedsOwnBatch { get; set; }

    /// <summary>The replica that it ran on here has failed it once.</summary>
    public bool WasCutShort { get; set; }

    public Submission Submission { get; set; } = null!;

    public QueryHits? Answer { get; set; }

    public SearchMethod Method { get; set; }

    public bool IsPartial { get; set; }

    public int Nodes { get; set; }

    public long Verified => Strategy.Distances;

    public VerifyQuery ToVerifyQuery() =>
        new()
        {
            Value = UnsafeByteOperations.UnsafeWrap(value),
            K = Math.Min(Round.K, MostHits),
            Within = Round.Within,
            Restriction = Restriction,
            WithMetadata = WithMetadata,
            WithValue = WithValue,
            MayUseTree = MayUseTree,
        };

    /// <summary>Takes the round's hits, after which it is finished or has another round.</summary>
    public void EndRound(QueryHits found)
    {
        var hits = found.Hits;
        int count = Strategy.Verified([.. hits.Select(hit => hit.Distance)], found.Verified);
        while (hits.Count > count)
        {
            hits.RemoveAt(hits.Count - 1);
        }

        Answer = found;
    }

    public void FallBackToScan() => Strategy = QueryStrategy.Once(exact);
}
