using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Core.Querying;
using LshCluster.Node.Querying;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Plans;

/// <summary>Which fields of a search go together, and how large a plan may be.</summary>
internal static class PlanChecks
{
    private const int MostSearches = 32;
    private const int MostLevels = 4;
    private const int MostExamples = 100;

    /// <summary>Whether it takes more than one search for a value or an id.</summary>
    public static bool IsPlan(SearchRequest? request) =>
        request
            is not (
                null
                or {
                    Keywords: null,
                    Fuse: null,
                    Like: null,
                    Unlike: null,
                    GroupBy: null,
                    GroupSize: null,
                    Diversity: null
                }
            );

    public static bool HasValue(Query query) =>
        query is not { Id: null, Vector: null, Hex: null, Tokens: null, Text: null };

    /// <param name="searches">Inside a fusion, at all its levels.</param>
    public static void CheckSize(int searches, int levels)
    {
        Require(levels <= MostLevels, $"fuse is nested more than {MostLevels} levels deep");
        Require(searches <= MostSearches, $"fuse holds more than {MostSearches} searches, nested ones included");
    }

    /// <summary>Checks its own fields. The searches inside it are checked when their turn comes.</summary>
    public static void Check(SearchRequest request)
    {
        QueryPlanner.Check(request);
        Count(request, level: 1);
        CheckSource(request);
        CheckArrangement(request);
    }

    public static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw RefusalException.BadInput(message);
        }
    }

    private static int Count(SearchRequest request, int level)
    {
        int searches = 0;
        foreach (var inner in request.Fuse ?? [])
        {
            Require(inner is not null, "fuse holds null in place of a search");
            CheckSize(++searches, level);
            searches += Count(inner!, level + 1);
            CheckSize(searches, level);
        }

        return searches;
    }

    private static void CheckSource(SearchRequest request)
    {
        Require(request.Unlike is not [_, ..] || request.Like is not null, "unlike applies only with like");
        bool[] sources = [HasValue(request), request.Like is not null, request.Fuse is not null];
        Require(
            sources.Count(isGiven => isGiven) is var given
                && (given == 1 || (given == 0 && request.Keywords is not null)),
            "give exactly one of 'vector', 'hex', 'tokens', 'text', 'id', 'like' and 'fuse', or only 'keywords'"
        );
        if (request.Keywords is not null)
        {
            Require(request.Fuse is null, "keywords does not apply to fuse; give it to a search inside");
            Require(
                request is { Within: null, Cutoff: null, Diversity: null },
                "within, cutoff and diversity do not apply with keywords; fuse a search that has them with one for keywords"
            );
        }

        if (request.Like is { } like)
        {
            Require(like.Count > 0, "like is empty; give the id of at least one stored point");
            int examples = like.Count + (request.Unlike?.Count ?? 0);
            Require(
                examples <= MostExamples,
                $"like and unlike hold {examples:N0} ids, and the limit is {MostExamples}"
            );
            CheckIds(like, "like");
            CheckIds(request.Unlike ?? [], "unlike");
        }

        if (request.Fuse is { } fused)
        {
            Require(fused.Count > 0, "fuse is empty; give at least one search");
            Require(request.Within is null, "within does not apply to fuse, which ranks; give it to a search inside");
            Require(request.Cutoff is null, "cutoff does not apply to fuse; give it to a search inside");
            Require(request.Diversity is null, "diversity does not apply to fuse; give it to a search inside");
            Require(fused.All(inner => inner.Include is null), "include does not apply inside fuse; give it outside");
        }
    }

    private static void CheckArrangement(SearchRequest request)
    {
        int k = request.K ?? QueryPlanner.DefaultK;
        Require(request.GroupSize is null || request.GroupBy is not null, "groupSize applies only with groupBy");
        if (request.GroupBy is not null)
        {
            FieldReader.CheckName(request.GroupBy, "groupBy");
            Require(request.Diversity is null, "give groupBy or diversity, not both");
            Require(request.GroupSize is not < 1, $"groupSize is {request.GroupSize}; it must be at least 1");
            long hits = (long)k * (request.GroupSize ?? 1);
            Require(hits <= Limits.K, $"k times groupSize is {hits:N0}, and the limit is {Limits.K:N0}");
        }

        if (request.Diversity is { } diversity)
        {
            Require(diversity is >= 0 and <= 1, $"diversity is {diversity}; it must be from 0 to 1");
            Require(
                k <= MarginalRelevance.MostK,
                $"k is {k}, and with diversity the limit is {MarginalRelevance.MostK}"
            );
        }

        if (request is not { GroupBy: null, Diversity: null })
        {
            string field = request.GroupBy is null ? "diversity" : "groupBy";
            Require(request.Offset is null or 0, $"offset does not apply with {field}; ask for a larger k");
            Require(
                request.Cutoff is null,
                $"cutoff does not apply with {field}, which searches for more than k points"
            );
        }
    }

    private static void CheckIds(IReadOnlyList<string> ids, string field)
    {
        foreach (var (at, id) in ids.Index())
        {
            PointChecks.CheckId(id, field, at);
        }
    }
}
