using Akka.Actor;
using LshCluster.Core.Indexing;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;

namespace LshCluster.Node.Replicas;

/// <summary>
/// The table shards of one generation in one replica. Changes reach them in the order asked, off the store's thread.
/// </summary>
internal sealed class TableSet
{
    // Bounds the hashes in memory, and how long a table keeps queries waiting.
    private const int EntriesPerStep = 1 << 22;
    private const int LeastPointsPerStep = 4_000;
    private const int MostPointsPerStep = 100_000;

    private readonly HashFunctions functions;
    private readonly PointTable points;
    private readonly TableShard[] shards;
    private Task spilled = Task.CompletedTask;
    private volatile bool closed;

    /// <param name="shard">The Akka shard of the store, which makes the tables its entities.</param>
    public TableSet(Generation generation, TableShard[] shards, PointTable points, IActorRef shard, IActorRef store)
    {
        Generation = generation;
        functions = generation.Functions!;
        this.shards = shards;
        this.points = points;
        SizeBytes = shards.Sum(table => table.SizeBytes);
        Idle = Task.Run(async () =>
        {
            string name = Guid.NewGuid().ToString("N")[..8];
            HashTable.Open[] opens =
            [
                .. Enumerable
                    .Range(0, functions.TableCount)
                    .Select(table => new HashTable.Open($"table-{name}-{table}", shards[table], store)),
            ];
            Array.ForEach(opens, open => shard.Tell(open, ActorRefs.NoSender));
            Tables = await Task.WhenAll(opens.Select(open => open.Opened.Task));
        });
    }

    public Generation Generation { get; }

    public IActorRef[] Tables { get; private set; } = [];

    /// <summary>Ends when every change asked for so far is in every table.</summary>
    public Task Idle { get; private set; }

    public long SizeBytes { get; private set; }

    /// <summary>Writes wait for this set. It is so once the first build has ended.</summary>
    public bool IsAwaited { get; set; }

    /// <summary>It has every acknowledged write.</summary>
    public bool IsBuilt { get; set; }

    public long? RetireAtMs { get; set; }

    public void Add(int[] slots) =>
        Enqueue(async () =>
        {
            foreach (
                int[] some in slots
                    .Chunk(Math.Clamp(EntriesPerStep / Tables.Length, LeastPointsPerStep, MostPointsPerStep))
                    .TakeWhile(_ => !closed)
            )
            {
                var hashed = functions.HashOnAllCores(points, some);
                await ChangeAsync(shard => shard.Add(hashed));
            }
        });

    public void Sweep() => Enqueue(() => ChangeAsync(shard => shard.Sweep(points)));

    /// <summary>Moves the tables to files in small steps, between which they answer queries.</summary>
    public void Spill(SpillBytes spill)
    {
        if (spilled.IsCompleted)
        {
            Enqueue(async () =>
            {
                for (long before = long.MaxValue; SizeBytes < before && !closed; )
                {
                    before = SizeBytes;
                    await ChangeAsync(shard => shard.Spill(spill));
                }
            });
            spilled = Idle;
        }
    }

    /// <summary>Reads the shards with every change so far and no later one. Queries go on meanwhile.</summary>
    public Task ReadShardsAsync(Action<TableShard[]> read)
    {
        var before = Idle;
        var reading = Task.Run(async () =>
        {
            await before;
            read(shards);
        });

        // A reader's failure is its own, and does not stop the store.
        Enqueue(() => Task.WhenAny(reading));
        return reading;
    }

    /// <summary>Stops the tables once they have done what others are waiting for.</summary>
    public void Close()
    {
        closed = true;
        _ = Idle.ContinueWith(
            _ => Array.ForEach(Tables, table => table.Tell(PoisonPill.Instance, ActorRefs.NoSender)),
            TaskScheduler.Default
        );
    }

    private void Enqueue(Func<Task> change)
    {
        var before = Idle;
        Idle = Task.Run(async () =>
        {
            await before;
            await change();
        });
    }

    private async Task ChangeAsync(Action<TableShard> apply)
    {
        var change = new HashTable.Update(Tables.Length, apply);
        Array.ForEach(Tables, table => table.Tell(change, ActorRefs.NoSender));
        SizeBytes = await change.Done;
    }
}
