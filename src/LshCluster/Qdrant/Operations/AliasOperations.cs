using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Qdrant.Operations;

internal abstract record AliasAction
{
    public sealed record Create(string Alias, string Collection) : AliasAction;

    public sealed record Delete(string Alias) : AliasAction;

    public sealed record Rename(string From, string To) : AliasAction;
}

/// <summary>The meaning of Qdrant's calls on aliases.</summary>
internal static class AliasOperations
{
    /// <summary>Those of the call's collection, or all if it has none.</summary>
    public static async Task<IEnumerable<AliasInfo>> ListAsync(QdrantCall call) =>
        (await call.Collections.ListAliasesAsync(call.Aborted)).Where(each =>
            call.Name.Length == 0 || each.Collection == call.Name
        );

    /// <summary>All of the actions take effect, or none.</summary>
    public static async Task ChangeAsync(QdrantCall call, IEnumerable<AliasAction> actions)
    {
        List<(string Alias, string? Collection)> changes = [];
        var existing = (await call.Collections.ListAliasesAsync(call.Aborted)).Select(each => each.Alias).ToHashSet();
        foreach (var action in actions)
        {
            switch (action)
            {
                case AliasAction.Create(var alias, var collection):
                    changes.Add((alias, collection));
                    existing.Add(alias);
                    break;

                // To Qdrant, deleting an alias that is not there is no fault.
                case AliasAction.Delete(var alias) when existing.Remove(alias):
                    changes.Add((alias, null));
                    break;
                case AliasAction.Rename(var from, _) when !existing.Contains(from):
                    throw new RefusalException(Refusal.NotFound, $"There is no alias '{from}'.");
                case AliasAction.Rename(var from, var to) when from != to:
                    changes.AddRange((to, from), (from, null));
                    existing.Add(to);
                    existing.Remove(from);
                    break;
            }
        }

        if (changes.Count > 0)
        {
            await call.Collections.ChangeAliasesAsync(changes, call.Aborted);
        }
    }
}
