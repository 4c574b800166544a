using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Classic;

/// <summary>Points' keys for every table, table by table.</summary>
internal sealed class KeyedPoints(int[] slots, ulong[] keys, SketchStore sketches) : HashedPoints
{
    public SketchStore Sketches => sketches;

    public ReadOnlySpan<int> Slots => slots;

    public ReadOnlySpan<ulong> Keys(int table) => keys.AsSpan(table * slots.Length, slots.Length);
}

/// <summary>
/// A few sorted runs of falling size. New entries make a run, which is merged with those that are not much larger,
/// so that an entry is copied O(log n) times and a probe looks into O(log n) runs.
/// </summary>
internal sealed class ClassicShard(int table, Func<PointTable, SketchStore> sketchesOf) : TableShard
{
    private const int SizeRatio = 8;

    private volatile SortedRun[] runs = [];
    private SketchStore? sketches;

    // The sketches belong to all tables; the first counts them.
    public override long SizeBytes => runs.Sum(run => run.SizeBytes) + (table == 0 ? sketches?.SizeBytes ?? 0 : 0);

    public override void Add(IReadOnlyList<HashedPoints> blocks)
    {
        List<SortedRun> longer = [.. runs];
        foreach (var keyed in blocks.Cast<KeyedPoints>())
        {
            sketches = keyed.Sketches;
            Push(longer, SortedRun.Of(keyed.Keys(table).ToArray(), keyed.Slots.ToArray()));
        }

        runs = [.. longer];
    }

    public override void Sweep(PointTable points)
    {
        List<SortedRun> swept = [];
        foreach (var run in runs)
        {
            Push(swept, run.WithoutDead(points));
        }

        runs = [.. swept];
    }

    /// <summary>Offers the entries of the query's buckets, and returns how many it read.</summary>
    public int Probe(KeyedQuery query, Shortlist shortlist)
    {
        var sketch = query.Sketch;
        int read = 0;
        for (int probe = 0; probe < query.Probes; probe++)
        {
            ulong bucket = query.Key(table, probe);
            foreach (var run in runs)
            {
                read += run.Scan(bucket, sketch, sketches!, shortlist);
            }
        }

        return read;
    }

    public override void Save(BinaryWriter writer)
    {
        if (table == 0)
        {
            (sketches ?? new SketchStore()).Save(writer);
        }

        writer.Write(runs.Length);
        Array.ForEach(runs, run => run.Save(writer));
    }

    public override void Restore(BinaryReader reader, PointTable points)
    {
        sketches = sketchesOf(points);
        if (table == 0)
        {
            sketches.Restore(reader);
        }

        runs = StoredArrays.Draw(reader.ReadInt32(), () => SortedRun.Read(reader));
    }

    private static void Push(List<SortedRun> runs, SortedRun run)
    {
        while (runs.Count > 0 && runs[^1].Count <= (long)SizeRatio * run.Count)
        {
            run = SortedRun.Merge(runs[^1], run);
            runs.RemoveAt(runs.Count - 1);
        }

        if (run.Count > 0)
        {
            runs.Add(run);
        }
    }
}
