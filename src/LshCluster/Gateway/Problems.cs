using LshCluster.Client.Json;
using LshCluster.Node.Requests;
using Microsoft.AspNetCore.WebUtilities;

namespace LshCluster.Gateway;

/// <summary>Turns failures into a status and a message.</summary>
internal static class Problems
{
    public static Problem Of(int status, string detail) => new(ReasonPhrases.GetReasonPhrase(status), status, detail);

    public static Problem Of(Exception failure)
    {
        var told = Failures.ForUser(failure);
        return failure switch
        {
            BadHttpRequestException bad => Of(bad.StatusCode, bad.Message),
            ForbiddenException => Of(StatusCodes.Status403Forbidden, failure.Message),
            _ => Of((int)told.Status!, told.Detail),
        };
    }

    public static Task WriteAsync(HttpContext http, Problem problem, Dialect dialect)
    {
        int status = problem.Status!.Value;
        http.Response.StatusCode = status;
        if (status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
        {
            http.Response.Headers.RetryAfter = $"{Failures.RetryAfter.Seconds}";
        }
        else if (status == StatusCodes.Status401Unauthorized)
        {
            http.Response.Headers.WWWAuthenticate = "Bearer";
        }

        return dialect.WriteAsync(http.Response, problem);
    }
}
