using LshCluster.Client;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Classic;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Planning;

/// <summary>Makes, stores and loads the hash functions of either kind of index.</summary>
public static class Indexes
{
    /// <summary>Below this many points <c>search</c> scans.</summary>
    public const int LeastPoints = 1_000;

    // A fit holds its sample several times over, outside the memory budget.
    private static readonly long SampleBytes = Math.Min(96 << 20, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 32);

    /// <summary>How many stored values to fit to, at most.</summary>
    public static int SampleSize(IndexSettings settings, long points)
    {
        int wanted = settings.Index == IndexKind.Adaptive ? AdaptiveFit.SampleSize(settings, points) : 10_000;
        return (int)Math.Min(wanted, SampleBytes / Math.Max(settings.Space.FixedSizeBytes, 1));
    }

    /// <summary>The points that an index fitted to <paramref name="points"/> is planned for.</summary>
    public static long Capacity(long points) => Math.Max(2 * points, LeastPoints);

    /// <param name="sample">Prepared values in random order.</param>
    public static HashFunctions Fit(IndexSettings settings, IReadOnlyList<byte[]> sample, long points)
    {
        var random = new Random((int)(settings.Seed ^ (settings.Seed >> 32)));
        return settings.Index == IndexKind.Adaptive
            ? AdaptiveFit.Fit(settings, sample, points, random)
            : ClassicFunctions.Fit(settings, sample, Capacity(points), random);
    }

    /// <summary>Whether release 0.1.0 would misread them.</summary>
    public static bool NeedFormat2(HashFunctions functions) =>
        functions is AdaptiveFunctions { MaxProbes: > CellRefinement.MostCellsOfFormat1 };

    public static byte[] Save(HashFunctions functions)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        functions.Write(writer);
        writer.Flush();
        return stream.ToArray();
    }

    public static HashFunctions Load(IndexSettings settings, byte[] saved)
    {
        using var reader = new BinaryReader(new MemoryStream(saved));
        return settings.Index == IndexKind.Adaptive
            ? AdaptiveFunctions.Read(reader, settings.Space.Metric)
            : ClassicFunctions.Read(reader, settings);
    }
}
