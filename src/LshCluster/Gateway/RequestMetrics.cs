using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace LshCluster.Gateway;

/// <summary>
/// Counts and times requests by route and collection. No caller can add a label at will: a route is one of the
/// router's, and a collection is one that exists.
/// </summary>
internal sealed class RequestMetrics : IDisposable
{
    // With a dozen routes in use for each, this stays within the 2,000 series that OpenTelemetry keeps of a metric.
    public const int MostCollections = 100;

    // No collection can have this name.
    private const string Others = "(other)";

    private readonly Meter meter;
    private readonly Counter<long> requests;
    private readonly Histogram<double> duration;
    private readonly ConcurrentDictionary<string, bool> labelled = [];
    private readonly Lock gate = new();
    private volatile bool isFull;

    public RequestMetrics(string meterName)
    {
        meter = new Meter(meterName);
        requests = meter.CreateCounter<long>("lsh.http.requests", null, "Requests, by route, collection and status.");
        duration = meter.CreateHistogram<double>(
            "lsh.http.duration",
            "s",
            "Time of a request, by route and collection."
        );
    }

    public void Record(string route, string? collection, int status, TimeSpan elapsed)
    {
        var labels = new TagList { { "route", route } };
        if (collection is not null)
        {
            labels.Add("collection", LabelOf(collection));
        }

        duration.Record(elapsed.TotalSeconds, labels);
        labels.Add("status", status);
        requests.Add(1, labels);
    }

    public void Dispose() => meter.Dispose();

    private string LabelOf(string collection)
    {
        if (!isFull && !labelled.ContainsKey(collection))
        {
            lock (gate)
            {
                isFull = isFull || (labelled.TryAdd(collection, true) && labelled.Count == MostCollections);
            }
        }

        return labelled.ContainsKey(collection) ? collection : Others;
    }
}
