using System.Net;
using LshCluster.Client.Json;
using Microsoft.Net.Http.Headers;

namespace LshCluster.Gateway;

/// <summary>
/// Decides whether a request may use a route: by its key or, where no key is set, by not coming from another site's
/// page.
/// </summary>
internal sealed class AccessControl(GatewayOptions options, Dialect dialect)
{
    /// <summary>Null if the request may go on, as far as <paramref name="grant"/> allows.</summary>
    public Problem? Refuse(HttpRequest request, Permission needed, out Grant grant)
    {
        if (needed == Permission.None)
        {
            grant = Grant.Nothing;
            return null;
        }

        if (!options.Keys.AreSet)
        {
            grant = Grant.WriteAll;
            return ByOrigin(request);
        }

        string? authorization = dialect.AuthorizationOf(request);
        grant = options.Keys.GrantOf(authorization);
        return grant.Permission >= needed ? null : ByKey(grant, authorization);
    }

    private static Problem ByKey(Grant grant, string? authorization) =>
        grant switch
        {
            { KeyName: { } name } => Problems.Of(StatusCodes.Status403Forbidden, $"The key '{name}' may only read."),
            { Permission: Permission.Read } => Problems.Of(
                StatusCodes.Status403Forbidden,
                "The read key cannot write; use the key of LSH_API_KEY."
            ),
            _ when authorization is null => Problems.Of(
                StatusCodes.Status401Unauthorized,
                "This gateway needs a key: send 'Authorization: Bearer KEY', or set LSH_API_KEY for the lsh command."
            ),
            _ => Problems.Of(
                StatusCodes.Status401Unauthorized,
                "The key is wrong. It travels as 'Authorization: Bearer KEY'."
            ),
        };

    private Problem? ByOrigin(HttpRequest request)
    {
        if (!IsOwnName(request.Host.Host))
        {
            return Problems.Of(
                StatusCodes.Status403Forbidden,
                "The Host header names another site. Call this gateway by its address or as localhost, "
                    + "or give it a key with LSH_API_KEY."
            );
        }

        string? origin = request.Headers.Origin;
        if (origin is not null && !origin.EndsWith($"://{request.Headers.Host}", StringComparison.OrdinalIgnoreCase))
        {
            return Problems.Of(
                StatusCodes.Status403Forbidden,
                "The Origin header names another site, whose pages may not use this gateway."
            );
        }

        // A page may send a form or plain text anywhere, but other types only after a preflight, which is never granted.
        return
            (HttpMethods.IsPost(request.Method) || HttpMethods.IsPut(request.Method)) && !IsOwnType(request.ContentType)
            ? Problems.Of(
                StatusCodes.Status415UnsupportedMediaType,
                $"Send the header 'Content-Type: {dialect.MediaTypes[0]}'."
            )
            : null;
    }

    private bool IsOwnType(string? contentType) =>
        contentType == dialect.MediaTypes[0]
        || (
            MediaTypeHeaderValue.TryParse(contentType, out var parsed)
            && dialect.MediaTypes.Contains(parsed.MediaType.Value, StringComparer.OrdinalIgnoreCase)
        );

    /// <summary>
    /// A site can point its own name at this address (DNS rebinding), and its pages then count as of the same origin.
    /// It cannot own an address, localhost, or a name without a dot, such as containers call each other by.
    /// </summary>
    private bool IsOwnName(string host) =>
        IPAddress.IsValid(host)
        || host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || host.Equals(options.HostName, StringComparison.OrdinalIgnoreCase)
        || (!IPAddress.IsLoopback(options.Address) && !host.Contains('.'));
}
