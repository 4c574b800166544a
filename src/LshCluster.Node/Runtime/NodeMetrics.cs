using System.Diagnostics.Metrics;
using LshCluster.Core.Tables;

namespace LshCluster.Node.Runtime;

/// <summary>A node's metrics.</summary>
internal sealed class NodeMetrics : IDisposable
{
    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries =
        [
            0.00005,
            0.0001,
            0.00025,
            0.0005,
            0.001,
            0.0025,
            0.005,
            0.01,
            0.025,
            0.05,
            0.1,
            0.25,
            0.5,
            1,
            2.5,
            10,
        ],
    };

    private readonly Meter meter = new("LshCluster");

    public NodeMetrics()
    {
        QueryDuration = meter.CreateHistogram(
            "lsh.query.duration",
            "s",
            "Time of a query inside the cluster.",
            advice: Seconds
        );
        JournalDuration = meter.CreateHistogram(
            "lsh.journal.duration",
            "s",
            "Time to make an event durable.",
            advice: Seconds
        );
        Candidates = meter.CreateCounter<long>(
            "lsh.query.candidates",
            description: "Candidates that the tables returned."
        );
        Verified = meter.CreateCounter<long>(
            "lsh.query.verified",
            description: "Points whose exact distance was computed."
        );
        Fallbacks = meter.CreateCounter<long>(
            "lsh.query.fallbacks",
            description: "Queries that turned to another replica."
        );

        // An alert can tell "none yet" from "not reported" only if the zero is there.
        Array.ForEach([Candidates, Verified, Fallbacks], counter => counter.Add(0));
    }

    public Histogram<double> QueryDuration { get; }

    public Histogram<double> JournalDuration { get; }

    public Counter<long> Candidates { get; }

    public Counter<long> Verified { get; }

    public Counter<long> Fallbacks { get; }

    /// <summary>Adds a gauge that is read whenever the metrics are collected.</summary>
    public void Observe(string name, string? unit, string description, Func<long> value) =>
        meter.CreateObservableGauge(name, value, unit, description);

    /// <summary>The same with a value for each collection.</summary>
    public void Observe(string name, string description, Func<IEnumerable<(string Collection, double Value)>> values) =>
        meter.CreateObservableGauge(
            name,
            () =>
                values()
                    .Select(each => new Measurement<double>(
                        each.Value,
                        new KeyValuePair<string, object?>("collection", each.Collection)
                    )),
            description: description
        );

    public void Dispose() => meter.Dispose();
}
