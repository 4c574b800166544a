using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Querying;
using LshCluster.Node.Querying;

namespace LshCluster.Node.Plans;

/// <summary>
/// Answers one request by plain searches. Its source is a value, examples, keywords or a fusion, and it arranges the
/// hits of that by distance, in groups or for diversity.
/// </summary>
internal sealed class Plan(PlanSteps steps)
{
    // The search path calls its only query so.
    private const string OnlyQuery = "query: ";

    /// <param name="place">What a refusal calls the request.</param>
    public async Task<List<Hit>> RunAsync(SearchRequest request, string place)
    {
        try
        {
            long mark = steps.Mark;
            PlanChecks.Check(request);
            var found = await (
                request.Fuse is not null ? FuseAsync(request, at => $"fuse[{at}]")
                : IsHybrid(request) ? FuseAsync(request with { Fuse = HalvesOf(request) }, _ => "query")
                : SearchAsync(request)
            );
            List<Hit> hits = [.. found.Select(hit => hit.With(request.Include))];
            steps.KeepOnly(mark, hits);
            return hits;
        }
        catch (RefusalException refusal) when (refusal.Reason is Refusal.BadInput or Refusal.TooLarge)
        {
            string message = refusal.Message;
            throw new RefusalException(
                refusal.Reason,
                message.StartsWith("fuse[", StringComparison.Ordinal) ? $"{place}.{message}"
                    : message.StartsWith(OnlyQuery, StringComparison.Ordinal)
                        ? $"{place}: {message[OnlyQuery.Length..]}"
                    : $"{place}: {message}"
            );
        }
    }

    private static bool IsHybrid(SearchRequest request) =>
        request.Keywords is not null && (request.Like is not null || PlanChecks.HasValue(request));

    private static SearchRequest[] HalvesOf(SearchRequest hybrid) =>
        [
            new() { Keywords = hybrid.Keywords },
            hybrid with
            {
                Keywords = null,
                K = null,
                Offset = null,
                Filter = null,
                GroupBy = null,
                GroupSize = null,
            },
        ];

    /// <summary>The stored points that it searches by, at any level.</summary>
    private static IEnumerable<string> NamedIn(SearchRequest request) =>
        [
            .. request.Id is { } id ? [id] : Array.Empty<string>(),
            .. request.Like ?? [],
            .. request.Unlike ?? [],
            .. request.Fuse?.SelectMany(NamedIn) ?? [],
        ];

    private async Task<IEnumerable<Hit>> SearchAsync(SearchRequest request)
    {
        HashSet<string> leftOut = [.. request.Like ?? [], .. request.Unlike ?? []];
        var plain = request with
        {
            Vector = request.Like is null ? request.Vector : await Examples.QueryAsync(request, steps),
            Like = null,
            Unlike = null,
            GroupBy = null,
            GroupSize = null,
            Diversity = null,
        };
        if (request.GroupBy is not null)
        {
            return await new GroupSearch(new Groups(request), steps, leftOut).RunAsync(plain);
        }

        if (request.Diversity is not { } diversity)
        {
            return await steps.SearchAsync(plain, leftOut);
        }

        int k = request.K ?? QueryPlanner.DefaultK;
        var wider = plain.Including(HitField.Vector) with { K = MarginalRelevance.CandidatesFor(k) };
        var hits = await steps.SearchAsync(wider, leftOut);
        var space = steps.Space;
        var values = hits.ConvertAll(hit => space.Prepare(space.Pack(hit)));
        double[] distances = [.. hits.Select(hit => hit.Distance)];
        return MarginalRelevance
            .Pick(distances, (a, b) => space.Distance(values[a], values[b]), k, diversity, steps.Cancellation)
            .ConvertAll(at => hits[at]);
    }

    private async Task<IEnumerable<Hit>> FuseAsync(SearchRequest request, Func<int, string> placeOf)
    {
        int k = request.K ?? QueryPlanner.DefaultK;
        int depth = Math.Max(RankFusion.LeastDepth, k * (request.GroupSize ?? 1));
        var include = request.GroupBy is null ? request.Include : request.Including(HitField.Metadata).Include;
        var fusion = new RankFusion();
        long mark = steps.Mark;
        foreach (var (at, inner) in request.Fuse!.Index())
        {
            var completed = inner with
            {
                K = inner.K
                    ?? (
                        inner is { Within: null, GroupBy: null, Diversity: null }
                            ? Math.Min(depth, inner.Cutoff ?? depth)
                            : null
                    ),
                Filter = steps.Both(request.Filter, inner.Filter),
                Exact = inner.Exact ?? request.Exact,
                Recall = inner.Recall ?? request.Recall,
                AllowPartial = inner.AllowPartial ?? request.AllowPartial,
                Include = include,
            };
            fusion.Add(await RunAsync(completed, placeOf(at)));
            steps.KeepOnly(mark, fusion.Found);
        }

        HashSet<string> named = [.. NamedIn(request)];
        var ranked = fusion.Ranked().Where(hit => !named.Contains(hit.Id));
        if (request.GroupBy is null)
        {
            return ranked.Skip(request.Offset ?? 0).Take(k);
        }

        var groups = new Groups(request);
        groups.Open(ranked);
        return groups.InOrder();
    }
}
