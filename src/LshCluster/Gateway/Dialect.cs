using LshCluster.Client.Json;
using LshCluster.Node;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace LshCluster.Gateway;

/// <summary>One route of an HTTP interface.</summary>
internal sealed record ApiRoute(string Method, string Template, Permission Needs, Func<ApiRequest, Task> Handle)
{
    /// <summary>
    /// It has no collection in its path, and still tells a limited key of no other. Such a key is refused any further
    /// route without one.
    /// </summary>
    public bool ServesLimitedKeys { get; init; }
}

/// <summary>
/// What sets one HTTP interface apart from another. Keys, TLS, limits and the collections are shared.
/// </summary>
internal abstract class Dialect
{
    public abstract IEnumerable<ApiRoute> Routes { get; }

    /// <summary>Not HTTP/2 unless it needs that, which multiplies the buffers of a connection by its streams.</summary>
    public virtual HttpProtocols Protocols => HttpProtocols.Http1;

    /// <summary>Those of its bodies, the usual one first. None may be one that a page can send to any site.</summary>
    public virtual IReadOnlyList<string> MediaTypes { get; } = ["application/json"];

    /// <summary>Called before any of its routes is.</summary>
    public virtual void Attach(LshNode node) { }

    public abstract RequestTarget TargetOf(HttpContext http);

    /// <summary>The collection of a request that names it in its body, once that has been read.</summary>
    public virtual string? NameInBody(HttpContext http) => null;

    /// <summary>The request's key, as an <c>Authorization</c> header would give it.</summary>
    public virtual string? AuthorizationOf(HttpRequest request) => request.Headers.Authorization;

    /// <summary>Refuses a URL's parameters that would be passed over.</summary>
    public virtual void CheckParameters(HttpRequest request, RequestTarget target) { }

    public abstract Problem NoRoute(RequestTarget target);

    /// <summary>Writes the body of an error, whose status is already set.</summary>
    public abstract Task WriteAsync(HttpResponse response, Problem problem);
}
