using System.Text.Json;
using LshCluster.Client.Json;
using LshCluster.Core;
using Microsoft.AspNetCore.Http;

namespace LshCluster.Gateway;

/// <summary>The interface under <c>/v1</c>.</summary>
internal sealed class NativeDialect : Dialect
{
    public override IEnumerable<ApiRoute> Routes => ApiRoutes.Routes;

    public override RequestTarget TargetOf(HttpContext http) => RequestTarget.Of(http);

    /// <summary>A parameter such as <c>search?k=5</c> is refused like an unknown field.</summary>
    public override void CheckParameters(HttpRequest request, RequestTarget target)
    {
        if (!request.QueryString.HasValue)
        {
            return;
        }

        bool pages = target.Template == RequestTarget.Collection + "/points" && !HttpMethods.IsPost(request.Method);
        foreach (var (name, values) in request.Query)
        {
            if (!pages || name is not ("limit" or "after") || values.Count > 1)
            {
                throw RefusalException.BadInput(
                    $"The URL's parameter '{name}' is unknown or repeated; "
                        + $"this route takes {(pages ? "limit and after" : "none")}."
                );
            }
        }
    }

    public override Problem NoRoute(RequestTarget target) =>
        Problems.Of(
            StatusCodes.Status404NotFound,
            $"There is no route {target.Template}; /openapi/v1.json lists them."
        );

    public override Task WriteAsync(HttpResponse response, Problem problem) =>
        response.WriteBytesAsync(
            JsonSerializer.SerializeToUtf8Bytes(problem, LshJson.Answers.Problem),
            "application/problem+json"
        );
}
