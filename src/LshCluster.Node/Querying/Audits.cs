using System.Collections.Concurrent;
using System.Threading.Channels;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Querying;
using LshCluster.Core.Tuning;
using LshCluster.Node.Catalog;
using LshCluster.Node.Runtime;

namespace LshCluster.Node.Querying;

/// <summary>A node's samples of real queries, and the recall that those which were checked had got.</summary>
/// <param name="share">Of a busy node's processor time, the most that checking them may take; 0 for none.</param>
internal sealed class Audits(double share, TimeProvider time)
{
    // Beyond these, the sample that was used least lately is dropped.
    private const int MostSamples = 16;
    private const int MostK = 100;

    // A filter is kept with each query.
    private const int MostFilterBytes = 4 << 10;

    // The recall that is reported is that of so many queries.
    private const int Reported = 500;

    private readonly ConcurrentDictionary<QueryKind, QuerySample> samples = new();
    private readonly ConcurrentDictionary<string, Results> results = new();
    private readonly Channel<bool> added = Channel.CreateBounded<bool>(1);
    private long queriedMs;

    public double Share => share;

    /// <summary>When a user last had an answer from this node.</summary>
    public long QueriedMs => Volatile.Read(ref queriedMs);

    public ICollection<QuerySample> Samples => samples.Values;

    /// <summary>Null for a search that is not audited.</summary>
    public QuerySample? SampleFor(Collection collection, Generation generation, SearchGoal goal)
    {
        if (share == 0 || goal is not { K: <= MostK and var k, Within: null, Cutoff: null })
        {
            return null;
        }

        var kind = new QueryKind(collection.Id, generation.Number, k, goal.Filtered);
        if (!samples.TryGetValue(kind, out var sample))
        {
            while (samples.Count >= MostSamples && samples.Values.MinBy(other => other.UsedMs) is { } oldest)
            {
                Drop(oldest);
            }

            sample = samples.GetOrAdd(
                kind,
                new QuerySample(kind, collection.Settings.Space.FixedSizeBytes) { UsedMs = time.NowMs() }
            );
        }

        return sample;
    }

    /// <summary>Takes a query that was answered, if its sample has room.</summary>
    public void Offer(RunningQuery query)
    {
        if (share == 0)
        {
            return;
        }

        Volatile.Write(ref queriedMs, time.NowMs());
        if (query is not { Audit: var (sample, recall), IsPartial: false, Offset: 0, Restriction: var restriction })
        {
            return;
        }

        sample.UsedMs = queriedMs;
        if (sample.HasRoom && restriction is not { Filter.Length: > MostFilterBytes })
        {
            var copy = new TuningQuery(
                query.Value.ToArray(),
                restriction is { HasExcludeId: true } ? restriction.ExcludeId : null,
                restriction?.Filter.Memory ?? default
            );
            sample.Add(
                new SampledQuery(
                    copy,
                    recall,
                    [.. query.Answer!.Hits.Select(hit => hit.Distance)],
                    query.Strategy.Remoteness
                )
            );
            added.Writer.TryWrite(true);
        }
    }

    /// <summary>Ends once a query was added since it last ended.</summary>
    public ValueTask<bool> WaitForQueriesAsync(CancellationToken cancellation) => added.Reader.ReadAsync(cancellation);

    public void Drop(QuerySample sample) => samples.TryRemove(sample.Kind, out _);

    /// <summary>Forgets the results of all other collections.</summary>
    public void KeepResultsOf(Func<string, bool> exists)
    {
        foreach (string gone in results.Keys.Where(id => !exists(id)))
        {
            results.TryRemove(gone, out _);
        }
    }

    public void Record(Collection collection, IEnumerable<(double Asked, double Reached)> outcomes)
    {
        var before = results.GetValueOrDefault(collection.Id);
        results[collection.Id] = new Results(
            collection.Name,
            [.. (before?.Outcomes ?? []).Concat(outcomes).TakeLast(Reported)],
            before?.Note
        );
    }

    /// <summary>Says why searches scan, or with null that they do not. True if that is news.</summary>
    public bool Note(Collection collection, string? note)
    {
        var before = results[collection.Id];
        results[collection.Id] = before with { Note = note };
        return note is not null && before.Note is null;
    }

    /// <summary>Null until a query was checked.</summary>
    public RecallAudit? Of(Collection collection) => results.GetValueOrDefault(collection.Id)?.Summary;

    public void ReportTo(NodeMetrics metrics) =>
        metrics.Observe("lsh.recall", "The mean recall that recent real queries got.", () =>
            results.Values.Select(each => (each.Name, each.Summary.Reached))
        );

    private sealed record Results(string Name, (double Asked, double Reached)[] Outcomes, string? Note)
    {
        public RecallAudit Summary =>
            new()
            {
                Queries = Outcomes.Length,
                Asked = Math.Round(Outcomes.Average(outcome => outcome.Asked), 4),
                Reached = Math.Round(Outcomes.Average(outcome => outcome.Reached), 4),
                Note = Note,
            };
    }
}
