using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LshCluster.Core.Kernels;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>A hashed query of the adaptive index: its lookups, and the cells that it may read.</summary>
internal abstract class SketchQuery : HashedQuery
{
    /// <summary>
    /// As bytes, it is the terms of the estimate, a flag, its margin as bfloat16, the lookups, and then the cells.
    /// Releases before 0.3.0 pass over the margin.
    /// </summary>
    protected const int HeaderBytes = 16;
    protected const int EveryPointAt = 12;
    protected const int MarginAt = 14;

    // Where a query lies among the points, part of it is along a neighbour's residual, and that part makes no error.
    private const float NearSignError = 0.75f * BucketPass.SignError;

    [ThreadStatic]
    private static BucketPass? threadPass;

    protected AdaptiveFunctions Functions { get; set; } = null!;

    /// <summary>One standard deviation of the error that no entry's scale accounts for.</summary>
    protected float Margin { get; set; }

    /// <summary>It names every cell, so one table alone holds every point.</summary>
    protected bool ReadsEveryPoint => Order.Count == Functions.MaxProbes;

    protected abstract CellOrder Order { get; }

    protected static BucketPass Pass => threadPass ??= new BucketPass();

    public override ProbeSummary Read(
        in Probe probe,
        ReadOnlySpan<OpenPartition> partitions,
        Eligible eligible,
        CandidateMerge merge
    )
    {
        var pass = Pass;
        var rule = probe.Rule ?? new ProbeRule(float.PositiveInfinity, Deviations: 0, probe.Keep, Order.Count);
        int tables = ReadsEveryPoint ? 1 : probe.Tables.Count;
        int excluded = eligible.ExcludedId is null ? 0 : tables;
        int best = excluded + (probe.Rule is null ? tables * probe.Keep : Stopping.BestCount(rule.K));
        Fill(pass.Lookup);
        var stopping = Functions.StoppingAt(
            ReadsEveryPoint ? float.PositiveInfinity : rule.Level,
            pass.Lookup.SquaredLength,
            pass.Lookup.Terms.Weight
        );
        float signError = ReadsEveryPoint
            ? BucketPass.SignError
            : Math.Min(BucketPass.SignError, NearSignError * stopping.Farness(Order));
        pass.Start(rule, best, tables * probe.Keep, new EstimateErrors(signError, Margin, Functions.IsProduct));

        long points = 0;
        long passing = 0;
        for (int partition = 0; partition < partitions.Length; partition++)
        {
            var (view, shards) = partitions[partition];
            var filter = eligible.Passing?[partition];
            points += view.Count;
            passing += filter?.Count ?? view.Count;
            for (int table = probe.Tables.First; table < probe.Tables.First + tables; table++)
            {
                var shard = (SketchShard)shards[table]!;
                var buckets = filter is not null && ReadsEveryPoint ? shard.BucketsFor(filter) : shard.Buckets;
                pass.Add(new PassTable(buckets, partition, view.Points, filter));
            }
        }

        if (Functions.IsProduct)
        {
            pass.Queue(new Scored(0, Functions.MaxProbes), rank: 1);
        }

        int cells = pass.Run(Order, stopping, (float)passing / Math.Max(points, 1));

        // A neighbour is found in one table, or in more.
        int kthEntry = excluded + (int)Math.Ceiling(rule.K * (tables + 1) / 2);
        return pass.Finish(merge, kthEntry) with { Cells = cells, WantsMore = cells > Order.Count };
    }

    protected abstract void Fill(Lookup lookup);
}

/// <summary>A query that was hashed on this thread. It ranks cells only as far as it reads them. Scratch memory.</summary>
internal sealed class LocatedQuery : SketchQuery
{
    // Another node cannot rank further cells, so it is sent so many times those that are likely to be read.
    private const int ListedPerExpected = 8;

    private float[] sketched = [];
    private float weight;
    private float scoreOffset;

    public NearestCells Cells { get; } = new();

    public override float ScoreOffset => scoreOffset;

    public override float Remoteness =>
        Functions.IsProduct
            ? Cells[0].Score / MathF.Sqrt(Math.Max(FloatSums.Squared(Cells.Row), float.Epsilon))
            : MathF.Log(Math.Max(Cells[0].Score, float.Epsilon));

    protected override CellOrder Order => Cells;

    /// <param name="projected">The part of the query whose products with the entries are estimated.</param>
    /// <param name="biasWeight">Of the entries' biases in the estimate.</param>
    public void Start(
        AdaptiveFunctions functions,
        ReadOnlySpan<float> projected,
        float biasWeight,
        float offset,
        float margin
    )
    {
        sketched = sketched.Length == projected.Length ? sketched : new float[projected.Length];
        projected.CopyTo(sketched);
        Functions = functions;
        weight = biasWeight;
        scoreOffset = offset;
        Margin = margin;
    }

    public override void Release()
    {
        Functions = null!;
        Cells.Release();
    }

    public override byte[] ToBytes()
    {
        int count = ReadsEveryPoint ? Cells.Count : Math.Min(Cells.Count, ListedPerExpected * Cells.Expected);
        var lookup = Pass.Lookup;
        Fill(lookup);
        var bytes = new byte[HeaderBytes + lookup.Bytes.Length + (count * Unsafe.SizeOf<Scored>())];
        MemoryMarshal.Write(bytes, lookup.Terms);
        bytes[EveryPointAt] = (byte)(ReadsEveryPoint ? 1 : 0);
        MemoryMarshal.Write(
            bytes.AsSpan(MarginAt),
            (ushort)(BitConverter.SingleToUInt32Bits(SketchStrip.Round(Margin)) >> 16)
        );
        lookup.Bytes.CopyTo(bytes.AsSpan(HeaderBytes));

        // From the last, so that they are ranked in one go.
        var listed = MemoryMarshal.Cast<byte, Scored>(bytes.AsSpan(HeaderBytes + lookup.Bytes.Length));
        for (int rank = listed.Length - 1; rank >= 0; rank--)
        {
            listed[rank] = Cells[rank];
        }

        return bytes;
    }

    protected override void Fill(Lookup lookup) => lookup.Fill(sketched, weight);
}

/// <summary>A query that another node hashed.</summary>
internal sealed class ReceivedQuery : SketchQuery
{
    private readonly ReadOnlyMemory<byte> bytes;

    public ReceivedQuery(AdaptiveFunctions functions, ReadOnlyMemory<byte> bytes)
    {
        this.bytes = bytes;
        Functions = functions;
        Margin = BitConverter.UInt32BitsToSingle((uint)MemoryMarshal.Read<ushort>(bytes.Span[MarginAt..]) << 16);
        Order = new ListedCells(bytes[(HeaderBytes + (Lookup.BytesPerBit * functions.Bits))..]);
    }

    protected override CellOrder Order { get; }

    public override byte[] ToBytes() => bytes.ToArray();

    protected override void Fill(Lookup lookup) =>
        lookup.Copy(
            bytes.Span.Slice(HeaderBytes, Lookup.BytesPerBit * Functions.Bits),
            MemoryMarshal.Read<EstimateTerms>(bytes.Span)
        );

    private sealed class ListedCells : CellOrder
    {
        private readonly ReadOnlyMemory<byte> listed;

        public ListedCells(ReadOnlyMemory<byte> listed)
        {
            this.listed = listed;
            Count = listed.Length / Unsafe.SizeOf<Scored>();
        }

        public override Scored this[int rank] => MemoryMarshal.Cast<byte, Scored>(listed.Span)[rank];
    }
}
