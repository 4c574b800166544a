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
        using var reader = new CandidateReader(points, query);
        int ahead = reader.Depth;
        int verified = 0;
        for (int i = -ahead; i < slots.Length && !IsRuledOut(floors, i, found); i++)
        {
            bool fetches =
                i + ahead < slots.Length && points.IsLive(slots[i + ahead]) && !IsRuledOut(floors, i + ahead, found);
            reader.Announce(fetches ? slots[i + ahead] : -1);
            if (i >= 0 && points.IsLive(slots[i]) && passing?.Contains(slots[i]) != false)
            {
                found.Offer(slots[i], reader.DistanceTo(slots[i]));
                verified++;
            }
            else
            {
                reader.Skip();
            }
        }

        return verified;
    }

    /// <summary>
    /// Compares the query with each of these slots, which a view holds, even if they have died since.
    /// </summary>
    internal static void RunAll(PointTable points, ReadOnlySpan<byte> query, ReadOnlySpan<int> slots, Neighbours found)
    {
        using var reader = new CandidateReader(points, query);
        int ahead = reader.Depth;
        for (int i = 0; i < slots.Length; i++)
        {
            // The processor itself fetches ahead along adjacent slots.
            int coming = slots[Math.Min(i + ahead, slots.Length - 1)];
            reader.Announce(coming != slots[i] + ahead || points.Store is not MemoryValues ? coming : -1);
            found.Offer(slots[i], reader.DistanceTo(slots[i]));
        }
    }

    private static bool IsRuledOut(ReadOnlySpan<float> floors, int candidate, Neighbours found) =>
        (uint)candidate < (uint)floors.Length && floors[candidate] > found.Limit;
}
