using System.Text;
using System.Text.RegularExpressions;

namespace LshCluster.Gateway;

/// <summary>
/// <c>/metrics</c> for a limited key: only the series whose label <c>collection</c> is one of its own. A node's totals
/// would tell of the others.
/// </summary>
internal static partial class LimitedMetrics
{
    public static async Task WriteAsync(HttpContext http, Grant grant, RequestDelegate scrape)
    {
        // A request without headers gets Prometheus's plain text, uncompressed.
        using var whole = new MemoryStream();
        var own = new DefaultHttpContext
        {
            RequestServices = http.RequestServices,
            RequestAborted = http.RequestAborted,
        };
        own.Response.Body = whole;
        await scrape(own);
        http.Response.StatusCode = own.Response.StatusCode;
        string narrowed = Narrow(Encoding.UTF8.GetString(whole.ToArray()), grant);
        await http.Response.WriteBytesAsync(Encoding.UTF8.GetBytes(narrowed), own.Response.ContentType ?? "text/plain");
    }

    private static string Narrow(string metrics, Grant grant)
    {
        var kept = new StringBuilder();
        foreach (var family in Family().Matches(metrics).Select(match => match.Groups))
        {
            string[] series =
            [
                .. family["series"]
                    .Captures.Select(line => line.Value)
                    .Where(line => Collection().Match(line) is { Success: true } label && grant.Covers(label.Value)),
            ];
            if (series.Length > 0)
            {
                kept.Append(family["heading"].Value).AppendJoin("", series);
            }
        }

        return kept.ToString();
    }

    [GeneratedRegex(@"^(?<heading>(#.*\n)+)(?<series>\w.*\n)*", RegexOptions.Multiline)]
    private static partial Regex Family();

    [GeneratedRegex(@"(?<=[{,]collection="")[^""]*")]
    private static partial Regex Collection();
}
