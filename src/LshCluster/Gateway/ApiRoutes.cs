using System.Globalization;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Gateway;

/// <summary>The routes under <c>/v1</c>.</summary>
internal static class ApiRoutes
{
    private const string Collection = RequestTarget.Collection;

    public static IReadOnlyList<ApiRoute> Routes { get; } =
    [
        new("GET", "/v1/cluster", Permission.Read, DescribeClusterAsync),
        new("GET", "/v1/collections", Permission.Read, ListAsync),
        new("PUT", Collection, Permission.Write, CreateAsync),
        new("GET", Collection, Permission.Read, DescribeAsync),
        new("DELETE", Collection, Permission.Write, DropAsync),
        new("POST", Collection + "/reindex", Permission.Write, ReindexAsync),
        new("POST", Collection + "/points", Permission.Write, UpsertAsync),
        new("POST", Collection + "/points/delete", Permission.Write, DeleteAsync),
        new("POST", Collection + "/points/metadata", Permission.Write, ChangeMetadataAsync),
        new("POST", Collection + "/points/get", Permission.Read, GetPointsAsync),
        new("POST", Collection + "/points/list", Permission.Read, ListMatchingAsync),
        new("POST", Collection + "/points/count", Permission.Read, CountAsync),
        new("GET", Collection + "/points", Permission.Read, ListPointsAsync),
        new("GET", RequestTarget.Point, Permission.Read, GetAsync),
        new("POST", Collection + "/search", Permission.Read, SearchAsync),
        new("POST", Collection + "/search/batch", Permission.Read, SearchBatchAsync),
        new("POST", Collection + "/near", Permission.Read, NearAsync),
        new("POST", Collection + "/nearest", Permission.Read, NearestAsync),
        new("POST", Collection + "/box", Permission.Read, BoxAsync),
        new("POST", Collection + "/duplicates", Permission.Read, DuplicatesAsync),
        new("GET", "/v1/aliases", Permission.Read, ListAliasesAsync),
        new("PUT", RequestTarget.Alias, Permission.Write, SetAliasAsync),
        new("DELETE", RequestTarget.Alias, Permission.Write, DeleteAliasAsync),
    ];

    private static LshJson Json => LshJson.Answers;

    private static async Task DescribeClusterAsync(ApiRequest call) =>
        await call.AnswerAsync(await call.Collections.DescribeClusterAsync(call.Aborted), Json.ClusterInfo);

    private static async Task ListAsync(ApiRequest call) =>
        await call.AnswerAsync(new CollectionList(await call.Collections.ListAsync(call.Aborted)), Json.CollectionList);

    private static async Task CreateAsync(ApiRequest call)
    {
        bool created = await call.Collections.CreateAsync(
            call.Name,
            await call.ReadAsync<CollectionSettings>(),
            call.Aborted
        );
        call.Http.Response.StatusCode = created ? StatusCodes.Status201Created : StatusCodes.Status200OK;
    }

    private static async Task DescribeAsync(ApiRequest call) =>
        await call.AnswerAsync(await call.Collections.DescribeAsync(call.Name, call.Aborted), Json.CollectionInfo);

    private static async Task DropAsync(ApiRequest call)
    {
        await call.Collections.DropAsync(call.Name, call.Aborted);
        call.Http.Response.StatusCode = StatusCodes.Status204NoContent;
    }

    private static async Task ReindexAsync(ApiRequest call)
    {
        await call.Collections.ReindexAsync(call.Name, await call.ReadAsync<CollectionSettings>(), call.Aborted);
        call.Http.Response.StatusCode = StatusCodes.Status202Accepted;
    }

    private static async Task UpsertAsync(ApiRequest call)
    {
        var request = await call.ReadAsync<UpsertRequest>();
        await call.AnswerAsync(
            new UpsertAnswer(await call.Collections.UpsertAsync(call.Name, request.Points, call.Aborted)),
            Json.UpsertAnswer
        );
    }

    private static async Task DeleteAsync(ApiRequest call)
    {
        int deleted = await call.ReadAsync<DeleteRequest>() switch
        {
            { Ids: { } ids, Filter: null } => await call.Collections.DeleteAsync(call.Name, ids, call.Aborted),
            { Ids: null, Filter: { } filter } => Filter.Parse(JsonMarshal.GetRawUtf8Value(filter)).IsEmpty
                ? throw RefusalException.BadInput("The filter is empty. To delete every point, drop the collection.")
                : await call.Collections.DeleteMatchingAsync(call.Name, filter, call.Aborted),
            _ => throw RefusalException.BadInput("The body needs exactly one of the fields 'ids' and 'filter'."),
        };
        await call.AnswerAsync(new DeleteAnswer(deleted), Json.DeleteAnswer);
    }

    private static async Task ChangeMetadataAsync(ApiRequest call)
    {
        var request = await call.ReadAsync<MetadataRequest>();
        if (request is { Set: null, Unset: null })
        {
            throw RefusalException.BadInput("The body needs the field 'set', 'unset' or both.");
        }

        var edit = new MetadataEdit
        {
            Set = request.Set is { } set ? JsonMarshal.GetRawUtf8Value(set).ToArray() : [],
            Unset = request.Unset ?? [],
        };
        int updated = await call.Collections.EditMetadataAsync(
            call.Name,
            request.Ids,
            request.Filter,
            edit,
            call.Aborted
        );
        await call.AnswerAsync(new MetadataAnswer(updated), Json.MetadataAnswer);
    }

    private static async Task GetPointsAsync(ApiRequest call)
    {
        var points = await call.Reads.GetPointsAsync(call.Name, await call.ReadAsync<GetPointsRequest>(), call.Aborted);
        await call.StreamAsync(points, NativeAnswers.WritePointsAsync);
    }

    private static async Task ListMatchingAsync(ApiRequest call)
    {
        var page = await call.Reads.ListMatchingAsync(
            call.Name,
            await call.ReadAsync<ListPointsRequest>(),
            call.Aborted
        );
        await call.StreamAsync(page, NativeAnswers.WritePageAsync);
    }

    private static async Task CountAsync(ApiRequest call)
    {
        var request = await call.ReadAsync<CountRequest>();
        long count = await call.Collections.CountAsync(call.Name, request.Filter, call.Aborted);
        await call.AnswerAsync(new CountAnswer(count), Json.CountAnswer);
    }

    private static async Task ListAliasesAsync(ApiRequest call) =>
        await call.AnswerAsync(new AliasList(await call.Collections.ListAliasesAsync(call.Aborted)), Json.AliasList);

    private static async Task SetAliasAsync(ApiRequest call)
    {
        var request = await call.ReadAsync<AliasRequest>();
        await call.Collections.ChangeAliasesAsync([(call.Name, request.Collection)], call.Aborted);
    }

    private static async Task DeleteAliasAsync(ApiRequest call)
    {
        await call.Collections.ChangeAliasesAsync([(call.Name, null)], call.Aborted);
        call.Http.Response.StatusCode = StatusCodes.Status204NoContent;
    }

    private static async Task ListPointsAsync(ApiRequest call)
    {
        var query = call.Http.Request.Query;
        int? limit = (string?)query["limit"] switch
        {
            null or "" => null,
            var text when int.TryParse(text, CultureInfo.InvariantCulture, out int number) => number,
            _ => throw RefusalException.BadInput($"limit must be a whole number from 1 to {Limits.PointsPerPage:N0}."),
        };
        string? after = query["after"];
        await call.StreamAsync(
            await call.Reads.ListPointsAsync(call.Name, limit, after is "" ? null : after, call.Aborted),
            NativeAnswers.WritePageAsync
        );
    }

    private static async Task GetAsync(ApiRequest call) =>
        await call.StreamAsync(
            await call.Reads.GetAsync(call.Name, call.Id, call.Aborted),
            NativeAnswers.WritePointAsync
        );

    private static async Task SearchAsync(ApiRequest call)
    {
        var results = await call.Reads.SearchAsync(call.Name, [await call.ReadAsync<SearchRequest>()], call.Aborted);
        await call.StreamAsync(results[0], NativeAnswers.WriteResultAsync);
    }

    private static async Task SearchBatchAsync(ApiRequest call)
    {
        var request = await call.ReadAsync<BatchRequest>();
        await call.StreamAsync(
            await call.Reads.SearchAsync(call.Name, [.. request.Queries], call.Aborted),
            NativeAnswers.WriteResultsAsync
        );
    }

    private static async Task NearAsync(ApiRequest call) =>
        await call.StreamAsync(
            await call.Reads.NearAsync(call.Name, await call.ReadAsync<Query>(), call.Aborted),
            NativeAnswers.WriteResultAsync
        );

    private static async Task NearestAsync(ApiRequest call) =>
        await call.StreamAsync(
            await call.Reads.NearestAsync(call.Name, await call.ReadAsync<Query>(), call.Aborted),
            NativeAnswers.WriteResultAsync
        );

    private static async Task BoxAsync(ApiRequest call) =>
        await call.StreamAsync(
            await call.Reads.BoxAsync(call.Name, await call.ReadAsync<BoxRequest>(), call.Aborted),
            NativeAnswers.WriteIdsAsync
        );

    private static async Task DuplicatesAsync(ApiRequest call) =>
        await call.Http.Response.WriteLinesAsync(
            call.Collections.DuplicatesAsync(call.Name, await call.ReadAsync<DuplicatesRequest>(), call.Aborted)
        );
}
