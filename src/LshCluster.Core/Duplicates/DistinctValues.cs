using System.Runtime.InteropServices;
using LshCluster.Core.Partitions;

namespace LshCluster.Core.Duplicates;

/// <summary>
/// A join's points, with the equal values of each set collapsed. Points are numbered partition after partition, and
/// values in the order of their first points. Immutable.
/// </summary>
internal sealed class DistinctValues
{
    private const int None = ValuePlace.None;
    private const int SampleSize = 1500;

    private readonly (int Partition, int NextCopy)[] points;
    private readonly List<(int Point, int SizeBytes, int Twin)> values;

    /// <param name="firstOtherPartition">Where a second set begins.</param>
    /// <param name="twinsAcross">Whether values that are in both sets are to be paired without a search.</param>
    public DistinctValues(List<ListedPage>[] listed, int? firstOtherPartition, bool twinsAcross)
    {
        points = new (int, int)[listed.Sum(pages => pages.Sum(page => page.Points.Length))];
        values = new(points.Length);
        FirstSlots = new int[points.Length];

        int point = 0;
        var own = Collapse(listed, 0..(firstOtherPartition ?? listed.Length), ref point);
        Sample = SampleOf(own);
        if (firstOtherPartition is { } first)
        {
            FirstOther = Count;
            var other = Collapse(listed, first..listed.Length, ref point);
            OtherSample = SampleOf(other);
            foreach (var (hash, value) in twinsAcross ? other : [])
            {
                CollectionsMarshal.AsSpan(values)[value].Twin = own.GetValueOrDefault(hash, None);
            }
        }
        else
        {
            for (int value = 0; value < Count; value++)
            {
                CollectionsMarshal.AsSpan(values)[value].Twin =
                    points[values[value].Point].NextCopy == None ? None : value;
            }
        }

        MeanSizeBytes = values.Sum(value => (double)value.SizeBytes) / Math.Max(1, Count);
    }

    private DistinctValues(DistinctValues all, int[] some, int? firstOther, int[]? twins)
    {
        points = all.points;
        values = [.. some.Select((value, index) => all.values[value] with { Twin = twins?[index] ?? None })];
        FirstSlots = all.FirstSlots;
        FirstOther = firstOther;
        Sample = [];
    }

    public int Count => values.Count;

    public bool HasTwins => values.Exists(value => value.Twin != None);

    /// <summary>In a join of two sets, the first value of the second.</summary>
    public int? FirstOther { get; }

    public double PairCount => FirstOther is { } own ? (double)own * (Count - own) : Count * (Count - 1.0) / 2;

    public double LargestNorm { get; private set; }

    public double MeanSizeBytes { get; }

    /// <summary>
    /// Values of the first set, chosen by their hashes, and so the same however the points are spread.
    /// </summary>
    public int[] Sample { get; }

    /// <summary>The same of the second set.</summary>
    public int[] OtherSample { get; } = [];

    /// <summary>By point, its slot in the replica that listed it.</summary>
    public int[] FirstSlots { get; }

    /// <summary>Some of the values, numbered by their indexes, with their points' numbers as they are.</summary>
    /// <param name="twins">By index, the index to pair it with; null for no twins.</param>
    public DistinctValues Subset(int[] some, int? firstOther, int[]? twins) => new(this, some, firstOther, twins);

    public int PartitionOf(int point) => points[point].Partition;

    public int SizeBytes(int value) => values[value].SizeBytes;

    public bool HasTwin(int value) => values[value].Twin != None;

    public IEnumerable<int> PointsOf(int value) => CopiesAfter(values[value].Point).Prepend(values[value].Point);

    /// <summary>The points of the same value that come after this one in <see cref="PointsOf"/>.</summary>
    public IEnumerable<int> CopiesAfter(int point)
    {
        while ((point = points[point].NextCopy) != None)
        {
            yield return point;
        }
    }

    /// <summary>The place of the first of its points that is not gone.</summary>
    /// <param name="slots">By point.</param>
    public ValuePlace PlaceOf(int value, int[] slots)
    {
        var (point, sizeBytes, twin) = values[value];
        while (slots[point] == None && points[point].NextCopy != None)
        {
            point = points[point].NextCopy;
        }

        return new ValuePlace(points[point].Partition, slots[point], sizeBytes, twin);
    }

    private static int[] SampleOf(Dictionary<ValueHash, int> byHash)
    {
        double sampledBelow = (double)ulong.MaxValue * SampleSize / Math.Max(1, byHash.Count);
        return [.. byHash.Where(entry => entry.Key.High <= sampledBelow).Select(entry => entry.Value)];
    }

    private Dictionary<ValueHash, int> Collapse(List<ListedPage>[] listed, Range partitions, ref int point)
    {
        var byHash = new Dictionary<ValueHash, int>(
            listed[partitions].Sum(pages => pages.Sum(page => page.Points.Length))
        );
        for (int partition = partitions.Start.Value; partition < partitions.End.Value; partition++)
        {
            foreach (var page in listed[partition])
            {
                foreach (var entry in page.Points)
                {
                    Add(entry, partition, point++, byHash);
                }
            }
        }

        return byHash;
    }

    private void Add(in ListedPoint entry, int partition, int point, Dictionary<ValueHash, int> byHash)
    {
        FirstSlots[point] = entry.Slot;
        var hash = new ValueHash(entry.HashHigh, entry.HashLow);
        ref int value = ref CollectionsMarshal.GetValueRefOrAddDefault(byHash, hash, out bool known);
        if (known)
        {
            ref int second = ref points[values[value].Point].NextCopy;
            points[point] = (partition, second);
            second = point;
            return;
        }

        value = Count;
        points[point] = (partition, None);
        values.Add((point, entry.SizeBytes, None));
        LargestNorm = Math.Max(LargestNorm, entry.Norm);
    }

    private readonly record struct ValueHash(ulong High, ulong Low);
}
