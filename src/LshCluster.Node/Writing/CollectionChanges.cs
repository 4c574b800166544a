using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Writing;

/// <summary>The gateway's side of creating, dropping and reindexing a collection.</summary>
internal sealed class CollectionChanges(
    CatalogCache catalog,
    CatalogClient client,
    ClusterMap map,
    MemoryChecks memory,
    FormatGate gate
)
{
    // Twelve replicas spread evenly over 1, 2, 3, 4 or 6 nodes.
    private const int LeastClusterPartitions = 6;

    private static readonly TimeSpan ReplicasWait = TimeSpan.FromSeconds(15);

    public async Task<bool> CreateAsync(
        string name,
        CollectionSettings given,
        string? vectorName,
        CancellationToken cancellation
    )
    {
        CatalogClient.CheckName(name);
        client.CheckJoined();
        string id = Guid.NewGuid().ToString("N")[..16];
        bool isConfirmed = false;
        while (true)
        {
            RefuseAlias(name);
            var existing = catalog.State.Named(name);
            var settings = SettingsRules.Resolve(WithDefaults(given, existing?.Settings.Resolved));
            if (existing is not null && !isConfirmed)
            {
                await client.ConfirmAsync(cancellation);
                isConfirmed = true;
                continue;
            }

            if (existing is not null)
            {
                CheckSame(existing, settings.Resolved);
                await map.WaitUntilAsync(view => view.IsFullyReplicated(existing), cancellation, ReplicasWait);
                return existing.Id == id;
            }

            memory.CheckPlanFits(settings, 0);
            await AdmitAsync(settings.Resolved, cancellation);
            await client.ProposeAsync(
                new()
                {
                    Created = new()
                    {
                        Collection = id,
                        Name = name,
                        VectorName = vectorName ?? "",
                        Settings = StoredSettings.From(settings.Resolved),
                    },
                },
                cancellation
            );
            isConfirmed = true;
        }
    }

    public async Task DropAsync(string name, CancellationToken cancellation)
    {
        var collection = await client.FindAsync(name, cancellation);
        if (collection.Name != name)
        {
            throw new RefusalException(
                Refusal.NotFound,
                $"There is no collection '{name}': that is an alias. Remove the alias, or drop '{collection.Name}'."
            );
        }

        await client.ProposeAsync(new() { Dropped = new() { Collection = collection.Id } }, cancellation);
    }

    public async Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation)
    {
        while (true)
        {
            var collection = await client.FindAsync(name, cancellation);
            var merged = SettingsRules.Merge(collection.Settings.Resolved, changes);
            memory.CheckPlanFits(SettingsRules.Resolve(merged), map.View.Totals(collection).Points);
            memory.CheckMoveFits(collection, changes.Storage);
            await AdmitAsync(merged, cancellation);
            var changed = new SettingsChanged
            {
                Collection = collection.Id,
                Settings = StoredSettings.From(merged),
                Replaces = collection.SettingsVersion,
            };
            if (await client.ProposeAsync(new() { SettingsChanged = changed }, cancellation))
            {
                return;
            }
        }
    }

    private Task AdmitAsync(CollectionSettings settings, CancellationToken cancellation) =>
        gate.RaiseAsync("A collection with these settings", FormatGate.FormatOf(settings), cancellation);

    private void RefuseAlias(string name)
    {
        if (catalog.State.IdsByAlias.ContainsKey(name))
        {
            throw new RefusalException(Refusal.Conflict, $"'{name}' is an alias. Remove it, or choose another name.");
        }
    }

    private static void CheckSame(Collection existing, CollectionSettings wanted)
    {
        var has = StoredSettings.From(existing.Settings.Resolved);
        var wants = StoredSettings.From(wanted);
        var differences = StoredSettings
            .Descriptor.Fields.InFieldNumberOrder()
            .Select(field => (field.JsonName, Has: Show(field.Accessor, has), Wants: Show(field.Accessor, wants)))
            .Where(setting => setting.Has != setting.Wants)
            .Select(setting => $"{setting.JsonName} is {setting.Has}, not {setting.Wants}")
            .ToList();
        if (differences.Count > 0)
        {
            throw new RefusalException(
                Refusal.Conflict,
                $"The collection '{existing.Name}' exists with other settings: {string.Join("; ", differences)}."
            );
        }

        static string Show(Google.Protobuf.Reflection.IFieldAccessor field, StoredSettings settings) =>
            field.HasValue(settings) ? $"{field.GetValue(settings)}" : "unset";
    }

    private CollectionSettings WithDefaults(CollectionSettings given, CollectionSettings? existing) =>
        given with
        {
            Partitions = given.Partitions ?? existing?.Partitions ?? DefaultPartitions(),
            Replicas = given.Replicas ?? existing?.Replicas ?? (map.IsEmbedded ? 1 : 2),
            Seed = given.Seed ?? existing?.Seed ?? Random.Shared.Next(),
        };

    // Embedded, a partition's tables and its store keep about two cores busy.
    private int DefaultPartitions() =>
        map.IsEmbedded
            ? Math.Clamp(Environment.ProcessorCount / 2, 1, 32)
            : Math.Clamp(2 * map.View.Nodes.Count(node => node.IsIndex), LeastClusterPartitions, 256);
}
