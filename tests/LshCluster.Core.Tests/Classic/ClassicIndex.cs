using LshCluster.Core.Classic;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Classic;

/// <summary>One partition's tables, asked as the coordinator asks them.</summary>
internal sealed class ClassicIndex
{
    private readonly IndexSettings settings;
    private readonly TableShard[] shards;
    private int nextId;

    public ClassicIndex(IndexSettings settings, IReadOnlyList<byte[]> prepared, int seed = 1)
    {
        this.settings = settings;
        Points = new PointTable(new PreparedSpace(settings.Space));
        Functions = ClassicFunctions.Fit(settings, prepared, Math.Max(1000, prepared.Count), new Random(seed));
        shards = [.. Enumerable.Range(0, Functions.TableCount).Select(Functions.CreateShard)];
        foreach (byte[][] block in prepared.Chunk(1000))
        {
            Add(block);
        }
    }

    public PointTable Points { get; }

    public ClassicFunctions Functions { get; }

    public long SizeBytes => shards.Sum(shard => shard.SizeBytes);

    public long EntriesRead { get; private set; }

    public int[] Add(params byte[][] values)
    {
        int[] slots = [.. values.Select(value => Points.Put($"{nextId++}", value, []))];
        var hashed = Functions.HashPoints(Points, slots);
        Array.ForEach(shards, shard => shard.Add(hashed));
        return slots;
    }

    public void Sweep()
    {
        var dead = Points.TakeUnswept();
        Array.ForEach(shards, shard => shard.Sweep(Points));
        Points.Recycle(dead);
    }

    public int[] Candidates(byte[] query, TableRange tables, int probes, int cutoff)
    {
        byte[] hashed = Functions.HashQueries([new QueryToHash(query, tables, probes)])[0];
        var shortlist = new Shortlist(Points);
        List<Candidate> all = [];
        foreach (var shard in shards.AsSpan(tables.First, tables.Count))
        {
            shortlist.Start(cutoff);
            EntriesRead += shard.Probe(hashed, shortlist);
            all.AddRange(shortlist.Finish());
        }

        return [.. all.OrderBy(candidate => candidate.Score).Select(candidate => candidate.Slot).Distinct().Take(cutoff)];
    }

    /// <summary>The distance of the point that the (r, c) query finds on a rung.</summary>
    public double? Near(byte[] query, int rung = 0) =>
        Functions.Copies(rung)
            .SelectMany(copy => Candidates(query, copy, 1, 3 * copy.Count))
            .Select(slot => (double?)settings.Space.Distance(query, Points.Value(slot)))
            .FirstOrDefault(distance => distance <= settings.Resolved.Approx * Functions.Plan.Radii![rung]);

    public double? Nearest(byte[] query) => Enumerable.Range(0, Functions.Plan.Radii!.Count).Select(rung => Near(query, rung)).FirstOrDefault(found => found is not null);

    public double[] AllDistances(byte[] query) => [.. Enumerable.Range(0, Points.SlotCount).Select(slot => settings.Space.Distance(query, Points.Value(slot)))];
}
