using System.Globalization;
using LshCluster.Core.Distances;
using LshCluster.Core.Indexing;
using LshCluster.Core.Kernels;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Testing;

/// <summary>
/// A <see cref="Partition"/> and the shards of one generation, without the actors that own them in a node. Its queries
/// are run by the product's <see cref="LocalSearch"/>. Ids count up from 0.
/// </summary>
public class IndexedPoints(Space space, HashFunctions functions) : ITuningTarget
{
    private readonly Partition partition = new(new PointTable(space));
    private readonly TableShard[] shards = functions.CreateShards();
    private int nextId;
    private long entriesRead;

    public PointTable Points => partition.Points;

    public HashFunctions Functions => functions;

    public RecallCurve Curve { get; set; } = new([]);

    /// <summary>The bucket entries that all probes so far have read.</summary>
    public long EntriesRead => entriesRead;

    public long SizeBytes => shards.Sum(shard => shard.SizeBytes);

    /// <summary>Fits an index to some of the points, stores all, and measures recall with others of them.</summary>
    public static IndexedPoints Build(IndexSettings settings, IReadOnlyList<byte[]> packedValues)
    {
        int[] rows = [.. Enumerable.Range(0, packedValues.Count)];
        new Random((int)settings.Seed).Shuffle(rows);
        int heldOut = RecallTuner.HeldOut(rows.Length);
        int next = heldOut;
        var fit = Indexes.TypeOf(settings).FitAsync(settings, rows.Length, NextSample, hasOlderNodes: false);
        var index = new IndexedPoints(settings.Space, fit.GetAwaiter().GetResult());
        index.Add([.. packedValues]);
        index.Measure(rows[..heldOut]);
        return index;

        Task<byte[][]> NextSample(int count)
        {
            byte[][] sample = [.. rows.Skip(next).Take(count).Select(row => settings.Space.Prepare(packedValues[row]))];
            next += count;
            return Task.FromResult(sample);
        }
    }

    public int[] Add(params byte[][] packedValues)
    {
        int[] filled =
        [
            .. packedValues.Select(value => Points.Put((nextId++).ToString(CultureInfo.InvariantCulture), value, [])),
        ];
        var hashed = functions.HashOnAllCores(Points, filled);
        Array.ForEach(shards, shard => shard.Add(hashed));
        return filled;
    }

    public void Sweep()
    {
        var dead = Points.TakeUnswept();
        Array.ForEach(shards, shard => shard.Sweep(Points));
        Points.Recycle(dead);
    }

    /// <summary>Measures the recall curve with the points of these slots as queries.</summary>
    public void Measure(int[] querySlots)
    {
        var stored = Array.ConvertAll(querySlots, slot => new TuningQuery(
            Points.Value(slot).ToArray(),
            Points.Id(slot)
        ));
        double nanos = CostModel.ScanNanos(space, stored.Average(query => query.Value.Length));
        Curve = functions.MeasureAsync(Points.Count, nanos, this, stored).GetAwaiter().GetResult();
    }

    /// <summary>A search as the gateway would plan it.</summary>
    public LocalQuery Plan(ReadOnlyMemory<byte> value, SearchGoal goal, SlotSet? passing = null) =>
        new(
            value,
            functions.StrategyFor(goal with { Filtered = passing is not null }, Curve, Points.Count),
            Only(passing)
        );

    public static Eligible Only(SlotSet? passing) => new(passing is null ? null : [passing]);

    public LocalQuery Run(LocalQuery query) => Run([query])[0];

    /// <summary>Runs the queries to their ends.</summary>
    public LocalQuery[] Run(LocalQuery[] queries)
    {
        using var reading = Open();
        new LocalSearch([new OpenPartition(reading.View, shards)]).Run(functions, queries);
        if (Array.FindAll(queries, query => query.Strategy.Current is not null) is [_, ..] left)
        {
            ParallelWork.OnAllCores(left.Length, 128, (first, count) =>
                SearchExactly(reading, left[first..(first + count)])
            );
        }

        foreach (var query in queries)
        {
            entriesRead += query.Strategy.Entries;
        }

        return queries;
    }

    /// <summary>The true k nearest of each query.</summary>
    public Neighbour[][] Exact(IEnumerable<byte[]> values, int k)
    {
        var round = new Round(k, double.PositiveInfinity);
        return Array.ConvertAll(
            Run([.. values.Select(value => new LocalQuery(value, QueryStrategy.Once(round)))]),
            query => query.Hits
        );
    }

    /// <summary>The slots that a probe keeps, the most promising first.</summary>
    public int[] Candidates(byte[] value, TableRange tables, int probes, int cutoff)
    {
        using var reading = Open();
        var round = new Round(1, 0, tables, new Effort(probes, cutoff));
        var hashed = new HashedQuery[1];
        functions.Hash([round.ToHash(value)], hashed);
        var search = new LocalSearch([new OpenPartition(reading.View, shards)]);
        Candidate[] kept = [.. search.Probe(hashed[0], round.ProbeOf(1, 1), default, out var found)];
        entriesRead += found.Entries;
        return Array.ConvertAll(kept, candidate => candidate.Slot);
    }

    public Task<double[][]> SearchAsync(IReadOnlyList<TuningQuery> queries, IReadOnlyList<QueryStrategy> strategies)
    {
        var done = Run([
            .. queries.Zip(strategies, (query, strategy) =>
                new LocalQuery(query.Value, strategy, new(null, query.ExcludedId))
            ),
        ]);
        return Task.FromResult(Array.ConvertAll(done, query => Array.ConvertAll(query.Hits, hit => hit.Distance)));
    }

    private PartitionReading Open()
    {
        lock (partition)
        {
            return partition.Open();
        }
    }

    private void SearchExactly(PartitionReading reading, LocalQuery[] queries)
    {
        var exact = Array.ConvertAll(queries, query =>
        {
            var round = query.Strategy.Current!.Value;
            return new ExactQuery(
                query.Value,
                query.Eligible.Passing?[0],
                new Neighbours(Points, round.K, round.Within, query.Eligible.ExcludedId)
            );
        });
        reading.Exact.Search(exact);
        foreach (var (query, answered) in queries.Zip(exact))
        {
            query.Record(answered.Found, answered.Compared, answered.Method);
        }
    }
}
