using System.Text.Json;
using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>The messages of Qdrant's calls that read points by id or by filter.</summary>
internal static class ReadMethods
{
    public static async Task<Reply> RetrieveAsync(QdrantCall call, GetPoints request)
    {
        var vector = await call.VectorAsync();
        var parts = PointMessages.ReadParts(request.WithPayload, request.WithVectors, vector, payloadByDefault: true);
        var points = await ReadOperations.RetrieveAsync(call, PointMessages.ReadIds(request.Ids, "ids"), parts);
        return Reply.Of(
            points.Select(point => new GetResponse { Result = { PointMessages.Retrieved(point, vector) } })
        );
    }

    public static async Task<Reply> CountAsync(QdrantCall call, CountPoints request)
    {
        long count = await ReadOperations.CountAsync(
            call,
            FilterMessages.Read(request.Filter, await call.VectorAsync())
        );
        return Reply.Of(new CountResponse { Result = new() { Count = (ulong)count } });
    }

    public static async Task<Reply> ScrollAsync(QdrantCall call, ScrollPoints request)
    {
        var vector = await call.VectorAsync();
        var scroll = new Scroll(
            FilterMessages.Read(request.Filter, vector),
            request.Offset is { } from ? PointMessages.ReadId(from, "offset") : null,
            LimitOf(request.HasLimit ? request.Limit : null),
            PointMessages.ReadParts(request.WithPayload, request.WithVectors, vector, payloadByDefault: true)
        );
        var page = await ReadOperations.ScrollAsync(call, scroll);
        return Reply.Of(
            page.Points.Select(point => new ScrollResponse { Result = { PointMessages.Retrieved(point, vector) } })
                .Append(new ScrollResponse { NextPageOffset = page.Next is { } next ? PointMessages.IdOf(next) : null })
        );
    }

    public static async Task<Reply> FacetAsync(QdrantCall call, FacetCounts request)
    {
        var filter = FilterMessages.Read(request.Filter, await call.VectorAsync());
        var values = await FieldOperations.FacetAsync(
            call,
            request.Key,
            filter,
            LimitOf(request.HasLimit ? request.Limit : null)
        );
        return Reply.Of(
            values.Select(each => new FacetResponse
            {
                Hits =
                {
                    new FacetHit { Value = ValueOf(each.Value), Count = (ulong)each.Count },
                },
            })
        );

        static FacetValue ValueOf(JsonElement value) =>
            value.ValueKind switch
            {
                JsonValueKind.String => new() { StringValue = value.GetString() },
                JsonValueKind.Number => new() { IntegerValue = value.GetInt64() },
                _ => new() { BoolValue = value.GetBoolean() },
            };
    }

    public static int LimitOf(ulong? limit) =>
        RankingMessages.AtLeastOne(limit ?? ReadOperations.DefaultLimit, "limit");
}
