using System.Runtime.CompilerServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core.Families;
using LshCluster.Core.Indexing;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Classic;

/// <summary>
/// The functions of a classic index: groups of tables, of which the first serves <c>search</c>, and the sketch that
/// ranks their entries.
/// </summary>
public sealed class ClassicFunctions : HashFunctions
{
    private const byte Format = 1;

    /// <summary>
    /// Values are hashed so many at a time that their codes stay in the cache, and the matrices are read once for all
    /// of them.
    /// </summary>
    private const int CodesPerBatch = 1 << 17;
    private const int SmallestBatch = 12;
    private const int LargestBatch = 96;

    /// <summary>Parity sketches under ℓp tell distances apart best at about p/5 of their width.</summary>
    private const double SketchWidthPerDistance = 5;

    // The tables are planned for twice their points, and hardly depend on which those are.
    private const double MostGrowth = 1.5;
    private const double MostChanges = 2;

    private readonly ConditionalWeakTable<PointTable, SketchStore> sketchStores = [];
    private readonly Header header;
    private readonly Embedding embedding;
    private readonly Hashes sketcher;
    private readonly TableGroup[] groups;
    private readonly TableRange[][] rungs;
    private readonly int batchSize;

    private ClassicFunctions(Header header, Embedding embedding, Hashes sketcher, Hashes[] hashes)
    {
        this.header = header;
        this.embedding = embedding;
        this.sketcher = sketcher;
        groups = new TableGroup[hashes.Length];
        for (int g = 0; g < groups.Length; TableCount += header.TablesPerGroup[g++])
        {
            groups[g] = new TableGroup(new TableRange(TableCount, header.TablesPerGroup[g]), hashes[g]);
        }

        // The ladder's groups come last.
        rungs = new TableRange[header.CopiesPerRung.Length][];
        for (
            int rung = 0, first = groups.Length - header.CopiesPerRung.Sum();
            rung < rungs.Length;
            first += header.CopiesPerRung[rung++]
        )
        {
            rungs[rung] = [.. groups.Skip(first).Take(header.CopiesPerRung[rung]).Select(group => group.Tables)];
        }

        batchSize = Math.Clamp(CodesPerBatch / hashes.Max(group => group.Count), SmallestBatch, LargestBatch);
    }

    public override IndexPlan Plan => header.Plan;

    public override int TableCount { get; }

    public override TableRange SearchTables => groups[0].Tables;

    public override int MaxProbes => header.HasPerturbations ? ProbeSequence.Length(groups[0].HashesPerTable) : 1;

    /// <summary>
    /// Plans for <paramref name="capacity"/> points and draws the functions. With a radius, the sample may be empty.
    /// </summary>
    public static ClassicFunctions Fit(
        IndexSettings settings,
        IReadOnlyList<byte[]> preparedSample,
        long capacity,
        Random random
    )
    {
        var given = settings.Resolved;
        var (embedding, geometry) = Embedding.Fit(settings, preparedSample, capacity, random);
        var layout = given.Radius is { } radius
            ? SampledLayout.ForRadius(given, geometry, radius, capacity)
            : SampledLayout.ForSearch(
                given,
                geometry,
                DistanceProfile.Measure(settings.Space, preparedSample, random),
                capacity
            );
        var family = layout.Family;
        Rung[] copies = [.. layout.Rungs.SelectMany(rung => Enumerable.Repeat(rung, rung.Copies))];
        var header = new Header(
            layout.ToPlan(),
            family.HasPerturbations(geometry),
            family.WordsPerHash(geometry),
            [.. copies.Select(rung => rung.Tables)],
            [.. layout.Ladder.Select(rung => rung.Copies)]
        );

        // Between r and c·r, or at the neighbours that search looks for.
        double telling = (
            layout.Search?.Radius ?? (given.Radius * Math.Sqrt(given.Approx.GetValueOrDefault()))
        ).GetValueOrDefault();
        var sketcher = HashFamilies
            .Of(family.SketchFamily)
            .Draw(geometry, BitSketch.Bits, SketchWidthPerDistance * telling / geometry.P, random);
        return new ClassicFunctions(
            header,
            embedding,
            sketcher,
            [.. copies.Select(rung => family.Draw(geometry, rung.Hashes * rung.Tables, rung.Width, random))]
        );
    }

    public static ClassicFunctions Read(BinaryReader reader, IndexSettings settings)
    {
        if (reader.ReadByte() is not Format and var format)
        {
            throw new InvalidDataException(
                $"The classic index is stored in format {format}; this release reads format {Format}."
            );
        }

        var header = new Header(
            JsonSerializer.Deserialize<IndexPlan>(reader.ReadString(), JsonSerializerOptions.Web)!,
            reader.ReadBoolean(),
            reader.ReadInt32(),
            reader.ReadArray<int>(),
            reader.ReadArray<int>()
        );
        var family = HashFamilies.Of(header.Plan.Family.GetValueOrDefault());
        return new ClassicFunctions(
            header,
            Embedding.Read(reader, settings.Space),
            HashFamilies.Of(family.SketchFamily).Read(reader),
            StoredArrays.Draw(header.TablesPerGroup.Length, () => family.Read(reader))
        );
    }

    public override void Write(BinaryWriter writer)
    {
        writer.Write(Format);
        writer.Write(JsonSerializer.Serialize(Plan, JsonSerializerOptions.Web));
        writer.Write(header.HasPerturbations);
        writer.Write(header.WordsPerHash);
        writer.WriteArray(header.TablesPerGroup);
        writer.WriteArray(header.CopiesPerRung);
        embedding.Write(writer);
        sketcher.Write(writer);
        Array.ForEach(groups, group => group.Hashes.Write(writer));
    }

    public override IReadOnlyList<TableRange> Copies(int rung) => rung < rungs.Length ? rungs[rung] : [];

    // The other families see distances through maps whose distortion is not stored.
    public override double MissChance(double distance) =>
        HashFamilies.Of(Plan.Family.GetValueOrDefault()) is { Domain: Domain.Values } family
            ? Rung.MissChance(
                family.Collision(new Geometry(embedding.Space.Metric, embedding.Space.Dim, 0), distance, 0),
                groups[0].HashesPerTable,
                SearchTables.Count
            )
            : 1;

    public override TableShard CreateShard(int table) => new ClassicShard(table, sketchStores.GetOrCreateValue);

    public override double ProbeCost(int probes, double entries) =>
        ((BitSketch.Bits + groups[0].Hashes.Count) * (1 + (header.WordsPerHash / 64.0)))
        + (SearchTables.Count * probes * 40.0)
        + (entries * 4);

    public override QueryStrategy StrategyFor(SearchGoal goal, RecallCurve curve, long points)
    {
        QueryStrategy measured = new FixedEffortSearch(goal, this, curve, points);
        return measured.Current?.Effort is null ? BucketStrategy.For(goal, this, points) ?? measured : measured;
    }

    public override bool IsOutgrown(long fittedPoints, long points, long changes) =>
        points > MostGrowth * fittedPoints || (points >= LeastPoints && changes > MostChanges * fittedPoints);

    public override HashedQuery Parse(ReadOnlyMemory<byte> hashed) => new ClassicQuery(hashed);

    internal override ICalibration Calibration(long points, double distanceNanos, ITuningTarget target) =>
        new EffortCalibration(this, points, distanceNanos, target);

    public override void Hash(ReadOnlySpan<QueryToHash> queries, Span<HashedQuery> hashed)
    {
        byte[][] keys = KeysOf(queries);
        for (int i = 0; i < keys.Length; i++)
        {
            hashed[i] = new ClassicQuery(keys[i]);
        }
    }

    private byte[][] KeysOf(ReadOnlySpan<QueryToHash> queries)
    {
        var hashed = new byte[queries.Length][];
        for (int first = 0, end; first < queries.Length; first = end)
        {
            var group = GroupOf(queries[first].Tables);
            end = first + 1;
            while (end < queries.Length && end - first < batchSize && queries[end].Tables == queries[first].Tables)
            {
                end++;
            }

            HashBatch(group, queries[first..end].ToArray(), hashed.AsSpan(first..end));
        }

        return hashed;
    }

    public override HashedPoints HashPoints(PointTable points, ReadOnlySpan<int> slots)
    {
        int[] all = slots.ToArray();
        var store = sketchStores.GetOrCreateValue(points);
        store.Reserve(all.Length == 0 ? 0 : all.Max());
        var keys = GC.AllocateUninitializedArray<ulong>(checked(TableCount * all.Length));
        Span<BitSketch> sketches = stackalloc BitSketch[LargestBatch];
        Span<ushort> fingerprints = stackalloc ushort[LargestBatch];
        for (int first = 0; first < all.Length; first += batchSize)
        {
            int start = first;
            int count = Math.Min(batchSize, all.Length - first);
            ReadOnlySpan<byte> Value(int i) => points.Value(all[start + i]);
            using var vectors = embedding.Apply(count, Value, asQueries: false);
            var batch = new ValueBatch(count, Value, vectors.Span);
            SketchAll(batch, sketches);
            for (int i = 0; i < count; i++)
            {
                store[all[first + i]] = sketches[i];
                fingerprints[i] = sketches[i].Fingerprint();
            }

            foreach (var group in groups)
            {
                group.KeyPoints(batch, fingerprints, keys.AsSpan(first), all.Length);
            }
        }

        return new KeyedPoints(all, keys, store);
    }

    private TableGroup GroupOf(TableRange range) =>
        Array.Find(groups, group =>
            range.First >= group.Tables.First && range.First + range.Count <= group.Tables.First + group.Tables.Count
        ) ?? throw new ArgumentOutOfRangeException(nameof(range), range, "A query goes to one copy on one rung.");

    private void HashBatch(TableGroup group, QueryToHash[] queries, Span<byte[]> hashed)
    {
        ReadOnlySpan<byte> Value(int i) => queries[i].Value.Span;
        using var vectors = embedding.Apply(queries.Length, Value, asQueries: true);
        var batch = new ValueBatch(queries.Length, Value, vectors.Span);
        Span<BitSketch> sketches = stackalloc BitSketch[queries.Length];
        SketchAll(batch, sketches);
        group.KeyQueries(batch, queries, sketches, MaxProbes, hashed);
    }

    private void SketchAll(in ValueBatch batch, Span<BitSketch> sketches)
    {
        using var codes = new Scratch<int>(batch.Count * BitSketch.Bits);
        sketcher.Hash(batch, codes.Span, []);
        for (int i = 0; i < batch.Count; i++)
        {
            sketches[i] = BitSketch.Of(codes.Span[(i * BitSketch.Bits)..]);
        }
    }

    private sealed record Header(
        IndexPlan Plan,
        bool HasPerturbations,
        int WordsPerHash,
        int[] TablesPerGroup,
        int[] CopiesPerRung
    );
}
