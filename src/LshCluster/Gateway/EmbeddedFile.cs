using System.Text;

namespace LshCluster.Gateway;

/// <summary>A file that is served from inside the program: the dashboard's, or the OpenAPI document.</summary>
internal sealed record EmbeddedFile(string Path, string Resource, Permission Needs)
{
    private const string Dashboard = "dashboard/";
    private const string OpenApi = "openapi.json";

    // Even if text were ever taken for markup, it could neither run nor call out.
    private const string Policy =
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public static IEnumerable<EmbeddedFile> All =>
        [
            new("/openapi/v1.json", OpenApi, Permission.Read),
            .. from resource in typeof(EmbeddedFile).Assembly.GetManifestResourceNames()
            where resource.StartsWith(Dashboard, StringComparison.Ordinal)
            select new EmbeddedFile(
                resource == Dashboard + "index.html" ? "/" : "/" + resource,
                resource,
                Permission.None
            ),
        ];

    public async Task WriteAsync(HttpResponse response)
    {
        await using var stream = typeof(EmbeddedFile).Assembly.GetManifestResourceStream(Resource)!;
        byte[] content = new byte[stream.Length];
        await stream.ReadExactlyAsync(content);
        if (Resource == OpenApi)
        {
            string version = typeof(EmbeddedFile).Assembly.GetName().Version!.ToString(3);
            content = Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(content).Replace("$version", version));
        }

        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.CacheControl = "no-cache";
        await response.WriteBytesAsync(
            content,
            System.IO.Path.GetExtension(Resource) switch
            {
                ".html" => "text/html; charset=utf-8",
                ".css" => "text/css; charset=utf-8",
                ".js" => "text/javascript; charset=utf-8",
                ".svg" => "image/svg+xml",
                _ => "application/json",
            }
        );
    }
}
