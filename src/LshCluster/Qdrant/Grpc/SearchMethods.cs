using System.Text.Json;
using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>The messages of Qdrant's <c>Query</c>, its older <c>Search</c>, and their batches.</summary>
internal static class SearchMethods
{
    public static async Task<Reply> QueryAsync(QdrantCall call, QueryPoints request) =>
        Reply.OfList(QueryResponse.ResultFieldNumber, (await RunAsync(call, [request], ReadQuery))[0]);

    public static async Task<Reply> QueryBatchAsync(QdrantCall call, QueryBatchPoints request)
    {
        CheckNames(call, request.QueryPoints.Select(query => query.CollectionName), "query_points");
        return BatchOf(QueryBatchResponse.ResultFieldNumber, await RunAsync(call, request.QueryPoints, ReadQuery));
    }

    public static async Task<Reply> SearchAsync(QdrantCall call, SearchPoints request) =>
        Reply.OfList(SearchResponse.ResultFieldNumber, (await RunAsync(call, [request], ReadSearch))[0]);

    public static async Task<Reply> SearchBatchAsync(QdrantCall call, SearchBatchPoints request)
    {
        CheckNames(call, request.SearchPoints.Select(search => search.CollectionName), "search_points");
        return BatchOf(SearchBatchResponse.ResultFieldNumber, await RunAsync(call, request.SearchPoints, ReadSearch));
    }

    public static async Task<Reply> QueryGroupsAsync(QdrantCall call, QueryPointGroups query)
    {
        var vector = await call.VectorAsync();
        var search = new Search(
            PointMessages.ReadParts(query.WithPayload, query.WithVectors, vector, payloadByDefault: false)
        )
        {
            Ranking = RankingMessages.Read(query.Query, query.Using, vector),
            Limit = ReadMethods.LimitOf(query.HasLimit ? query.Limit : null),
            Exact = query.Params is { Exact: true },
            Filter = FilterMessages.Read(query.Filter, vector),
            Threshold = query.HasScoreThreshold ? query.ScoreThreshold : null,
        };
        int size = query.HasGroupSize
            ? RankingMessages.AtLeastOne(query.GroupSize, "group_size")
            : FieldOperations.DefaultGroupSize;
        var groups = await FieldOperations.GroupAsync(call, search, query.GroupBy, size);
        var encoded = groups.Select(group =>
            Reply.Of(
                group
                    .Hits.Select(hit => new PointGroup { Hits = { PointMessages.Scored(hit, vector) } })
                    .Prepend(new PointGroup { Id = IdOf(group.Id) })
            )
        );
        return Reply.OfList(
            QueryGroupsResponse.ResultFieldNumber,
            [Reply.OfList(GroupsResult.GroupsFieldNumber, encoded)]
        );
    }

    private static void CheckNames(QdrantCall call, IEnumerable<string> names, string place)
    {
        if (names.Any(name => name.Length > 0 && name != call.Name))
        {
            throw Refusals.MustBe($"{place}.collection_name", "that of the batch");
        }
    }

    private static Search ReadQuery(QueryPoints query, VectorField vector) =>
        new(PointMessages.ReadParts(query.WithPayload, query.WithVectors, vector, payloadByDefault: false))
        {
            Ranking = RankingMessages.Read(query.Query, query.Using, vector),
            Prefetch = [.. query.Prefetch.Select(inner => ReadPrefetch(inner, vector))],
            Limit = ReadMethods.LimitOf(query.HasLimit ? query.Limit : null),
            Offset = int.CreateSaturating(query.Offset),
            Exact = query.Params is { Exact: true },
            Filter = FilterMessages.Read(query.Filter, vector),
            Threshold = query.HasScoreThreshold ? query.ScoreThreshold : null,
        };

    private static Search ReadPrefetch(PrefetchQuery query, VectorField vector) =>
        new(new PointParts(vector, null, WithVector: false))
        {
            Ranking = RankingMessages.Read(query.Query, query.Using, vector),
            Prefetch = [.. query.Prefetch.Select(inner => ReadPrefetch(inner, vector))],
            Limit = ReadMethods.LimitOf(query.HasLimit ? query.Limit : null),
            Exact = query.Params is { Exact: true },
            Filter = FilterMessages.Read(query.Filter, vector),
            Threshold = query.HasScoreThreshold ? query.ScoreThreshold : null,
        };

    private static GroupId IdOf(JsonElement id) =>
        id.ValueKind == JsonValueKind.String ? new() { StringValue = id.GetString() }
        : id.TryGetUInt64(out ulong number) ? new() { UnsignedValue = number }
        : new() { IntegerValue = id.GetInt64() };

    private static Search ReadSearch(SearchPoints search, VectorField vector)
    {
        vector.CheckName(search.VectorName, "vector_name");
        return new(PointMessages.ReadParts(search.WithPayload, search.WithVectors, vector, payloadByDefault: false))
        {
            Ranking = new Ranking.Nearest(new(PointMessages.ReadNumbers(search.Vector, "vector"), null)),
            Limit = ReadMethods.LimitOf(search.Limit),
            Offset = int.CreateSaturating(search.Offset),
            Exact = search.Params is { Exact: true },
            Filter = FilterMessages.Read(search.Filter, vector),
            Threshold = search.HasScoreThreshold ? search.ScoreThreshold : null,
        };
    }

    /// <summary>The hits of each search.</summary>
    private static async Task<IEnumerable<Reply>[]> RunAsync<T>(
        QdrantCall call,
        IEnumerable<T> requests,
        Func<T, VectorField, Search> read
    )
    {
        var vector = await call.VectorAsync();
        var results = await SearchOperations.RunAsync(call, requests.Select(request => read(request, vector)));
        return Array.ConvertAll(results, hits => hits.Select(hit => Reply.Of(PointMessages.Scored(hit, vector))));
    }

    private static Reply BatchOf(int field, IEnumerable<Reply>[] results) =>
        Reply.OfList(field, results.Select(hits => Reply.OfList(BatchResult.ResultFieldNumber, hits)));
}
