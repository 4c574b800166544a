using System.Diagnostics;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Node;
using Microsoft.AspNetCore.Connections;

namespace LshCluster.Gateway;

/// <summary>
/// Takes each request through access and admission to its route, and answers whatever fails with a problem.
/// </summary>
internal sealed partial class Router
{
    private static readonly byte[] Ok = "ok\n"u8.ToArray();

    private readonly Dictionary<(string Method, string Template), Route> routes = [];
    private readonly Dialect dialect;
    private readonly AccessControl access;
    private readonly AdmissionControl admission;
    private readonly RequestMetrics? metrics;
    private readonly ILogger log;
    private readonly bool servesApi;
    private volatile Attached? attached;

    public Router(
        GatewayOptions options,
        Dialect dialect,
        AdmissionControl admission,
        RequestMetrics? metrics,
        ILogger log
    )
    {
        this.dialect = dialect;
        access = new AccessControl(options, dialect);
        this.admission = admission;
        this.metrics = metrics;
        this.log = log;
        servesApi = options.ServesApi;
        Serve("/healthz", Permission.None, (http, _) => http.Response.WriteBytesAsync(Ok, "text/plain"));
        Serve("/readyz", Permission.None, (http, _) => ReadyAsync(http));
        foreach (var route in servesApi ? dialect.Routes : [])
        {
            Add(route.Method, route.Template, route.Needs, (http, target, grant) =>
                CallAsync(http, target, grant, route)
            );
        }
    }

    private delegate Task Handler(HttpContext http, RequestTarget target, Grant grant);

    public IEnumerable<(string Method, string Template)> Routes => routes.Keys;

    /// <summary>Adds a GET route that needs no node. What it tells of collections, it narrows to the grant.</summary>
    public void Serve(string path, Permission needs, Func<HttpContext, Grant, Task> handle) =>
        Add("GET", path, needs, (http, _, grant) => handle(http, grant));

    public void Attach(ICollections collections, NameLookup lookUp, Func<bool> isReady) =>
        attached = new Attached(collections, lookUp, isReady);

    public async Task HandleAsync(HttpContext http)
    {
        var target = dialect.TargetOf(http);
        string method = HttpMethods.IsHead(http.Request.Method) ? "GET" : http.Request.Method;
        var route = routes.GetValueOrDefault((method, target.Template));
        using var span = route?.Needs > Permission.None ? Telemetry.StartSpan(http.Request, target) : null;
        long started = Stopwatch.GetTimestamp();
        string? collection = null;
        var grant = Grant.Nothing;

        // A dialect may send another status than that of its problem.
        int? failure = null;
        try
        {
            var problem = access.Refuse(http.Request, route?.Needs ?? Permission.Read, out grant)
                ?? (route is null ? NoRoute(http, target) : null);
            if (problem is not null)
            {
                failure = problem.Status;
                await RefuseAsync(http, problem);
                return;
            }

            collection = CollectionOf(target.Name, grant);
            await route!.Handle(http, target, grant);
        }
        catch (Exception e)
            when (e is ConnectionResetException
                || (e is OperationCanceledException or IOException && http.RequestAborted.IsCancellationRequested)
            )
        {
            // The client has gone, so there is no one to answer.
            failure = StatusCodes.Status499ClientClosedRequest;
            http.Abort();
        }
        catch (Exception e) when (!http.Response.HasStarted)
        {
            // Once the answer has started the failure goes on to the server, which cuts the connection so that no
            // client takes a part for the whole.
            var problem = Problems.Of(e);
            failure = problem.Status;
            if (problem.Status == StatusCodes.Status500InternalServerError)
            {
                LogFailure(e, method, target.Template);
            }

            await RefuseAsync(http, problem);
        }
        finally
        {
            if (route?.Needs > Permission.None)
            {
                int status = failure ?? http.Response.StatusCode;
                collection ??= dialect.NameInBody(http) is { } name ? CollectionOf(name, grant) : null;
                metrics?.Record(route.Name, collection, status, Stopwatch.GetElapsedTime(started));
            }

            span?.SetTag("http.response.status_code", http.Response.StatusCode)
                .SetStatus(
                    http.Response.StatusCode >= StatusCodes.Status500InternalServerError
                        ? ActivityStatusCode.Error
                        : ActivityStatusCode.Unset
                );
        }
    }

    private string? CollectionOf(string nameOrAlias, Grant grant) =>
        attached?.LookUp(nameOrAlias) is { } name && grant.Covers(name) ? name : null;

    private void Add(string method, string template, Permission needs, Handler handle) =>
        routes[(method, template)] = new($"{method} {template}", needs, handle);

    private Task RefuseAsync(HttpContext http, Problem problem)
    {
        Telemetry.CountError(problem.Status!.Value);
        return Problems.WriteAsync(http, problem, dialect);
    }

    private Task ReadyAsync(HttpContext http) =>
        attached?.IsReady() == true
            ? http.Response.WriteBytesAsync(Ok, "text/plain")
            : Problems.WriteAsync(
                http,
                Problems.Of(
                    StatusCodes.Status503ServiceUnavailable,
                    "This node is starting, waiting for replicas to catch up, or stopping."
                ),
                dialect
            );

    private async Task CallAsync(HttpContext http, RequestTarget target, Grant grant, ApiRoute route)
    {
        var node = attached
            ?? throw new RefusalException(Refusal.Unavailable, "This node is starting, or waiting for its database.");
        var guard = new CollectionGuard(grant, node.LookUp, node.Collections);
        if (grant.IsLimited && !route.ServesLimitedKeys)
        {
            guard.Check(
                target.Name.Length > 0
                    ? target.Name
                    : throw new ForbiddenException($"{route.Template} needs a key for all collections.")
            );
        }

        dialect.CheckParameters(http.Request, target);
        using var call = new ApiRequest(http, target, node.Collections, guard, admission);
        await route.Handle(call);
    }

    private Problem NoRoute(HttpContext http, RequestTarget target)
    {
        string allowed = string.Join(
            ", ",
            routes.Keys.Where(route => route.Template == target.Template).Select(route => route.Method)
        );
        if (allowed.Length > 0)
        {
            http.Response.Headers.Allow = allowed;
            return Problems.Of(
                StatusCodes.Status405MethodNotAllowed,
                $"{target.Template} takes {allowed}, not {http.Request.Method}."
            );
        }

        return servesApi
            ? dialect.NoRoute(target)
            : Problems.Of(
                StatusCodes.Status404NotFound,
                "This node lacks the gateway role, so it serves only /healthz, /readyz and /metrics."
            );
    }

    [LoggerMessage(LogLevel.Error, "{Method} {Route} failed")]
    private partial void LogFailure(Exception failure, string method, string route);

    private sealed record Route(string Name, Permission Needs, Handler Handle);

    private sealed record Attached(ICollections Collections, NameLookup LookUp, Func<bool> IsReady);
}
