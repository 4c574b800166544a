using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Indexing;

/// <summary>Fetches about so many prepared values in random order that it has not given before; none at the end.</summary>
public delegate Task<byte[][]> NextSample(int count);

/// <summary>
/// All that follows from one value of the setting <c>index</c>: its hash tables, if it has any, and the index that
/// gives its exact answers. As it is, it scans.
/// </summary>
public class IndexType(IndexKind kind)
{
    // A fit holds its sample several times over, outside the memory budget.
    private static readonly long SampleBytes = Math.Min(96 << 20, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 32);

    // A fit would hold a thread of the pool for seconds.
    private static readonly TaskFactory OwnThreads = new(
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskContinuationOptions.None,
        TaskScheduler.Default
    );

    public IndexKind Kind => kind;

    /// <summary>The oldest format version that knows it.</summary>
    public int FormatVersion { get; init; } = 1;

    /// <summary>Whether it has generations of hash functions.</summary>
    public virtual bool IsHashed => false;

    /// <summary>Whether a collection with these settings gets hash tables.</summary>
    public virtual bool HasTables(IndexSettings settings) => IsHashed;

    /// <summary>Whether its exact index answers a search within this distance sooner than its tables would.</summary>
    public virtual bool PrefersExact(IndexSettings settings, double within) => false;

    public virtual IFieldIndex CreateExact(IndexSettings settings, PointTable points) => ScanIndex.Instance;

    /// <param name="sample">Prepared values in random order.</param>
    public virtual HashFunctions Fit(IndexSettings settings, IReadOnlyList<byte[]> sample, long points) =>
        throw new NotSupportedException($"The index {kind} has no hash functions.");

    /// <summary>The same on a thread of its own, with as many samples as it needs.</summary>
    /// <param name="hasOlderNodes">Whether nodes of earlier releases must work with the result.</param>
    public virtual async Task<HashFunctions> FitAsync(
        IndexSettings settings,
        long points,
        NextSample nextSample,
        bool hasOlderNodes
    )
    {
        byte[][] sample = await nextSample(SampleSize(settings, 10_000));
        return await OnOwnThread(() => Fit(settings, sample, points));
    }

    public virtual HashFunctions Read(IndexSettings settings, BinaryReader reader) =>
        throw new NotSupportedException($"The index {kind} has no hash functions.");

    /// <summary>So many values, or as many as may be in memory at once.</summary>
    protected static int SampleSize(IndexSettings settings, long wanted) =>
        (int)Math.Min(wanted, SampleBytes / Math.Max(settings.Space.FixedSizeBytes, 1));

    protected static Random RandomOf(IndexSettings settings) => new((int)(settings.Seed ^ (settings.Seed >> 32)));

    protected static Task<T> OnOwnThread<T>(Func<T> work) => OwnThreads.StartNew(work);
}
