using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Node.Querying;

/// <summary>
/// Pages by offset that never show a point twice. A longer search may find a neighbour that a shorter one missed, which
/// would move a point of the first page onto the second. So a query has one order for all its pages: the hits of its
/// first page; then, up to twice as many, those of a search for twice as many that were not shown yet; and so on.
/// </summary>
internal static class Pages
{
    private const int DefaultK = QueryPlanner.DefaultK;

    /// <param name="search">Answers requests with no regard to other pages.</param>
    public static async Task<SearchResult[]> RunAsync(
        IReadOnlyList<SearchRequest> requests,
        Func<IReadOnlyList<SearchRequest>, Task<SearchResult[]>> search
    )
    {
        List<int>[] ends = [.. requests.Select(EndsOf)];

        // The longest searches keep their places, which a refusal names.
        var results = await search([
            .. requests.Select((request, at) => ends[at] is [.., int last] ? UpTo(request, last) : request),
        ]);
        var orders = Array.ConvertAll(ends, _ => new List<Hit>());
        for (int step = 0; step < ends.Max(own => own.Count); step++)
        {
            int[] shorter = [.. Enumerable.Range(0, ends.Length).Where(at => step < ends[at].Count - 1)];
            var found = await search([.. shorter.Select(at => UpTo(requests[at], ends[at][step]))]);
            foreach (var (at, result) in shorter.Zip(found))
            {
                Extend(orders[at], result, ends[at][step]);
            }
        }

        for (int at = 0; at < ends.Length; at++)
        {
            if (ends[at] is [.., int last])
            {
                Extend(orders[at], results[at], last);
                var page = orders[at].Skip(requests[at].Offset!.Value).Take(requests[at].K ?? DefaultK);
                results[at] = results[at] with
                {
                    Hits = [.. page.OrderBy(hit => hit.Distance).ThenBy(hit => hit.Id, StringComparer.Ordinal)],
                };
            }
        }

        return results;
    }

    /// <summary>Whether it is a later page of a search that may miss a neighbour, and within the limits.</summary>
    public static bool IsLater(SearchRequest? request) =>
        request is { Offset: > 0, Exact: not true, K: not < 1 } and not { K: null, Within: not null }
        && (long)request.Offset + (request.K ?? DefaultK) <= Math.Min(Limits.K, request.Cutoff ?? Limits.K);

    // The lengths of the searches that make up the order, as far as this page. The first page is taken to have been
    // as long as this one, or to have had what is left over.
    private static List<int> EndsOf(SearchRequest request)
    {
        if (!IsLater(request))
        {
            return [];
        }

        var (offset, k) = (request.Offset!.Value, request.K ?? DefaultK);
        List<int> ends = [offset % k == 0 ? k : offset % k];
        while (ends[^1] < offset + k)
        {
            ends.Add(Math.Min(2 * ends[^1], Math.Min(Limits.K, request.Cutoff ?? Limits.K)));
        }

        return ends;
    }

    // Of the hits of earlier pages only the ids matter.
    private static SearchRequest UpTo(SearchRequest request, int end) =>
        request with
        {
            Offset = null,
            K = end,
            Include = end <= request.Offset ? [] : request.Include,
        };

    private static void Extend(List<Hit> order, SearchResult longer, int end)
    {
        HashSet<string> shown = [.. order.Select(hit => hit.Id)];
        order.AddRange(longer.Hits.Where(hit => !shown.Contains(hit.Id)).Take(end - order.Count));
    }
}
