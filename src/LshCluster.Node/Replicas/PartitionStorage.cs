using Google.Protobuf;
using LshCluster.Core.Tables;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>The partitions' snapshots and events in the database.</summary>
internal sealed class PartitionStorage(Journal journal, Snapshots snapshots, Chunks chunks)
{
    /// <summary>
    /// Rebuilds a partition from its snapshot and the events after it. Each piece is fetched while the one before is
    /// applied.
    /// </summary>
    /// <exception cref="InvalidDataException">What is stored is damaged.</exception>
    public async Task<PartitionState> LoadAsync(
        PartitionKey key,
        Func<PartitionState> create,
        CancellationToken cancellation
    )
    {
        // A compaction can take away what is being read.
        while (true)
        {
            var state = create();
            if (await RestoreAsync(key, state, cancellation) && await ReplayAsync(key, state, [], null, cancellation))
            {
                return state;
            }
        }
    }

    public Task<Continuity> ContinuityAsync(
        PartitionKey key,
        JournalPosition position,
        CancellationToken cancellation
    ) => journal.ContinuityAsync(key.Journal, position, cancellation);

    /// <summary>
    /// Applies the events after the state's position. False if the journal does not go on from there.
    /// </summary>
    /// <param name="tables">Those that the state has already, which are swept as its points die.</param>
    /// <param name="filled">Takes the slots that they lack.</param>
    public async Task<bool> ReplayAsync(
        PartitionKey key,
        PartitionState state,
        TableShard[] tables,
        HashSet<int>? filled,
        CancellationToken cancellation
    )
    {
        var next = ReadEventsAsync(key, state.Position, cancellation);
        while (await next is { Continuity: Continuity.Continues, Events: var events })
        {
            if (events.Count == 0)
            {
                return true;
            }

            next = ReadEventsAsync(key, events[^1].Position, cancellation);
            foreach (var happened in events)
            {
                state.Apply(happened, filled);
                if (tables.Length == 0 || state.Points.IsSweepDue(isAtRest: false))
                {
                    Array.ForEach(tables, table => table.Sweep(state.Points));
                    state.Points.Recycle(state.Points.TakeUnswept());
                }
            }
        }

        return false;
    }

    /// <exception cref="InvalidDataException">The journal has a gap or a damaged event.</exception>
    public Task<JournalPage<PartitionEvent>> ReadEventsAsync(
        PartitionKey key,
        JournalPosition after,
        CancellationToken cancellation
    ) =>
        Task.Run(
            async () =>
            {
                var page = await journal.ReadAsync(key.Journal, after, cancellation);
                var events = page.Events.Select((stored, index) => Parse(stored, after.Sequence + 1 + index));
                return new JournalPage<PartitionEvent>(page.Continuity, [.. events]);
            },
            cancellation
        );

    /// <summary>Makes these chunks the partition's snapshot, in place of the events up to the position.</summary>
    public async Task WriteSnapshotAsync(
        PartitionKey key,
        JournalPosition position,
        IEnumerable<byte[]> snapshot,
        CancellationToken cancellation
    )
    {
        var blob = await chunks.WriteAsync(key.Journal, position.Sequence, snapshot, cancellation);
        await snapshots.CommitAsync(blob, position);
    }

    private static PartitionEvent Parse(JournalEvent stored, long sequence)
    {
        if (stored.Position.Sequence != sequence)
        {
            throw new InvalidDataException(
                $"its journal lacks events {sequence} to {stored.Position.Sequence - 1}. "
                    + "To open it with what is left, see 'A journal with a gap' in docs/operations.md"
            );
        }

        try
        {
            return new PartitionEvent(stored.Position, PointsChanged.Parser.ParseFrom(stored.Bytes));
        }
        catch (InvalidProtocolBufferException)
        {
            throw new InvalidDataException($"event {sequence} in its journal is damaged");
        }
    }

    private async Task<bool> RestoreAsync(PartitionKey key, PartitionState state, CancellationToken cancellation)
    {
        if (await snapshots.HeadAsync(key.Journal, cancellation) is not { } head)
        {
            return true;
        }

        // Only the snapshot of a dropped collection has no chunk.
        var next = head.Blob.Chunks > 0 ? Fetch(0) : throw new OperationCanceledException();
        for (int chunk = 1; chunk <= head.Blob.Chunks; chunk++)
        {
            if (await next is not { } read)
            {
                return await snapshots.MarkDamagedAsync(head.Blob)
                    ? throw new InvalidDataException("its snapshot fails its checksum")
                    : false;
            }

            next = chunk < head.Blob.Chunks ? Fetch(chunk) : next;
            state.Restore(read);
        }

        state.Position = head.Position;
        return true;

        Task<SnapshotChunk?> Fetch(int chunk) =>
            Task.Run(
                async () =>
                    await chunks.ReadAsync(head.Blob, chunk, cancellation) is { } bytes
                        ? SnapshotChunk.Parser.ParseFrom(bytes)
                        : null,
                cancellation
            );
    }
}
