using Microsoft.AspNetCore.Http.Features;

namespace LshCluster.Gateway;

/// <summary>What a URL names: a route's template, and the collection and the id that stand in it.</summary>
internal readonly record struct RequestTarget(string Template, string Name = "", string Id = "")
{
    public const string Collection = Collections + "{name}";
    public const string Point = Collection + Points + "{id}";

    public const string Alias = Aliases + "{alias}";

    private const string Aliases = "/v1/aliases/";
    private const string Collections = "/v1/collections/";
    private const string Points = "/points/";

    /// <summary>
    /// Reads the target as it was sent. The server's own path is of no use for ids: it drops "." and "..",
    /// even escaped, and cannot tell an escaped slash from an escaped "%2F".
    /// </summary>
    public static RequestTarget Of(HttpContext http)
    {
        string raw = http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var path = raw.StartsWith('/')
            ? raw.AsSpan(0, raw.IndexOf('?') is >= 0 and int query ? query : raw.Length)
            : http.Request.Path.ToUriComponent();
        if (path.StartsWith(Aliases))
        {
            return new RequestTarget(Alias, Uri.UnescapeDataString(path[Aliases.Length..]));
        }

        if (!path.StartsWith(Collections))
        {
            return new RequestTarget(path.ToString());
        }

        path = path[Collections.Length..];
        int end = path.IndexOf('/') is >= 0 and int slash ? slash : path.Length;
        string name = Uri.UnescapeDataString(path[..end]);
        var rest = path[end..];
        // A point may have one of these words as its id, but is never asked for by POST.
        bool isAction =
            rest.StartsWith(Points)
            && rest[Points.Length..] is "delete" or "get" or "list" or "count" or "facets" or "metadata"
            && HttpMethods.IsPost(http.Request.Method);
        return rest.StartsWith(Points) && !isAction
            ? new RequestTarget(Point, name, Uri.UnescapeDataString(rest[Points.Length..]))
            : new RequestTarget(string.Concat(Collection, rest), name);
    }
}
