using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Qdrant.Operations;

/// <summary>The meaning of Qdrant's <c>query</c>, its older <c>search</c>, and their batches.</summary>
internal static class SearchOperations
{
    /// <summary>The hits of each search. No more searches are read than a batch may hold.</summary>
    public static async Task<IEnumerable<ShownPoint>[]> RunAsync(QdrantCall call, IEnumerable<Search> batch)
    {
        Search[] searches = [.. batch.Take(Limits.QueriesPerBatch + 1)];
        if (searches.Length > Limits.QueriesPerBatch)
        {
            throw RefusalException.TooLarge(
                $"A batch holds at most {Limits.QueriesPerBatch:N0} queries; split this one."
            );
        }

        List<SearchRequest> near = [];
        foreach (var search in searches.Where(search => search.IsPlain))
        {
            near.Add(RequestOf(await ShortenAsync(call, search)));
        }

        var answers = new Queue<SearchResult>(await call.Reads.SearchAsync(call.Name, near, call.Aborted));
        var results = new IEnumerable<ShownPoint>[searches.Length];
        foreach (var (index, search) in searches.Index())
        {
            results[index] = search.IsPlain
                ? Meeting(search, answers.Dequeue().Hits).Select(search.Parts.Show)
                : await StagedSearch.RunAsync(call, search);
        }

        return results;
    }

    /// <summary>The hits of one search for the nearest.</summary>
    public static async Task<IEnumerable<Hit>> NearestAsync(QdrantCall call, Search search)
    {
        var request = RequestOf(await ShortenAsync(call, search));
        return Meeting(search, (await call.Reads.SearchAsync(call.Name, [request], call.Aborted))[0].Hits);
    }

    public static SearchRequest RequestOf(Search search) =>
        (
            search.Ranking!.Examples.Single() is var example && example.Vector is { } vector
                ? new SearchRequest { Vector = vector }
                : new SearchRequest { Id = example.Id }
        ) with
        {
            K = search.Limit,
            Offset = search.Offset,
            Exact = search.Exact,
            Filter = search.Filter,
            Include = search.Parts.Include,
        };

    /// <summary>Those that meet its threshold.</summary>
    public static IEnumerable<Hit> Meeting(Search search, IEnumerable<Hit> hits) =>
        hits.Where(hit => search.Threshold is not { } threshold || search.Parts.Field.Meets(hit.Distance, threshold));

    // Clients give a huge limit to mean all, which can be answered as long as no more points than one search may
    // return pass the filter.
    private static async ValueTask<Search> ShortenAsync(QdrantCall call, Search search)
    {
        if ((long)search.Offset + search.Limit <= Limits.K)
        {
            return search;
        }

        long matching = await ReadOperations.CountAsync(call, search.Filter);
        if (matching > Limits.K)
        {
            throw RefusalException.TooLarge(
                $"'offset' and 'limit' ask for more than the {Limits.K:N0} best of {matching:N0} points; "
                    + "lower them, or use scroll."
            );
        }

        int offset = (int)Math.Min(search.Offset, matching);
        return search with { Offset = offset, Limit = (int)Math.Clamp(matching - offset, 1, search.Limit) };
    }
}
