using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace LshCluster.Gateway;

/// <summary>
/// Collects the process's metrics for <c>/metrics</c>, and exports its traces if an OTLP endpoint is set.
/// </summary>
internal sealed class Telemetry : IDisposable
{
    private const string Name = "LshCluster";

    private static readonly ActivitySource Spans = new(Name);
    private static readonly Counter<long> Errors = new Meter(Name).CreateCounter<long>(
        "lsh.http.errors",
        description: "Requests answered with an error, by status."
    );

    // A query takes from tens of microseconds up; the usual buckets start at 5 ms.
    private static readonly double[] Seconds =
    [
        25e-6,
        50e-6,
        1e-4,
        2.5e-4,
        5e-4,
        1e-3,
        2.5e-3,
        5e-3,
        0.01,
        0.025,
        0.05,
        0.1,
        0.25,
        0.5,
        1,
        2.5,
        5,
        10,
    ];

    private readonly MeterProvider meters;
    private readonly TracerProvider? traces;

    public Telemetry()
    {
        var resource = ResourceBuilder
            .CreateEmpty()
            .AddService("lsh", serviceVersion: typeof(Telemetry).Assembly.GetName().Version!.ToString(3))
            .AddEnvironmentVariableDetector();
        meters = Sdk.CreateMeterProviderBuilder()
            .SetResourceBuilder(resource)
            .AddMeter(Name)
            .AddView(instrument =>
                instrument is Histogram<double> { Unit: "s" }
                    ? new ExplicitBucketHistogramConfiguration { Boundaries = Seconds }
                    : null
            )
            .AddPrometheusExporter(prometheus =>
            {
                prometheus.ScrapeResponseCacheDurationMilliseconds = 0;
                prometheus.ScopeInfoEnabled = false;
            })
            .Build();
        if (IsSet("OTEL_EXPORTER_OTLP_ENDPOINT") || IsSet("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"))
        {
            traces = Sdk.CreateTracerProviderBuilder()
                .SetResourceBuilder(resource)
                .AddSource(Name)
                .AddOtlpExporter()
                .Build();
        }
    }

    public RequestMetrics Requests { get; } = new(Name);

    /// <summary>
    /// The span of a request to the API, under the caller's if it sent one. Null, at no cost, while nothing listens.
    /// </summary>
    public static Activity? StartSpan(HttpRequest request, RequestTarget target)
    {
        if (!Spans.HasListeners() || !target.Template.StartsWith("/v1/", StringComparison.Ordinal))
        {
            return null;
        }

        var parent = ActivityContext.TryParse(
            request.Headers.TraceParent,
            request.Headers.TraceState,
            isRemote: true,
            out var sent
        )
            ? sent
            : default;
        return Spans
            .StartActivity($"{request.Method} {target.Template}", ActivityKind.Server, parent)
            ?.SetTag("http.request.method", request.Method)
            .SetTag("http.route", target.Template)
            .SetTag("db.collection.name", target.Name is "" ? null : target.Name);
    }

    public static void CountError(int status) => Errors.Add(1, new KeyValuePair<string, object?>("status", status));

    public Func<HttpContext, Grant, Task> Scraping(IApplicationBuilder branch)
    {
        var scrape = branch
            .UseOpenTelemetryPrometheusScrapingEndpoint(
                meters,
                predicate: _ => true,
                path: null,
                configureBranchedPipeline: null,
                optionsName: null
            )
            .Build();
        return (http, grant) => grant.IsLimited ? LimitedMetrics.WriteAsync(http, grant, scrape) : scrape(http);
    }

    public void Dispose()
    {
        traces?.Dispose();
        meters.Dispose();
        Requests.Dispose();
    }

    private static bool IsSet(string variable) => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(variable));
}
