using System.Text.Json;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Hosting;

/// <summary>
/// Deletes by filter, and changes of metadata. The ids are looked up first and journaled with the filter, which each
/// replica tests again on just those points. So replay needs no index, and a point that has changed meanwhile is
/// spared.
/// </summary>
internal sealed class SelectedWrites(PointSelector selector, Writes writes, FormatGate gate)
{
    // The filter is journaled with every piece of the write.
    private const int FilterBytes = 1 << 20;

    public async Task<int> DeleteAsync(Collection collection, JsonElement filter, CancellationToken cancellation)
    {
        var condition = Condition(filter);
        await gate.RaiseAsync("Deleting by filter", FormatOf(condition), cancellation);
        var found = await selector.ByFilterAsync(collection, condition, null, cancellation);
        return await writes.DeleteAsync(collection, found, condition, cancellation);
    }

    public async Task<int> EditAsync(
        Collection collection,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        MetadataEdit edit,
        CancellationToken cancellation
    )
    {
        var condition = Condition(filter);
        if ((ids is null) == condition.IsEmpty)
        {
            throw RefusalException.BadInput("give exactly one of 'ids' and 'filter'");
        }

        // This also finds a path that is none.
        if (edit.Apply(null) is null || StoredEdit.From(edit) is not { } stored || stored.CalculateSize() > FilterBytes)
        {
            throw RefusalException.TooLarge(
                $"the change is past the limit of metadata: {Limits.MetadataBytes >> 10} KiB and {Limits.Nesting} "
                    + "levels"
            );
        }

        await gate.RaiseAsync("Changing metadata", FormatOf(condition), cancellation);
        var found = ids is null
            ? await selector.ByFilterAsync(collection, condition, stored, cancellation)
            : await selector.ByIdsAsync(collection, ids, stored, cancellation);
        return await writes.EditAsync(collection, found, stored, condition, cancellation);
    }

    private static int FormatOf(ByteString condition) =>
        condition.IsEmpty ? 2 : Math.Max(2, Filter.Parse(condition.Span).FormatVersion);

    private ByteString Condition(JsonElement? filter) =>
        gate.Pack(filter) is { Length: <= FilterBytes } packed
            ? packed
            : throw RefusalException.TooLarge($"the filter of a write is limited to {FilterBytes >> 20} MiB");
}
