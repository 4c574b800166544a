using System.Collections.Concurrent;
using LshCluster.Core.Querying;
using LshCluster.Core.Tuning;
using LshCluster.Node.Catalog;

namespace LshCluster.Node.Querying;

/// <summary>A real query and what it got.</summary>
/// <param name="Distances">Of its hits; once it is checked, of its true neighbours.</param>
internal sealed record SampledQuery(TuningQuery Query, double Asked, double[] Distances, float? Remoteness);

/// <summary>What keeps queries apart in the audit.</summary>
internal readonly record struct QueryKind(string Collection, int Generation, int K, bool IsFiltered);

/// <summary>
/// Recent real queries of one kind, and the curve that was measured on them. They stay in memory, and are never logged.
/// Requests add to it and read its curve; all else is for the auditor alone.
/// </summary>
internal sealed class QuerySample(QueryKind kind, int valueBytes)
{
    /// <summary>With fewer, the margin for the sample's luck would cost more than the cautious curve does.</summary>
    public const int LeastToMeasure = 200;

    private const int MostQueries = 1_000;
    private const int MostBytes = 4 << 20;

    private readonly ConcurrentQueue<SampledQuery> waiting = new();
    private int waitingCount;
    private volatile RecallCurve? corrected;

    public QueryKind Kind => kind;

    /// <summary>Of the queries that wait, and of those that were checked.</summary>
    public int Capacity { get; } =
        Math.Clamp(MostBytes / Math.Max(1, valueBytes + (sizeof(double) * kind.K)), LeastToMeasure, MostQueries);

    public long UsedMs { get; set; }

    public bool HasRoom => Volatile.Read(ref waitingCount) < Capacity;

    /// <summary>The latest queries that were checked, each with its true neighbours.</summary>
    public Queue<SampledQuery> Checked { get; } = new();

    /// <summary>Those of them that came after the last measurement.</summary>
    public int Unmeasured { get; set; }

    public bool IsMeasuring { get; set; }

    /// <summary>The collection's count of changes when the oldest of them was checked.</summary>
    public long CheckedAtChange { get; set; }

    public RecallCurve? Corrected
    {
        get => corrected;
        set => corrected = value;
    }

    /// <summary>The curve that real queries set, unless the traffic has changed since or it says nothing of this recall.</summary>
    public RecallCurve CurveFor(double recall, RecallCurve cautious) =>
        corrected is { Correction.Watch.HasChanged: false } curve
        && (curve.At(kind.K, recall) is not null || FallsShort(curve, recall))
            ? curve
            : cautious;

    /// <summary>Whether no effort that is cheaper than a scan reached the recall.</summary>
    public bool FallsShort(RecallCurve curve, double recall) =>
        curve.At(kind.K, recall) is null && curve.Points.All(point => point.Recall < recall);

    public void Add(SampledQuery query)
    {
        Interlocked.Increment(ref waitingCount);
        waiting.Enqueue(query);
    }

    public List<SampledQuery> Take(int most)
    {
        List<SampledQuery> taken = [];
        while (taken.Count < most && waiting.TryDequeue(out var query))
        {
            taken.Add(query);
        }

        Interlocked.Add(ref waitingCount, -taken.Count);
        return taken;
    }
}
