using Google.Protobuf;
using LshCluster.Core.Filters;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>Parses the filters of a request's queries, each once.</summary>
internal sealed class RequestFilters
{
    private Dictionary<ByteString, Filter>? parsed;

    /// <summary>Null if it has none.</summary>
    public Filter? Of(Restriction? restriction) =>
        restriction is not { Filter: { IsEmpty: false } json } ? null
        : (parsed ??= []).TryGetValue(json, out var filter) ? filter
        : parsed[json] = Filter.Parse(json.Span);
}
