using LshCluster.Client;
using LshCluster.Core.Querying;
using LshCluster.Node.Catalog;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>What the queries of a batch have in common.</summary>
/// <param name="Generation">The generation whose tables they probe; null for exact queries.</param>
internal readonly record struct BatchKey(string Collection, int? Generation, bool IsTuning)
{
    public bool IsExact => Generation is null;

    public static BatchKey Of(RunningQuery query) =>
        new(
            query.Submission.Collection.Id,
            query.Round.Effort is null ? null : query.Submission.Generation!.Number,
            query.Submission.IsTuning
        );
}

/// <summary>The current round of some queries. They are hashed once, however many attempts it takes.</summary>
/// <param name="probes">The hashed queries; none for an exact batch.</param>
internal sealed class Batch(BatchKey key, RunningQuery[] queries, ProbeQuery[] probes, long startedMs)
{
    /// <summary>As many as the projection kernels take in one pass.</summary>
    public const int HashedQueries = 48;

    public const int ExactQueries = 128;

    // The first attempt to finish probing decides, for each query, whether its candidates are worth verifying.
    private readonly bool?[] worthVerifying = new bool?[queries.Length];

    public BatchKey Key => key;

    public bool IsExact => key.IsExact;

    public Collection Collection { get; } = queries[0].Submission.Collection;

    public RunningQuery[] Queries => queries;

    public ProbeQuery[] Probes => probes;

    public VerifyQuery[] Verifications { get; } = Array.ConvertAll(queries, query => query.ToVerifyQuery());

    public string TraceParent { get; } =
        Array.Find(queries, query => query.Submission.TraceParent.Length > 0)?.Submission.TraceParent ?? "";

    public long StartedMs => startedMs;

    /// <summary>Those still running. The first to finish gives the answer.</summary>
    public List<Attempt> Attempts { get; } = [];

    /// <summary>It no longer counts among the few batches that its queue runs at once.</summary>
    public bool HasMadeWay { get; set; }

    public int AttemptsStarted { get; set; }

    public long? NoRouteSinceMs { get; set; }

    /// <summary>
    /// A batch for each caller's filtered queries and one for all others, since one filter may take longer than all the
    /// rest. It is not cut once its probes were judged.
    /// </summary>
    public Batch[] ByCaller() =>
        Array.Exists(worthVerifying, worth => worth is not null)
            ? [this]
            :
            [
                .. Enumerable
                    .Range(0, queries.Length)
                    .GroupBy(at => queries[at].Restriction is { Filter.IsEmpty: false } ? queries[at].Submission : null)
                    .Select(part => new Batch(
                        key,
                        [.. part.Select(at => queries[at])],
                        IsExact ? [] : [.. part.Select(at => probes[at])],
                        startedMs
                    )),
            ];

    /// <summary>Tells a query what its probes found, and returns whether to verify those candidates.</summary>
    /// <param name="offered">The candidates that the tables returned, with repeats.</param>
    public bool RecordProbes(int index, ProbeSummary found, long offered)
    {
        if (worthVerifying[index] is null)
        {
            var query = queries[index];
            query.CountTables();
            query.Candidates += offered;
            worthVerifying[index] = query.Strategy.Probed(found);
        }

        return worthVerifying[index] == true;
    }

    /// <summary>Gives a query the hits of this round, after which it is finished or has another round.</summary>
    public void RecordHits(int index, QueryHits answer, Route route)
    {
        if (worthVerifying[index] == false)
        {
            return;
        }

        var query = queries[index];
        query.Method =
            !IsExact ? SearchMethod.Lsh
            : answer.Scanned || route.Nodes.Count == 0 ? SearchMethod.Scan
            : answer.ByInverted ? SearchMethod.Lsh
            : answer.ByVoronoi ? SearchMethod.Voronoi
            : SearchMethod.Tree;

        query.Nodes = Math.Max(query.Nodes, route.Nodes.Count);

        query.IsPartial |= route.Missing is not null;
        query.EndRound(answer);
    }
}
