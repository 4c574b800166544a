using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Qdrant.Operations;

/// <summary>A query by a vector, by the id of a point, or by neither.</summary>
internal sealed record Search(PointParts Parts)
{
    public float[]? Vector { get; init; }

    public string? Id { get; init; }

    public JsonElement? Filter { get; init; }

    public int Limit { get; init; }

    public int Offset { get; init; }

    /// <summary>Of <c>params</c>, all others only tune Qdrant's own index.</summary>
    public bool Exact { get; init; }

    public float? Threshold { get; init; }

    public bool IsListing => Vector is null && Id is null;
}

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
        foreach (var search in searches.Where(search => !search.IsListing))
        {
            near.Add(
                RequestOf((long)search.Offset + search.Limit > Limits.K ? await ShortenAsync(call, search) : search)
            );
        }

        var answers = new Queue<SearchResult>(await call.Reads.SearchAsync(call.Name, near, call.Aborted));
        var results = new IEnumerable<ShownPoint>[searches.Length];
        foreach (var (index, search) in searches.Index())
        {
            results[index] = search.IsListing ? await ListAsync(call, search) : Show(search, answers.Dequeue().Hits);
        }

        return results;
    }

    private static SearchRequest RequestOf(Search search) =>
        (
            search.Vector is { } vector ? new SearchRequest { Vector = vector } : new SearchRequest { Id = search.Id }
        ) with
        {
            K = search.Limit,
            Offset = search.Offset,
            Exact = search.Exact,
            Filter = search.Filter,
            Include = search.Parts.Include,
        };

    // Clients give a huge limit to mean all, which can be answered as long as no more points than one search may
    // return pass the filter.
    private static async Task<Search> ShortenAsync(QdrantCall call, Search search)
    {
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

    private static IEnumerable<ShownPoint> Show(Search search, IEnumerable<Hit> hits) =>
        from hit in hits
        where search.Threshold is not { } threshold || search.Parts.Field.Meets(hit.Distance, threshold)
        select search.Parts.Show(hit);

    // With no query, Qdrant gives the points in the order of their ids, each with the score 1.
    private static async Task<IEnumerable<ShownPoint>> ListAsync(QdrantCall call, Search search)
    {
        var scroll = new Scroll(search.Filter, null, (long)search.Offset + search.Limit, search.Parts);
        var page = await ReadOperations.ScrollAsync(call, scroll);
        return page.Points.Skip(search.Offset).Select(point => point with { Score = 1 });
    }
}
