using System.Globalization;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Node;
using static LshCluster.Gateway.Permission;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace LshCluster.Gateway;

/// <summary>The routes under <c>/v1</c>.</summary>
internal static class ApiRoutes
{
    private const string Collection = RequestTarget.Collection;

    public static IReadOnlyList<ApiRoute> Routes { get; } =
    [
        Listing("/v1/cluster", call => call.Collections.DescribeClusterAsync(call.Aborted)),
        Listing("/v1/collections", async call => new CollectionList(await call.Collections.ListAsync(call.Aborted))),
        new("PUT", Collection, Write, CreateAsync),
        Get(Collection, call => call.Collections.DescribeAsync(call.Name, call.Aborted)),
        Change("DELETE", Collection, Status204NoContent, call => call.Collections.DropAsync(call.Name, call.Aborted)),
        Change("POST", Collection + "/reindex", Status202Accepted, async call =>
            await call.Collections.ReindexAsync(call.Name, await call.ReadAsync<CollectionSettings>(), call.Aborted)
        ),
        Post("/points", Write, async (ApiRequest call, UpsertRequest body) =>
            new UpsertAnswer(await call.Collections.UpsertAsync(call.Name, body.Points, call.Aborted))
        ),
        Post("/points/delete", Write, async (ApiRequest call, DeleteRequest body) =>
            new DeleteAnswer(await call.Collections.DeleteSelectedAsync(call.Name, body.Ids, body.Filter, call.Aborted))
        ),
        Post("/points/metadata", Write, async (ApiRequest call, MetadataRequest body) =>
            new MetadataAnswer(await call.Collections.ChangeMetadataAsync(call.Name, body, call.Aborted))
        ),
        Post("/points/get", Read, async (ApiRequest call, GetPointsRequest body) =>
            new PointList(await call.Reads.GetPointsAsync(call.Name, body, call.Aborted))
        ),
        Post("/points/list", Read, (ApiRequest call, ListPointsRequest body) =>
            call.Reads.ListMatchingAsync(call.Name, body, call.Aborted)
        ),
        Post("/points/count", Read, async (ApiRequest call, CountRequest body) =>
            new CountAnswer(await call.Collections.CountAsync(call.Name, body.Filter, call.Aborted))
        ),
        Post("/points/facets", Read, async (ApiRequest call, FacetsRequest body) =>
            new FacetsAnswer(await call.Reads.FacetsAsync(call.Name, body, call.Aborted))
        ),
        Get(Collection + "/points", ListPointsAsync),
        Get(RequestTarget.Point, call => call.Reads.GetAsync(call.Name, call.Id, call.Aborted)),
        Post("/search", Read, async (ApiRequest call, SearchRequest body) =>
            (await call.Reads.SearchAsync(call.Name, [body], call.Aborted))[0]
        ),
        Post("/search/batch", Read, async (ApiRequest call, BatchRequest body) =>
            new BatchAnswer(await call.Reads.SearchAsync(call.Name, [.. body.Queries], call.Aborted))
        ),
        Post("/near", Read, (ApiRequest call, Query body) => call.Reads.NearAsync(call.Name, body, call.Aborted)),
        Post("/nearest", Read, (ApiRequest call, Query body) => call.Reads.NearestAsync(call.Name, body, call.Aborted)),
        Post("/box", Read, async (ApiRequest call, BoxRequest body) =>
            new BoxAnswer(await call.Reads.BoxAsync(call.Name, body, call.Aborted))
        ),
        new("POST", Collection + "/duplicates", Read, DuplicatesAsync),
        Listing("/v1/aliases", async call => new AliasList(await call.Collections.ListAliasesAsync(call.Aborted))),
        Change("PUT", RequestTarget.Alias, Status200OK, async call =>
            await ChangeAliasAsync(call, (await call.ReadAsync<AliasRequest>()).Collection)
        ),
        Change("DELETE", RequestTarget.Alias, Status204NoContent, call => ChangeAliasAsync(call, null)),
    ];

    private static ApiRoute Get<T>(string template, Func<ApiRequest, Task<T>> handle) =>
        new("GET", template, Read, async call => await call.AnswerAsync(await handle(call), NativeAnswers.WriteAsync));

    /// <summary>A list that <see cref="LimitedCollections"/> narrows to the key's collections.</summary>
    private static ApiRoute Listing<T>(string template, Func<ApiRequest, Task<T>> handle) =>
        Get(template, handle) with
        {
            ServesLimitedKeys = true,
        };

    /// <param name="path">Under the collection's.</param>
    private static ApiRoute Post<TBody, T>(string path, Permission needs, Func<ApiRequest, TBody, Task<T>> handle) =>
        new("POST", Collection + path, needs, async call =>
            await call.AnswerAsync(await handle(call, await call.ReadAsync<TBody>()), NativeAnswers.WriteAsync)
        );

    /// <summary>A write whose answer is its status alone.</summary>
    private static ApiRoute Change(string method, string template, int status, Func<ApiRequest, Task> handle) =>
        new(method, template, Write, async call =>
        {
            await handle(call);
            call.Http.Response.StatusCode = status;
        });

    private static async Task CreateAsync(ApiRequest call)
    {
        var settings = await call.ReadAsync<CollectionSettings>();
        bool created = await call.Collections.CreateAsync(call.Name, settings, call.Aborted);
        call.Http.Response.StatusCode = created ? Status201Created : Status200OK;
    }

    private static Task ChangeAliasAsync(ApiRequest call, string? collection) =>
        call.Collections.ChangeAliasesAsync([(call.Name, collection)], call.Aborted);

    private static Task<PointPage> ListPointsAsync(ApiRequest call)
    {
        var query = call.Http.Request.Query;
        int? limit = (string?)query["limit"] switch
        {
            null or "" => null,
            var text when int.TryParse(text, CultureInfo.InvariantCulture, out int number) => number,
            _ => throw RefusalException.BadInput($"limit must be a whole number from 1 to {Limits.PointsPerPage:N0}."),
        };
        return call.Reads.ListPointsAsync(call.Name, limit, query["after"], call.Aborted);
    }

    private static async Task DuplicatesAsync(ApiRequest call) =>
        await call.Http.Response.WriteLinesAsync(
            call.Collections.DuplicatesAsync(call.Name, await call.ReadAsync<DuplicatesRequest>(), call.Aborted)
        );
}
