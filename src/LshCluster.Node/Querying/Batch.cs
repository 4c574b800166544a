using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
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
internal sealed class Batch(BatchKey key, RunningQuery[] queries, long startedMs)
{
    public const int HashedQueries = HashFunctions.QueriesAtOnce;

    public const int ExactQueries = 128;

    // The first attempt to finish probing decides, for each query, whether its candidates are worth verifying.
    private readonly bool?[] worthVerifying = new bool?[queries.Length];

    public BatchKey Key => key;

    public bool IsExact => key.IsExact;

    public Collection Collection { get; } = queries[0].Submission.Collection;

    public RunningQuery[] Queries => queries;

    /// <summary>Those that its queries probe. Two queries' ranges are either equal or disjoint.</summary>
    public TableRange[] Tables =>
        queries is [var only] ? [only.Round.Tables] : [.. queries.Select(query => query.Round.Tables).Distinct()];

    /// <summary>For other nodes: the queries, hashed in one pass.</summary>
    public ProbeQuery[] Probes => field ??= Hash();

    public VerifyQuery[] Verifications => field ??= Array.ConvertAll(queries, query => query.ToVerifyQuery());

    public string TraceParent { get; } =
        Array.Find(queries, query => query.Submission.TraceParent.Length > 0)?.Submission.TraceParent ?? "";

    public long StartedMs => startedMs;

    /// <summary>Those still running. The first to finish gives the answer.</summary>
    public List<Attempt> Attempts { get; } = [];

    /// <summary>It no longer counts among the few batches that its queue runs at once.</summary>
    public bool HasMadeWay { get; set; }

    /// <summary>This node holds every partition, and runs its rounds without the coordinator.</summary>
    public bool RunsHere { get; set; }

    public int AttemptsStarted { get; set; }

    public long? NoRouteSinceMs { get; set; }

    /// <summary>
    /// A batch for each caller's filtered queries and one for all others, since one filter may take longer than all the
    /// rest. It is not cut once its probes were judged.
    /// </summary>
    public Batch[] ByCaller() =>
        Array.Exists(worthVerifying, worth => worth is not null) || !Array.Exists(queries, query => query.IsFiltered)
            ? [this]
            :
            [
                .. Enumerable
                    .Range(0, queries.Length)
                    .GroupBy(at => queries[at].IsFiltered ? queries[at].Submission : null)
                    .Select(part => new Batch(key, [.. part.Select(at => queries[at])], startedMs)),
            ];

    /// <summary>Tells a query what its probes found, and returns whether to verify those candidates.</summary>
    public bool RecordProbes(int index, in ProbeSummary found) =>
        worthVerifying[index] ??= queries[index].Strategy.Probed(found);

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
            : route.Nodes.Count == 0 ? SearchMethod.Scan
            : answer.Method;
        query.Nodes = Math.Max(query.Nodes, route.Nodes.Count);

        query.IsPartial |= route.Missing is not null;
        query.EndRound(answer);
    }

    private ProbeQuery[] Hash()
    {
        var hashed = new HashedQuery[queries.Length];
        queries[0]
            .Submission.Generation!.Functions!.Hash(
                [.. queries.Select(query => query.Round.ToHash(query.Value))],
                hashed
            );
        return [.. queries.Zip(hashed, (query, own) =>
            {
                query.Strategy.Hashed(own);
                byte[] bytes = own.ToBytes();
                own.Release();
                return ProbeQuery.From(bytes, query.Round.ProbeOf(1, Collection.Partitions), query.Restriction);
            })];
    }
}
