using LshCluster.Core.Adaptive;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Querying;

// How the rounds that a search has decided on are sized and hashed.
internal sealed partial class AdaptiveSearch
{
    // A query that needs many cells has many points that are nearly tied with its neighbours. From so many probes on,
    // its first round keeps more candidates, by this power of the probes.
    private const double FewProbes = 6;
    private const double KeepExponent = 0.7;

    /// <summary>Scores the cells, in one pass, for those of the queries that are in their first round.</summary>
    public static void Locate(ReadOnlySpan<QueryStrategy> strategies, ReadOnlySpan<ReadOnlyMemory<byte>> values)
    {
        List<AdaptiveSearch> waiting = new(strategies.Length);
        List<ReadOnlyMemory<byte>> theirValues = new(strategies.Length);
        for (int i = 0; i < strategies.Length; i++)
        {
            if (strategies[i] is AdaptiveSearch { located: null } search)
            {
                waiting.Add(search);
                theirValues.Add(values[i]);
            }
        }

        var all = waiting.Count == 0 ? [] : waiting[0].functions.Locate([.. theirValues]);
        for (int i = 0; i < all.Length; i++)
        {
            waiting[i].located = all[i];
            waiting[i].geometry = new QueryGeometry(waiting[i].functions, all[i], waiting[i].curve.Profile!);
        }
    }

    public byte[] HashRound()
    {
        if (endRank == 0)
        {
            int guess = rule.FirstProbes(geometry!);
            endRank = Math.Min(guess, Math.Max(1, functions.MaxProbes / (2 * ProbeGrowth)));

            double wider = Math.Clamp(Math.Pow(endRank / FewProbes, KeepExponent), 1, KeepGrowth);
            int few = goal.Filtered ? (int)Math.Min(Budget, costs.FewPassing(Math.Max(endRank, usualProbes))) : 0;
            Current = Current!.Value with { Effort = new Effort(endRank, Keeping(wider)), FewPassing = few };
        }

        return ReadsEveryPoint ? located!.ForEveryPoint() : located!.ForCells(firstRank, endRank);
    }

    private void ProbeFromTheStart(int probes)
    {
        firstRank = 0;
        unverified = double.PositiveInfinity;
        Probe(probes, double.PositiveInfinity);
        Current = Current!.Value with { AddsToEarlier = goal.Cutoff is not null };
    }

    private void ProbeFurther(int probes, double within)
    {
        firstRank = endRank;
        Probe(probes, within);
    }

    // Only a point within the k-th distance so far can change the answer.
    private void Probe(int probes, double within)
    {
        bool readsAll = costs.IsReadingEveryPointCheaper(probes - firstRank, filter.PassingOr(costs.Points));
        endRank = readsAll ? functions.MaxProbes : probes;

        // Room for more costs nothing where a limit keeps most out, and little beside reading every point.
        var effort = new Effort(endRank - firstRank, Keeping(readsAll || double.IsFinite(within) ? KeepGrowth : 1));
        Current = new Round(
            k + leftOut.Count,
            within,
            functions.SearchTables,
            effort,
            AddsToEarlier: true,
            double.IsInfinity(within) ? float.PositiveInfinity : Bound.ScoreLimit(kth)
        );
    }

    private int Keeping(double times) => (int)Math.Min(times * keep, goal.Cutoff ?? int.MaxValue / 4);

    private void Scan()
    {
        Current = goal.Exact with { K = goal.K + leftOut.Count ?? AllHits };
        CutoffSoFar = null;
    }
}
