using LshCluster.Core.Points;

namespace LshCluster.Core.Querying;

/// <summary>The last step of a hashed query: the exact distances of its candidates.</summary>
public static class Verification
{
    /// <summary>
    /// Offers each candidate as it is now: one deleted since the probe is skipped, and a recycled slot is judged by its
    /// new point. Returns how many distances were computed.
    /// </summary>
    /// <param name="floors">
    /// For each candidate, a distance that it is unlikely to be below, in rising order; or none. The work ends at the
    /// first candidate whose floor rules it out.
    /// </param>
    public static int Run(
        PointTable points,
        ReadOnlySpan<byte> query,
        ReadOnlySpan<int> slots,
        ReadOnlySpan<float> floors,
        SlotSet? passing,
        Neighbours found
    )
    {
        var space = points.Space;
        var later = new Lookahead(points.Space.FixedSizeBytes, query);
        int ahead = later.Depth;
        int verified = 0;
        for (int i = -ahead; i < slots.Length && !IsRuledOut(floors, i, found); i++)
        {
            bool fetches =
                i + ahead < slots.Length && points.IsLive(slots[i + ahead]) && !IsRuledOut(floors, i + ahead, found);
            later.Add(fetches ? points.Fetch(slots[i + ahead]) : []);
            if (i >= 0 && points.IsLive(slots[i]) && passing?.Contains(slots[i]) != false)
            {
                found.Offer(slots[i], space.DistanceFetching(query, points.Value(slots[i]), later));
                verified++;
            }
            else
            {
                later.FetchAll();
            }
        }

        return verified;
    }

    /// <summary>
    /// Compares the query with each of these slots, which a view holds, even if they have died since.
    /// </summary>
    internal static void RunAll(PointTable points, ReadOnlySpan<byte> query, ReadOnlySpan<int> slots, Neighbours found)
    {
        var later = new Lookahead(points.Space.FixedSizeBytes, query);
        int ahead = later.Depth;
        for (int i = 0; i < slots.Length; i++)
        {
            // The processor itself fetches ahead along adjacent slots.
            int coming = slots[Math.Min(i + ahead, slots.Length - 1)];
            later.Add(coming != slots[i] + ahead || points.Store is not MemoryValues ? points.Fetch(coming) : []);
            found.Offer(slots[i], points.Space.DistanceFetching(query, points.Value(slots[i]), later));
        }
    }

    private static bool IsRuledOut(ReadOnlySpan<float> floors, int candidate, Neighbours found) =>
        (uint)candidate < (uint)floors.Length && floors[candidate] > found.Limit;
}
