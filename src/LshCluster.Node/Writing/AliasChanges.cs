using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Writing;

/// <summary>The gateway's side of setting and removing aliases.</summary>
internal sealed class AliasChanges(CatalogCache catalog, CatalogClient client, FormatGate gate)
{
    /// <summary>Makes all the changes in one event, or none.</summary>
    /// <param name="changes">In order. A null collection removes the alias.</param>
    public async Task ApplyAsync(
        IReadOnlyList<(string Alias, string? Collection)> changes,
        CancellationToken cancellation
    )
    {
        client.CheckJoined();
        await client.ConfirmAsync(cancellation);
        while (true)
        {
            var state = catalog.State;
            var changed = new AliasesChanged();
            foreach (var (alias, name) in changes)
            {
                var change = new AliasChange { Alias = alias, Collection = TargetOf(state, alias, name) };
                changed.Changes.Add(change);
                state = state.With(change);
            }

            await gate.RaiseAsync("An alias", format: 2, cancellation);
            if (await client.ProposeAsync(new() { Aliases = changed }, cancellation))
            {
                return;
            }
        }
    }

    private static string TargetOf(CatalogState state, string alias, string? name)
    {
        CatalogClient.CheckName(alias);
        if (name is null)
        {
            return state.IdsByAlias.ContainsKey(alias)
                ? ""
                : throw new RefusalException(Refusal.NotFound, $"There is no alias '{alias}'.");
        }

        return state.Named(alias) is null
            ? state.Resolve(name)?.Id ?? throw CatalogClient.NotFound(name)
            : throw new RefusalException(
                Refusal.Conflict,
                $"'{alias}' is the name of a collection, so it cannot be an alias."
            );
    }
}
