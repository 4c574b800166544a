using Google.Protobuf;
using LshCluster.Client;
using LshCluster.Core.Querying;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>One query inside a coordinator: what it asks, and what its rounds have found so far.</summary>
/// <param name="exact">The round that answers it without tables.</param>
internal sealed class RunningQuery(ReadOnlyMemory<byte> value, Round exact, QueryStrategy? strategy)
{
    private int? lastFirstTable;

    /// <summary>In the form that the metric computes distances on.</summary>
    public ReadOnlyMemory<byte> Value => value;

    public QueryStrategy Strategy { get; private set; } = strategy ?? QueryStrategy.Once(exact);

    /// <summary>Whether it has no round left.</summary>
    public bool IsFinished => Strategy.Current is null;

    /// <summary>The round that it is in. A finished query has none.</summary>
    public Round Round => Strategy.Current!.Value;

    public Restriction? Restriction { get; init; }

    /// <summary>The nearest hits that are left out of its answer.</summary>
    public int Offset { get; set; }

    /// <summary>Replicas send no more hits than this, whatever the round asks.</summary>
    public int MostHits { get; set; } = int.MaxValue;

    public bool WithMetadata { get; init; }

    public bool WithValue { get; init; }

    public bool MayUseTree { get; init; }

    public bool AllowPartial { get; init; }

    /// <summary>Its answer may be too large, so it must not take other queries down with it.</summary>
    public bool NeedsOwnBatch { get; set; }

    public Submission Submission { get; set; } = null!;

    public QueryHits? Answer { get; private set; }

    public SearchMethod Method { get; set; }

    public bool IsPartial { get; set; }

    public int Tables { get; private set; }

    public int Nodes { get; set; }

    public long Candidates { get; set; }

    public long Verified { get; private set; }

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

    /// <summary>Adds the round's tables, unless the round before asked the same.</summary>
    public void CountTables()
    {
        Tables += lastFirstTable == Round.Tables.First ? 0 : Round.Tables.Count;
        lastFirstTable = Round.Tables.First;
    }

    /// <summary>Takes the round's hits, after which it is finished or has another round.</summary>
    public void EndRound(QueryHits found)
    {
        Answer = Round.AddsToEarlier && Answer is not null ? found.WithEarlier(Answer, Round.K) : found;
        Verified += found.Verified;
        var hits = Answer.Hits;
        Span<double> distances = hits.Count <= 128 ? stackalloc double[hits.Count] : new double[hits.Count];
        for (int i = 0; i < distances.Length; i++)
        {
            distances[i] = hits[i].Distance;
        }

        Strategy.Verified(distances, found.Verified);
        while (IsFinished && hits.Count > 0 && hits[^1].Distance > Strategy.AnswerWithin)
        {
            hits.RemoveAt(hits.Count - 1);
        }
    }

    public void FallBackToScan() => Strategy = QueryStrategy.Once(exact);
}
