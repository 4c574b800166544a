using LshCluster.Client;
using LshCluster.Core.Kernels;
using LshCluster.Core.Points;
using LshCluster.Core.Querying;
using LshCluster.Core.Tables;
using LshCluster.Core.Tuning;

namespace LshCluster.Core.Indexing;

/// <summary>The hash functions of one generation of an index. Immutable, and safe to share between threads.</summary>
public abstract class HashFunctions
{
    /// <summary>Below this many points <c>search</c> scans.</summary>
    public const int LeastPoints = 1_000;

    /// <summary>As many queries as the projection kernels take in one pass.</summary>
    public const int QueriesAtOnce = 48;

    public abstract IndexPlan Plan { get; }

    /// <summary>The oldest format version that holds them.</summary>
    public virtual int FormatVersion => 1;

    /// <summary>An earlier release fitted them, and a new fit would be faster.</summary>
    public virtual bool IsOutdated => false;

    /// <summary>All tables, over every copy and rung.</summary>
    public abstract int TableCount { get; }

    /// <summary>The tables that <c>search</c> asks.</summary>
    public abstract TableRange SearchTables { get; }

    /// <summary>The most buckets that it makes sense to probe in one table.</summary>
    public abstract int MaxProbes { get; }

    /// <summary>The points that an index fitted to <paramref name="points"/> is planned for.</summary>
    public static long Capacity(long points) => Math.Max(2 * points, LeastPoints);

    /// <summary>The copies that <c>near</c> asks in turn on a rung of <see cref="IndexPlan.Radii"/>.</summary>
    public virtual IReadOnlyList<TableRange> Copies(int rung) => [];

    /// <summary>
    /// At most the chance that a point at this distance shares a bucket with the query in none of the
    /// <see cref="SearchTables"/>.
    /// </summary>
    public virtual double MissChance(double distance) => 1;

    /// <summary>The rounds by which a search reaches its goal among so many points.</summary>
    public abstract QueryStrategy StrategyFor(SearchGoal goal, RecallCurve curve, long points);

    /// <summary>Whether so many points stored or deleted since the fit call for a new one.</summary>
    public abstract bool IsOutgrown(long fittedPoints, long points, long changes);

    /// <summary>Whether many of a sample of the points are unlike those of the fit, as a new topic's are.</summary>
    public virtual bool HasDrifted(IReadOnlyList<byte[]> sample) => false;

    /// <summary>Whether a curve has what this release's searches need.</summary>
    public virtual bool CanUse(RecallCurve curve) => true;

    /// <summary>Measures which effort gives which recall, with stored points as the queries.</summary>
    /// <param name="distanceNanos">Roughly what one exact distance costs in a scan.</param>
    public Task<RecallCurve> MeasureAsync(
        long points,
        double distanceNanos,
        ITuningTarget target,
        TuningQuery[] stored
    ) => Calibration(points, distanceNanos, target).MeasureAsync(stored);

    /// <summary>The same for one k, with queries that really came and the distances of their true neighbours.</summary>
    public Task<List<CurvePoint>> MeasureAsync(
        long points,
        double distanceNanos,
        ITuningTarget target,
        TuningQuery[] real,
        double[][] truth,
        int k
    ) => Calibration(points, distanceNanos, target).WalkAsync(Stratum.OfRealQueries(real, truth), k);

    /// <summary>Hashes up to <see cref="QueriesAtOnce"/> queries, each once for all its tables.</summary>
    public abstract void Hash(ReadOnlySpan<QueryToHash> queries, Span<HashedQuery> hashed);

    /// <summary>From <see cref="HashedQuery.ToBytes"/> on another node.</summary>
    public abstract HashedQuery Parse(ReadOnlyMemory<byte> hashed);

    /// <summary>Hashes points for all tables at once, so that each shard only has to file them.</summary>
    public abstract HashedPoints HashPoints(PointTable points, ReadOnlySpan<int> slots);

    /// <summary><see cref="HashPoints"/> for any number of points, in blocks.</summary>
    public HashedPoints[] HashOnAllCores(PointTable points, int[] slots)
    {
        const int BlockPoints = 960;
        var blocks = new HashedPoints[(slots.Length + BlockPoints - 1) / BlockPoints];
        ParallelWork.OnAllCores(slots.Length, BlockPoints, (first, count) =>
            blocks[first / BlockPoints] = HashPoints(points, slots.AsSpan(first, count))
        );
        return blocks;
    }

    public abstract TableShard CreateShard(int table);

    public TableShard[] CreateShards() => [.. Enumerable.Range(0, TableCount).Select(CreateShard)];

    /// <summary>
    /// Roughly the nanoseconds of hashing a query and of scanning <paramref name="entries"/> bucket entries for it.
    /// </summary>
    public abstract double ProbeCost(int probes, double entries);

    /// <summary>Writes the functions themselves, not the seed they were drawn from. This is a stored format.</summary>
    public abstract void Write(BinaryWriter writer);

    internal abstract ICalibration Calibration(long points, double distanceNanos, ITuningTarget target);
}
