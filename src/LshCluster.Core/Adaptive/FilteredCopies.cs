using LshCluster.Core.Points;

namespace LshCluster.Core.Adaptive;

/// <summary>
/// For the filters that were lately used on a whole table, a copy of just the entries that pass. One is made when a
/// filter comes the second time, as it takes about as long as reading the table. Each change of the table starts anew.
/// </summary>
internal sealed class FilteredCopies(Buckets buckets)
{
    private const int MostFilters = 16;

    // A copy of more than this share of the entries saves too little.
    private const double MostPassingShare = 0.25;

    // Beyond this share of the table's size, the oldest copies are dropped.
    private const double MostSizeShare = 0.75;

    private readonly List<(SlotSet Passing, Buckets? Copy)> known = [];

    public Buckets Buckets => buckets;

    public long SizeBytes { get; private set; }

    public static bool AreMadeOf(long passing, long entries) => passing <= MostPassingShare * entries;

    /// <summary>The copy, or the table itself.</summary>
    public Buckets Of(SlotSet passing)
    {
        if (!AreMadeOf(passing.Count, buckets.Count))
        {
            return buckets;
        }

        lock (known)
        {
            int at = known.FindIndex(entry => entry.Passing == passing);
            if (at < 0)
            {
                known.Add((passing, null));
            }
            else if (known[at].Copy is null)
            {
                known[at] = (passing, buckets.Where(passing.Contains));
                SizeBytes += known[at].Copy!.SizeBytes;
            }

            var found = at < 0 ? buckets : known[at].Copy!;
            while (known.Count > MostFilters || (known.Count > 1 && SizeBytes > MostSizeShare * buckets.SizeBytes))
            {
                SizeBytes -= known[0].Copy?.SizeBytes ?? 0;
                known.RemoveAt(0);
            }

            return found;
        }
    }
}
