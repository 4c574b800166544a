using Google.Protobuf;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>The filters of a request's queries, parsed once for all of a node's replicas.</summary>
internal sealed class RequestFilters
{
    private readonly Filter?[] byQuery;
    private readonly Dictionary<MetadataIndex, Task<SlotSet?[]>> selected = [];
    private readonly Task<SlotSet?[]>? unfiltered;

    public RequestFilters(IEnumerable<Restriction?> restrictions)
    {
        Dictionary<ByteString, Filter> parsed = [];
        byQuery = [.. restrictions.Select(restriction => Parse(restriction?.Filter, parsed))];
        unfiltered = parsed.Count == 0 ? Task.FromResult(new SlotSet?[byQuery.Length]) : null;
    }

    public static string? ExcludedId(Restriction? restriction) =>
        restriction is { HasExcludeId: true } ? restriction.ExcludeId : null;

    /// <summary>The slots of a view that pass a query's filter; null if it has none.</summary>
    public SlotSet? Passing(int query, MetadataIndex metadata, PointView view) =>
        byQuery[query] is { } filter ? metadata.Select(filter, view) : null;

    /// <summary>
    /// The same for each query as the points are now, worked out once for all of a replica's tables. If that is quick,
    /// the task is done on return.
    /// </summary>
    public Task<SlotSet?[]> PassingAsync(MetadataIndex metadata, ReplicaWork work, long ticket)
    {
        if (unfiltered is not null)
        {
            return unfiltered;
        }

        var done = new TaskCompletionSource<SlotSet?[]>();
        lock (selected)
        {
            if (!selected.TryAdd(metadata, done.Task))
            {
                return selected[metadata];
            }
        }

        SlotSet?[] passing = [];
        work.Run(
            ticket,
            mayBeBrief: true,
            () => passing = Array.ConvertAll(byQuery, filter => filter is null ? null : metadata.Select(filter)),
            failure => _ = failure is null ? done.TrySetResult(passing) : done.TrySetException(failure.ToException())
        );
        return done.Task;
    }

    private static Filter? Parse(ByteString? json, Dictionary<ByteString, Filter> parsed) =>
        json is null or { IsEmpty: true } ? null
        : parsed.TryGetValue(json, out var filter) ? filter
        : parsed[json] = Filter.Parse(json.Span);
}
