using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;

namespace LshCluster.Node.Querying;

/// <summary>The memory that answers from a collection take: expected from its totals, and counted afterwards.</summary>
internal readonly struct AnswerSizes(Collection collection, Totals totals)
{
    // What a query without k is expected to find.
    private const int UsualHits = 10;

    private const int TrialBytes = 1 << 20;

    // The objects around one hit or point: the message, its id and two byte strings.
    private const int ObjectBytes = 160;

    // While an item is written it is there as stored, unpacked, and as JSON in a buffer that doubles. That counts
    // only for a long text.
    private const int WrittenCopies = 8;

    /// <summary>Of items with these stored sizes, which are written one at a time.</summary>
    public static long Of<T>(IReadOnlyList<T> items, Func<T, int> storedBytes)
    {
        long sum = 0;
        long largest = 0;
        for (int i = 0; i < items.Count; i++)
        {
            int bytes = storedBytes(items[i]);
            sum += ObjectBytes + bytes;
            largest = Math.Max(largest, bytes);
        }

        return sum + (WrittenCopies * Math.Max(0, largest - Limits.MetadataBytes));
    }

    /// <summary>What varies in size is taken to be as large as all that the mean point has beside its vector.</summary>
    public long OfPoint(bool withValue, bool withMetadata)
    {
        int fixedBytes = collection.Settings.Space.FixedSizeBytes;
        long restBytes = Math.Max(0, (totals.SizeBytes / Math.Max(1, totals.Points)) - fixedBytes);
        long mostBytes =
            (withMetadata ? Limits.MetadataBytes : 0) + (withValue && fixedBytes == 0 ? Limits.TextBytes : 0);
        return ObjectBytes + (withValue ? fixedBytes : 0) + Math.Min(restBytes, mostBytes);
    }

    /// <summary>Each partition gives so many points before they are merged.</summary>
    public long OfEachPartition(long count, long pointBytes) =>
        Math.Min(count * collection.Partitions, totals.Points) * pointBytes;

    /// <summary>The hits that a query is first tried with, if it sets no bound itself.</summary>
    public int TrialHits(Query query) =>
        IsOpenEnded(query) ? (int)Math.Max(UsualHits, TrialBytes / OfHit(query)) : int.MaxValue;

    /// <summary>
    /// As many of the pending queries as are expected to fit one answer. Only they run together, so a batch that asks
    /// for far more is refused before the replicas have made it all.
    /// </summary>
    public (int Length, long Bytes) NextWave(IReadOnlyList<Query> queries, ReadOnlySpan<int> pending, bool isTrial)
    {
        long sum = 0;
        for (int length = 0; length < pending.Length; length++)
        {
            var query = queries[pending[length]];
            long bytes = Math.Min(OfEachPartition(HitsOf(query, isTrial), OfHit(query)), Limits.AnswerBytes);
            if (sum + bytes > Limits.AnswerBytes)
            {
                return (length, sum);
            }

            sum += bytes;
        }

        return (pending.Length, sum);
    }

    private static bool IsOpenEnded(Query query) => query is SearchRequest { K: null, Within: not null };

    private static long HitsOf(Query query, bool isTrial) =>
        query switch
        {
            _ when IsOpenEnded(query) && !isTrial => int.MaxValue,
            SearchRequest search => Math.Max(0, (search.K ?? UsualHits) + (search.Offset ?? 0L)),
            _ => 1,
        };

    private long OfHit(Query query) =>
        OfPoint(
            withValue: query.Include?.Contains(HitField.Vector) == true,
            withMetadata: query.Include?.Contains(HitField.Metadata) != false
        );
}
