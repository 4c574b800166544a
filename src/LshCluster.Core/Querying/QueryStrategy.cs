using LshCluster.Core.Tables;

namespace LshCluster.Core.Querying;

/// <summary>One round of a query: a probe and a verification if it has an effort, else the exact answer.</summary>
public readonly record struct Round(int K, double Within, TableRange Tables = default, Effort? Effort = null)
{
    /// <summary>Where fewer points than this pass the filter, the tables only count them.</summary>
    public int FewPassing { get; init; }

    /// <summary>With one, the effort is only the most that the probe may spend.</summary>
    public ProbeRule? Rule { get; init; }

    /// <summary>A proof may let all the candidates lie in one partition.</summary>
    public bool MayBeLopsided { get; init; }

    /// <summary>The buckets that are worth ranking before it reads any.</summary>
    public QueryToHash ToHash(ReadOnlyMemory<byte> value) =>
        new(value, Tables, Effort!.Value.Probes, Rule is { } rule ? (2 * rule.FirstCells) + 2 : 0);

    /// <summary>What it asks of so many of a collection's partitions.</summary>
    public Probe ProbeOf(int some, int partitions)
    {
        int keep = Effort!.Value.Candidates;
        int keepPerShard = MayBeLopsided ? keep : CandidateMerge.Share(keep, partitions);
        var rule = Rule is { } whole ? whole with { K = whole.K * some / partitions } : Rule;
        return new Probe(Tables, keep, keepPerShard, (int)((long)FewPassing * some / partitions), rule);
    }
}

/// <summary>
/// The state machine of one query's rounds. Whoever runs it calls, for each round with an effort,
/// <see cref="Hashed"/>, <see cref="Probed"/>, <see cref="Choose"/> and <see cref="Verified"/>; for an exact round only
/// the last. A round's hits replace those of the one before.
/// </summary>
public abstract class QueryStrategy
{
    /// <summary>Stands for "all of them": more hits than an answer may hold.</summary>
    public const int AllHits = int.MaxValue;

    private int? lastFirstTable;

    /// <summary>The round to run now; null once the hits so far are the answer.</summary>
    public Round? Current { get; protected set; }

    /// <summary>The most points that the rounds so far could verify, or null where there is no such bound.</summary>
    public int? CutoffSoFar { get; protected set; }

    /// <summary>Hits beyond this distance only served to steer the search, and are no part of the answer.</summary>
    public double AnswerWithin { get; protected init; } = double.PositiveInfinity;

    /// <summary>The tables that its rounds asked, over all copies and rungs.</summary>
    public int Tables { get; private set; }

    /// <summary>The rounds that went to the tables.</summary>
    public int Probes { get; private set; }

    /// <summary>A number that tells kinds of query apart, such as how far it lies from the points; null if it has none.</summary>
    public float? Remoteness { get; protected set; }

    /// <summary>The bucket entries read by all rounds.</summary>
    public long Entries { get; private set; }

    /// <summary>The candidates that the tables returned in all rounds, with repeats.</summary>
    public long Offered { get; private set; }

    /// <summary>The exact distances computed by all rounds.</summary>
    public long Distances { get; private set; }

    /// <summary>3L for each neighbour wanted.</summary>
    public static int Cutoff(TableRange tables, int k) => (int)Math.Min(int.MaxValue / 4, 3L * tables.Count * k);

    /// <summary>Exactly one round, as given.</summary>
    public static QueryStrategy Once(Round round) => new SingleRound(round);

    /// <summary>It may change how the current round probes, but not its buckets.</summary>
    public virtual void Hashed(HashedQuery query) { }

    /// <summary>False means that the candidates are not worth verifying, and another round is current.</summary>
    public bool Probed(in ProbeSummary found)
    {
        var tables = Current!.Value.Tables;
        Tables += lastFirstTable == tables.First ? 0 : tables.Count;
        lastFirstTable = tables.First;
        Probes++;
        Entries += found.Entries;
        Offered += found.Offered;
        return OnProbed(found);
    }

    /// <summary>Turns the candidates' rising scores into floors for <see cref="Verification"/>.</summary>
    public virtual void Choose(Span<Candidate> candidates)
    {
        foreach (ref var candidate in candidates)
        {
            candidate = candidate with { Score = float.NegativeInfinity };
        }
    }

    /// <summary>Returns how many of the hits count. At the end they are the answer.</summary>
    /// <param name="hits">The distances of the round's hits, nearest first.</param>
    /// <param name="distances">How many it computed.</param>
    public int Verified(ReadOnlySpan<double> hits, long distances)
    {
        Distances += distances;
        OnVerified(hits);
        int count = hits.Length;
        while (Current is null && count > 0 && hits[count - 1] > AnswerWithin)
        {
            count--;
        }

        return count;
    }

    protected virtual bool OnProbed(in ProbeSummary found) => true;

    protected abstract void OnVerified(ReadOnlySpan<double> hits);

    private sealed class SingleRound : QueryStrategy
    {
        public SingleRound(Round round) => Current = round;

        protected override void OnVerified(ReadOnlySpan<double> hits) => Current = null;
    }
}
