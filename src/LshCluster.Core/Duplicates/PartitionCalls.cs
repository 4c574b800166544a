using System.Runtime.InteropServices;
using LshCluster.Core.Partitions;

namespace LshCluster.Core.Duplicates;

/// <summary>
/// The slots of one partition that a call wants, rising, and the index of each among all that it wants.
/// </summary>
internal sealed record PartitionShare(IJoinPartition Partition, int[] Slots, int[] Indexes);

/// <summary>Asks about points that lie in several partitions, with one call to each.</summary>
internal static class PartitionCalls
{
    /// <summary>Points that are gone are in no share.</summary>
    public static List<PartitionShare> Share(
        this IReadOnlyList<IJoinPartition> partitions,
        int count,
        Func<int, (int Partition, int Slot)> placeOf
    )
    {
        Dictionary<int, (List<int> Slots, List<int> Indexes)> byPartition = [];
        for (int index = 0; index < count; index++)
        {
            var (partition, slot) = placeOf(index);
            if (slot != ValuePlace.None)
            {
                ref var share = ref CollectionsMarshal.GetValueRefOrAddDefault(byPartition, partition, out bool known);
                share = known ? share : ([], []);
                share.Slots.Add(slot);
                share.Indexes.Add(index);
            }
        }

        List<PartitionShare> shares = [];
        foreach (var (partition, (slots, indexes)) in byPartition)
        {
            shares.Add(new PartitionShare(partitions[partition], [.. slots], [.. indexes]));
            Array.Sort(shares[^1].Slots, shares[^1].Indexes);
        }

        return shares;
    }

    /// <summary>The answers by index; null for a point that is gone.</summary>
    public static async Task<T?[]> FetchAsync<T>(
        this List<PartitionShare> shares,
        int count,
        Func<PartitionShare, Task<T[]>> ask
    )
        where T : class
    {
        var fetched = new T?[count];
        foreach (var (share, answers) in shares.Zip(await Task.WhenAll(shares.Select(ask))))
        {
            for (int i = 0; i < answers.Length; i++)
            {
                fetched[share.Indexes[i]] = answers[i];
            }
        }

        return fetched;
    }

    /// <summary>Writes the signatures by index, and leaves those of points that are gone as they were.</summary>
    public static async Task SignAsync(
        this List<PartitionShare> shares,
        SignatureScheme scheme,
        Memory<Signature> signatures,
        CancellationToken cancellation
    )
    {
        byte[][] answers = await Task.WhenAll(
            shares.Select(share => share.Partition.SignAsync(share.Slots, scheme, cancellation))
        );
        foreach (var (share, answer) in shares.Zip(answers))
        {
            var signed = MemoryMarshal.Cast<byte, Signature>(answer.AsSpan());
            var all = signatures.Span;
            for (int i = 0; i < signed.Length; i++)
            {
                all[share.Indexes[i]] = signed[i];
            }
        }
    }

    public static async Task<List<ListedPage>> ListAllAsync(
        this IJoinPartition partition,
        CancellationToken cancellation
    )
    {
        List<ListedPage> pages = [];
        int from = 0;
        while (await partition.ListAsync(from, cancellation) is { Points: [.., var last] } page)
        {
            pages.Add(page);
            from = last.Slot + 1;
        }

        return pages;
    }
}
