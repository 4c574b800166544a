using System.Runtime.CompilerServices;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;

namespace LshCluster.Core.Tables;

/// <summary>The last step of a hashed query: the exact distances of its candidates.</summary>
public static class Verification
{
    /// <summary>
    /// Offers each candidate as it is now: one deleted since the probe is skipped, and a recycled slot is judged by its
    /// new point. Returns how many distances were computed.
    /// </summary>
    /// <param name="candidates">
    /// Each one's score is its floor: a distance that it is unlikely to be below. The floors rise, and the work ends at
    /// the first that rules its candidate out.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Run(
        ReadOnlySpan<OpenPartition> partitions,
        ReadOnlySpan<byte> query,
        ReadOnlySpan<Candidate> candidates,
        SlotSet[]? passing,
        Neighbours found
    )
    {
        using var reader = new CandidateReader(partitions[0].View.Points, query);
        int ahead = reader.Depth;
        int verified = 0;
        for (int i = -ahead; i < candidates.Length && (i < 0 || !(candidates[i].Score > found.Limit)); i++)
        {
            if (
                i + ahead < candidates.Length
                && candidates[i + ahead] is var next
                && !(next.Score > found.Limit)
                && partitions[next.Partition].View is var holder
                && holder.HoldsLive(next.Slot)
            )
            {
                reader.Announce(holder.Points, next.Slot);
            }
            else
            {
                reader.AnnounceNone();
            }

            if (
                i >= 0
                && candidates[i] is var (_, slot, partition)
                && partitions[partition].View is var view
                && view.HoldsLive(slot)
                && passing?[partition].Contains(slot) != false
            )
            {
                found.Offer(slot, reader.DistanceTo(view.Points, slot), partition);
                verified++;
            }
            else
            {
                reader.Skip();
            }
        }

        return verified;
    }
}
