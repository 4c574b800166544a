using System.Text.Json;
using LshCluster.Client.Json;
using LshCluster.Gateway;
using LshCluster.Qdrant.Operations;
using LshCluster.Qdrant.Rest;

namespace LshCluster.Qdrant;

/// <summary>Qdrant's dense-vector REST interface, whose routes read JSON and call the operations.</summary>
internal sealed class QdrantDialect : QdrantDialectBase
{
    private const string Collection = "/collections/{name}";
    private const string Points = Collection + "/points";

    private static readonly JsonSerializerOptions Readable = new() { Encoder = LshJson.Writing.Encoder };

    private static readonly (string Method, string Template, Permission Needs, RestHandler Handle)[] Calls =
    [
        ("GET", "/collections", Permission.Read, CollectionCalls.ListAsync),
        ("GET", Collection + "/exists", Permission.Read, CollectionCalls.ExistsAsync),
        ("GET", Collection, Permission.Read, CollectionCalls.DescribeAsync),
        ("PUT", Collection, Permission.Write, CollectionCalls.CreateAsync),
        ("PATCH", Collection, Permission.Write, CollectionCalls.UpdateAsync),
        ("DELETE", Collection, Permission.Write, CollectionCalls.DropAsync),
        ("PUT", Collection + "/index", Permission.Write, CollectionCalls.IndexFieldAsync),
        ("DELETE", Collection + "/index/{id}", Permission.Write, CollectionCalls.DropIndexAsync),
        ("GET", "/aliases", Permission.Read, AliasCalls.ListAsync),
        ("GET", Collection + "/aliases", Permission.Read, AliasCalls.ListAsync),
        ("POST", "/collections/aliases", Permission.Write, AliasCalls.ChangeAsync),
        ("PUT", Points, Permission.Write, WriteCalls.UpsertAsync),
        ("POST", Points + "/delete", Permission.Write, WriteCalls.DeleteAsync),
        ("POST", Points + "/payload", Permission.Write, WriteCalls.SetPayloadAsync),
        ("PUT", Points + "/payload", Permission.Write, WriteCalls.OverwritePayloadAsync),
        ("POST", Points + "/payload/delete", Permission.Write, WriteCalls.DeletePayloadAsync),
        ("POST", Points + "/payload/clear", Permission.Write, WriteCalls.ClearPayloadAsync),
        ("POST", Points, Permission.Read, ReadCalls.RetrieveAsync),
        ("GET", Points + "/{id}", Permission.Read, ReadCalls.GetAsync),
        ("POST", Points + "/scroll", Permission.Read, ReadCalls.ScrollAsync),
        ("POST", Points + "/count", Permission.Read, ReadCalls.CountAsync),
        ("POST", Points + "/query", Permission.Read, SearchCalls.QueryAsync),
        ("POST", Points + "/query/batch", Permission.Read, SearchCalls.QueryBatchAsync),
        ("POST", Points + "/query/groups", Permission.Read, SearchCalls.QueryGroupsAsync),
        ("POST", Collection + "/facet", Permission.Read, ReadCalls.FacetAsync),
        ("POST", Points + "/search", Permission.Read, SearchCalls.SearchAsync),
        ("POST", Points + "/search/batch", Permission.Read, SearchCalls.SearchBatchAsync),
    ];

    public override IEnumerable<ApiRoute> Routes =>
        [
            new("GET", "/", Permission.None, request =>
                WriteAsync(request.Http.Response, new { title = Release.Title, version = Release.Version })
            )
            {
                ServesLimitedKeys = true,
            },
            .. Calls.Select(call => new ApiRoute(call.Method, call.Template, call.Needs, request =>
                RestCall.RunAsync(request, Collections, call.Handle)
            )
            {
                ServesLimitedKeys = call.Template is "/collections" or "/aliases" or "/collections/aliases",
            }),
        ];

    /// <summary>A URL's parameters, such as <c>wait</c>, only ask for less than every call here gives anyway.</summary>
    public override RequestTarget TargetOf(HttpContext http)
    {
        string path = http.Request.Path.Value ?? "/";
        string method = http.Request.Method;
        return path.TrimEnd('/').Split('/') switch
        {
            ["", "livez"] => new("/healthz"),
            ["", "collections", "aliases"] when HttpMethods.IsPost(method) => new(path.TrimEnd('/')),
            ["", "collections", var name, "index", var field] => new(Collection + "/index/{id}", name, field),
            ["", "collections", var name, "points", var id] when HttpMethods.IsGet(method) => new(
                Points + "/{id}",
                name,
                id
            ),
            ["", "collections", var name, .. var rest] => new(string.Join('/', [Collection, .. rest]), name),
            _ => new(path.Length > 1 ? path.TrimEnd('/') : path),
        };
    }

    // A client would take a 404 under a collection's path to mean that the collection is missing.
    public override Problem NoRoute(RequestTarget target) =>
        Problems.Of(
            target.Name.Length > 0 ? StatusCodes.Status400BadRequest : StatusCodes.Status404NotFound,
            $"{target.Template} is not supported by this server."
        );

    public override Task WriteAsync(HttpResponse response, Problem problem) =>
        WriteAsync(
            response,
            new { status = new { error = Refusals.Worded(problem.Status, problem.Detail) }, time = 0 }
        );

    private static Task WriteAsync(HttpResponse response, object body) =>
        response.WriteBytesAsync(JsonSerializer.SerializeToUtf8Bytes(body, Readable), "application/json");
}
