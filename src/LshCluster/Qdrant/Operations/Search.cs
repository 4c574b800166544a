using System.Text.Json;

namespace LshCluster.Qdrant.Operations;

/// <summary>A vector, or else the id of a point that has it.</summary>
internal sealed record Example(float[]? Vector, string? Id);

/// <summary>What a search ranks by.</summary>
internal abstract record Ranking
{
    public sealed record Nearest(Example Example) : Ranking;

    /// <summary>Qdrant's <c>mmr</c>.</summary>
    /// <param name="Candidates">Null for as many as the search's limit.</param>
    public sealed record Diverse(Example Example, double Diversity, int? Candidates) : Ranking
    {
        public const double DefaultDiversity = 0.5;
    }

    /// <summary>Qdrant's <c>recommend</c>, with the strategy <c>average_vector</c>.</summary>
    public sealed record Average(Example[] Positive, Example[] Negative) : Ranking;

    /// <summary>Qdrant's <c>rrf</c>.</summary>
    /// <param name="Weights">One for each prefetch, or none.</param>
    public sealed record RankFusion(int K, float[] Weights) : Ranking
    {
        public const int DefaultK = 2;
    }

    /// <summary>Qdrant's <c>dbsf</c>.</summary>
    public sealed record ScoreFusion : Ranking;

    public IEnumerable<Example> Examples =>
        this switch
        {
            Nearest nearest => [nearest.Example],
            Diverse diverse => [diverse.Example],
            Average average => [.. average.Positive, .. average.Negative],
            _ => [],
        };
}

/// <summary>One of Qdrant's queries, or a prefetch within one.</summary>
internal sealed record Search(PointParts Parts)
{
    /// <summary>Null lists the points by their ids.</summary>
    public Ranking? Ranking { get; init; }

    /// <summary>If there are any, only their hits are ranked.</summary>
    public Search[] Prefetch { get; init; } = [];

    public JsonElement? Filter { get; init; }

    public int Limit { get; init; }

    public int Offset { get; init; }

    /// <summary>Of <c>params</c>, all others only tune Qdrant's own index.</summary>
    public bool Exact { get; init; }

    public float? Threshold { get; init; }

    /// <summary>Whether it is one search of ours as it stands.</summary>
    public bool IsPlain => Ranking is Ranking.Nearest && Prefetch.Length == 0;

    /// <summary>It and all the prefetches within it.</summary>
    public IEnumerable<Search> Stages => Prefetch.SelectMany(inner => inner.Stages).Prepend(this);

    public Search Among(Condition condition) => this with { Filter = condition.And(Filter).ToFilter() };
}
