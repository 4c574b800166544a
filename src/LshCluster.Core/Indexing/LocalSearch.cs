using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Indexing;

/// <summary>A query of a <see cref="LocalSearch"/>, and the hits of its last round.</summary>
public sealed class LocalQuery(ReadOnlyMemory<byte> value, QueryStrategy strategy, Eligible eligible = default)
{
    /// <summary>Prepared.</summary>
    public ReadOnlyMemory<byte> Value => value;

    public QueryStrategy Strategy => strategy;

    public Eligible Eligible => eligible;

    /// <summary>It gets no more hits than this, whatever a round asks.</summary>
    public int MostHits { get; init; } = int.MaxValue;

    /// <summary>Nearest first.</summary>
    public Neighbour[] Hits { get; private set; } = [];

    /// <summary>What ran in its last round.</summary>
    public SearchMethod Method { get; private set; }

    /// <summary>Ends its round.</summary>
    /// <param name="distances">How many were computed.</param>
    public void Record(Neighbours found, int distances, SearchMethod method)
    {
        var hits = found.ToSorted();
        Span<double> theirs = hits.Length <= 128 ? stackalloc double[hits.Length] : new double[hits.Length];
        for (int i = 0; i < hits.Length; i++)
        {
            theirs[i] = hits[i].Distance;
        }

        int count = strategy.Verified(theirs, distances);
        Hits = count == hits.Length ? hits : hits[..count];
        Method = method;
    }
}

/// <summary>
/// The steps of a hashed round over the partitions that one process holds. Where it holds all, it runs the rounds from
/// hash to hits without a message; else a coordinator asks each node for one step at a time.
/// </summary>
public sealed class LocalSearch(OpenPartition[] partitions)
{
    [ThreadStatic]
    private static CandidateMerge? threadMerge;

    private readonly PointTable[] points = Array.ConvertAll(partitions, partition => partition.View.Points);

    /// <summary>
    /// Runs each query until it is finished, or needs an exact round or other tables. It may be broken off at any
    /// <see cref="Turn.Check"/> and be called again.
    /// </summary>
    public void Run(HashFunctions functions, ReadOnlySpan<LocalQuery> queries)
    {
        int most = Math.Min(queries.Length, HashFunctions.QueriesAtOnce);
        var waiting = new LocalQuery[most];
        var toHash = new QueryToHash[most];
        var hashed = new HashedQuery[most];
        while (!queries.IsEmpty)
        {
            int count = 0;
            foreach (var query in queries[..Math.Min(most, queries.Length)])
            {
                if (query.Strategy.Current is { Effort: not null } round && HasShards(round.Tables))
                {
                    waiting[count] = query;
                    toHash[count++] = round.ToHash(query.Value);
                }
            }

            if (count == 0)
            {
                queries = queries[Math.Min(most, queries.Length)..];
                continue;
            }

            functions.Hash(toHash.AsSpan(0, count), hashed);
            for (int i = 0; i < count; i++)
            {
                Turn.Check();
                RunRound(waiting[i], hashed[i]);
                hashed[i].Release();
            }
        }
    }

    /// <summary>The best candidates of all partitions, lowest score first; valid until this thread probes again.</summary>
    public Span<Candidate> Probe(HashedQuery query, in Probe probe, Eligible eligible, out ProbeSummary found)
    {
        long passing = 0;
        foreach (var slots in eligible.Passing ?? [])
        {
            passing += slots.Count;
        }

        if (eligible.Passing is not null && passing < probe.FewPassing)
        {
            found = new ProbeSummary(0, 0, 0, 0, passing) { Skipped = true };
            return [];
        }

        var merge = threadMerge ??= new CandidateMerge();
        found = query.Read(probe, partitions, eligible, merge) with { Passing = passing };
        return merge.Finish(probe.Keep, ref found);
    }

    /// <summary>The k nearest of the candidates by their exact distances, and how many of those it took.</summary>
    public (Neighbours Found, int Distances) Verify(
        ReadOnlySpan<byte> value,
        int k,
        double within,
        ReadOnlySpan<Candidate> candidates,
        Eligible eligible
    )
    {
        var found = new Neighbours(points, k, within, eligible.ExcludedId);
        return (found, Verification.Run(partitions, value, candidates, eligible.Passing, found));
    }

    // A later round may ask for tables that were not opened.
    private bool HasShards(TableRange tables) => partitions[0].Tables[tables.First] is not null;

    private void RunRound(LocalQuery query, HashedQuery hashed)
    {
        var strategy = query.Strategy;
        strategy.Hashed(hashed);
        var round = strategy.Current!.Value;
        var candidates = Probe(
            hashed,
            round.ProbeOf(partitions.Length, partitions.Length),
            query.Eligible,
            out var summary
        );
        if (strategy.Probed(summary))
        {
            strategy.Choose(candidates);
            var (found, distances) = Verify(
                query.Value.Span,
                Math.Min(round.K, query.MostHits),
                round.Within,
                candidates,
                query.Eligible
            );
            query.Record(found, distances, SearchMethod.Lsh);
        }
    }
}
