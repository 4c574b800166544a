using System.Runtime.InteropServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Node;

/// <summary>The writes of which a client's request may ask less than the node can do.</summary>
public static class UserWrites
{
    public static Task<int> DeleteSelectedAsync(
        this ICollections collections,
        string name,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        CancellationToken cancellation
    ) =>
        (ids, filter) switch
        {
            ({ } given, null) => collections.DeleteAsync(name, given, cancellation),
            (null, { } given) => Filter.Parse(JsonMarshal.GetRawUtf8Value(given)).IsEmpty
                ? throw RefusalException.BadInput("The filter is empty. To delete every point, drop the collection.")
                : collections.DeleteMatchingAsync(name, given, cancellation),
            _ => throw RefusalException.BadInput("The body needs exactly one of the fields 'ids' and 'filter'."),
        };

    public static Task<int> ChangeMetadataAsync(
        this ICollections collections,
        string name,
        MetadataRequest request,
        CancellationToken cancellation
    )
    {
        var edit = new MetadataEdit
        {
            Set = request.Set is { } set ? JsonMarshal.GetRawUtf8Value(set).ToArray() : [],
            Unset = request.Unset ?? [],
        };
        return request is { Set: null, Unset: null }
            ? throw RefusalException.BadInput("The body needs the field 'set', 'unset' or both.")
            : collections.EditMetadataAsync(name, request.Ids, request.Filter, edit, cancellation);
    }
}
