using Google.Protobuf;
using LshCluster.Client.Json;
using LshCluster.Gateway;
using LshCluster.Qdrant.Grpc;
using LshCluster.Qdrant.Operations;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Q = Qdrant.Client.Grpc;
using StatusCode = Grpc.Core.StatusCode;

namespace LshCluster.Qdrant;

/// <summary>Qdrant's gRPC interface, whose methods read its messages and call the operations.</summary>
internal sealed class QdrantGrpcDialect : QdrantDialectBase
{
    // An escaped character takes up to nine bytes, and clients take 8 KB of headers.
    private const int MostMessageLength = 800;

    public override HttpProtocols Protocols => HttpProtocols.Http2;

    public override IReadOnlyList<string> MediaTypes { get; } = [GrpcFrame.MediaType, GrpcFrame.MediaType + "+proto"];

    /// <summary>A call's collection is in its message, and is held to a limited key when that has been read.</summary>
    public override IEnumerable<ApiRoute> Routes =>
        Calls()
            .Select(call => new ApiRoute("POST", call.Path, call.Needs, request => call.RunAsync(request, Collections))
            {
                ServesLimitedKeys = true,
            });

    public override RequestTarget TargetOf(HttpContext http) => new(http.Request.Path.Value ?? "/");

    public override string? NameInBody(HttpContext http) => GrpcCall.NameOf(http);

    public override Problem NoRoute(RequestTarget target) =>
        Problems.Of(StatusCodes.Status501NotImplemented, $"{target.Template} is not supported by this server.");

    /// <summary>To HTTP a call that failed is a success, with no body and the outcome in its headers.</summary>
    public override Task WriteAsync(HttpResponse response, Problem problem)
    {
        string message = Refusals.Worded(problem.Status, problem.Detail);
        response.StatusCode = StatusCodes.Status200OK;
        response.ContentType = GrpcFrame.MediaType;
        response.Headers.GrpcStatus = $"{(int)CodeOf(problem.Status)}";
        response.Headers.GrpcMessage = Uri.EscapeDataString(message[..Math.Min(message.Length, MostMessageLength)]);
        return Task.CompletedTask;
    }

    private static StatusCode CodeOf(int? status) =>
        status switch
        {
            StatusCodes.Status400BadRequest or StatusCodes.Status415UnsupportedMediaType => StatusCode.InvalidArgument,
            StatusCodes.Status401Unauthorized => StatusCode.Unauthenticated,
            StatusCodes.Status403Forbidden => StatusCode.PermissionDenied,
            StatusCodes.Status404NotFound => StatusCode.NotFound,
            StatusCodes.Status405MethodNotAllowed or StatusCodes.Status501NotImplemented => StatusCode.Unimplemented,
            StatusCodes.Status408RequestTimeout => StatusCode.DeadlineExceeded,
            StatusCodes.Status409Conflict => StatusCode.AlreadyExists,
            StatusCodes.Status413PayloadTooLarge
            or StatusCodes.Status429TooManyRequests
            or StatusCodes.Status507InsufficientStorage => StatusCode.ResourceExhausted,
            StatusCodes.Status503ServiceUnavailable => StatusCode.Unavailable,
            _ => StatusCode.Internal,
        };

    private static GrpcCall[] Calls()
    {
        var collections = Q.Collections.Descriptor;
        var points = Q.Points.Descriptor;
        const Permission read = Permission.Read;
        const Permission write = Permission.Write;
        var health = Reply.Of(new Q.HealthCheckReply { Title = Release.Title, Version = Release.Version });
        return
        [
            GrpcCall.Of<IMessage>(Q.Qdrant.Descriptor, "HealthCheck", Permission.None, (_, _) =>
                Task.FromResult(health)
            ),
            GrpcCall.Of<Q.ListCollectionsRequest>(collections, "List", read, CollectionMethods.ListAsync),
            GrpcCall.Of<Q.CollectionExistsRequest>(
                collections,
                "CollectionExists",
                read,
                CollectionMethods.ExistsAsync
            ),
            GrpcCall.Of<Q.GetCollectionInfoRequest>(collections, "Get", read, CollectionMethods.DescribeAsync),
            GrpcCall.Of<Q.CreateCollection>(collections, "Create", write, CollectionMethods.CreateAsync),
            GrpcCall.Of<Q.UpdateCollection>(collections, "Update", write, CollectionMethods.UpdateAsync),
            GrpcCall.Of<Q.DeleteCollection>(collections, "Delete", write, CollectionMethods.DropAsync),
            GrpcCall.Of<IMessage>(collections, "ListAliases", read, CollectionMethods.ListAliasesAsync),
            GrpcCall.Of<IMessage>(collections, "ListCollectionAliases", read, CollectionMethods.ListAliasesAsync),
            GrpcCall.Of<Q.ChangeAliases>(collections, "UpdateAliases", write, CollectionMethods.ChangeAliasesAsync),
            GrpcCall.Of<Q.CreateFieldIndexCollection>(points, "CreateFieldIndex", write, WriteMethods.IndexFieldAsync),
            GrpcCall.Of<Q.DeleteFieldIndexCollection>(points, "DeleteFieldIndex", write, WriteMethods.DropIndexAsync),
            GrpcCall.Of<Q.UpsertPoints>(points, "Upsert", write, WriteMethods.UpsertAsync),
            GrpcCall.Of<Q.DeletePoints>(points, "Delete", write, WriteMethods.DeleteAsync),
            GrpcCall.Of<Q.SetPayloadPoints>(points, "SetPayload", write, WriteMethods.SetPayloadAsync),
            GrpcCall.Of<Q.SetPayloadPoints>(points, "OverwritePayload", write, WriteMethods.OverwritePayloadAsync),
            GrpcCall.Of<Q.DeletePayloadPoints>(points, "DeletePayload", write, WriteMethods.DeletePayloadAsync),
            GrpcCall.Of<Q.ClearPayloadPoints>(points, "ClearPayload", write, WriteMethods.ClearPayloadAsync),
            GrpcCall.Of<Q.GetPoints>(points, "Get", read, ReadMethods.RetrieveAsync),
            GrpcCall.Of<Q.ScrollPoints>(points, "Scroll", read, ReadMethods.ScrollAsync),
            GrpcCall.Of<Q.CountPoints>(points, "Count", read, ReadMethods.CountAsync),
            GrpcCall.Of<Q.QueryPoints>(points, "Query", read, SearchMethods.QueryAsync),
            GrpcCall.Of<Q.QueryBatchPoints>(points, "QueryBatch", read, SearchMethods.QueryBatchAsync),
            GrpcCall.Of<Q.QueryPointGroups>(points, "QueryGroups", read, SearchMethods.QueryGroupsAsync),
            GrpcCall.Of<Q.FacetCounts>(points, "Facet", read, ReadMethods.FacetAsync),
            GrpcCall.Of<Q.SearchPoints>(points, "Search", read, SearchMethods.SearchAsync),
            GrpcCall.Of<Q.SearchBatchPoints>(points, "SearchBatch", read, SearchMethods.SearchBatchAsync),
        ];
    }
}
