using Akka.Event;
using LshCluster.Core;
using LshCluster.Core.Planning;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging;

namespace LshCluster.Node.Catalog;

/// <summary>
/// This node's copy of the catalog, with the hash functions loaded. It reads the catalog's journal, so no query waits
/// for the catalog's actor. Each new state goes to the event stream.
/// </summary>
internal sealed class CatalogCache(
    Journal journal,
    Snapshots snapshots,
    Chunks chunks,
    DatabaseMonitor monitor,
    EventStream eventStream,
    TimeProvider time,
    ILogger logger
) : IDisposable
{
    private readonly SemaphoreSlim oneAtATime = new(1);
    private volatile CatalogState state = CatalogState.Empty;

    public CatalogState State => state;

    /// <summary>Set while the database takes no writes.</summary>
    public RefusalException? Outage => monitor.Outage;

    public async Task RefreshAsync(CancellationToken cancellation)
    {
        await oneAtATime.WaitAsync(cancellation);
        try
        {
            var next = await ReadEventsAsync(state, cancellation);
            while (next.Position != state.Position)
            {
                var loaded = await LoadFunctionsAsync(next, cancellation);

                // Functions that are missing may only have been replaced meanwhile.
                next = await ReadEventsAsync(loaded, cancellation);
                if (next.Position == loaded.Position)
                {
                    Publish(loaded);
                }
            }
        }
        finally
        {
            oneAtATime.Release();
        }
    }

    /// <summary>Catches what no announcement brought, and notices a database that has gone back in time.</summary>
    public async Task FollowAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                await RefreshAsync(cancellation);
            }
            catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
            {
                // The monitor reports a lost database.
            }
        }
    }

    public void Dispose() => oneAtATime.Dispose();

    private void Publish(CatalogState loaded)
    {
        foreach (
            var collection in loaded.All.Where(collection =>
                collection.Active is { IsDamaged: true } && state.Find(collection.Id)?.Active is not { IsDamaged: true }
            )
        )
        {
            logger.FunctionsDamaged(collection.Name);
        }

        state = loaded;
        eventStream.Publish(loaded);
    }

    private async Task<CatalogState> ReadEventsAsync(CatalogState from, CancellationToken cancellation)
    {
        while (true)
        {
            var page = await journal.ReadAsync(CatalogActor.Id, from.Position, cancellation);
            switch (page.Continuity)
            {
                case Continuity.Continues when page.Events.Count == 0:
                    return from;
                case Continuity.Continues:
                    from = page.Events.Aggregate(from, Replay);
                    break;
                case Continuity.Compacted:
                    from = await ReadSnapshotAsync(cancellation) ?? from;
                    break;
                case Continuity.Lost:
                    logger.DatabaseWentBack("the list of collections", from.Sequence);
                    from = CatalogState.Empty;
                    break;
            }
        }
    }

    private CatalogState Replay(CatalogState before, JournalEvent stored)
    {
        if (stored.Position.Sequence > before.Sequence + 1)
        {
            logger.CatalogHasGap(before.Sequence + 1, stored.Position.Sequence - 1);
        }

        return before.Replay(CatalogEvent.Parser.ParseFrom(stored.Bytes), stored.Position);
    }

    // Null if a newer snapshot took its place meanwhile.
    private async Task<CatalogState?> ReadSnapshotAsync(CancellationToken cancellation)
    {
        if (await snapshots.HeadAsync(CatalogActor.Id, cancellation) is not { } head)
        {
            return null;
        }

        var read = CatalogState.Empty with { Position = head.Position };
        for (int chunk = 0; chunk < head.Blob.Chunks; chunk++)
        {
            if (await chunks.ReadAsync(head.Blob, chunk, cancellation) is not { } bytes)
            {
                return await snapshots.MarkDamagedAsync(head.Blob)
                    ? throw new RefusalException(
                        Refusal.Unavailable,
                        "The stored list of collections fails its checksum. Restore the database from a backup."
                    )
                    : null;
            }

            read = CatalogChunk
                .Parser.ParseFrom(bytes)
                .Events.Aggregate(read, (before, happened) => before.Apply(happened, head.Position));
        }

        return read;
    }

    private async Task<CatalogState> LoadFunctionsAsync(CatalogState read, CancellationToken cancellation)
    {
        foreach (var collection in read.All.Where(collection => Lacks(collection.Active) || Lacks(collection.Pending)))
        {
            read = read.With(
                collection with
                {
                    Active = await LoadAsync(collection.Active),
                    Pending = await LoadAsync(collection.Pending),
                }
            );

            async Task<Generation?> LoadAsync(Generation? generation)
            {
                if (generation is null || !Lacks(generation))
                {
                    return generation;
                }

                var blob = new Blob(collection.FunctionsOwner, generation.Fitted.Blob, generation.Fitted.Chunks);
                using var saved = new MemoryStream(blob.Chunks > 1 ? blob.Chunks * Chunks.ChunkBytes : 0);
                for (int chunk = 0; chunk < blob.Chunks; chunk++)
                {
                    if (await chunks.ReadAsync(blob, chunk, cancellation) is not { } bytes)
                    {
                        return generation with { IsDamaged = true };
                    }

                    saved.Write(bytes);
                }

                return generation with
                {
                    Functions = Indexes.Load(generation.Settings, new(saved.GetBuffer(), 0, (int)saved.Length)),
                };
            }
        }

        return read;

        static bool Lacks(Generation? generation) => generation is { Functions: null, IsDamaged: false };
    }
}
