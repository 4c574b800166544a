namespace LshCluster.Core.Duplicates;

/// <summary>
/// Splits connected components so that no chain is left. Values are taken in order, and one is kept unless an earlier
/// kept one is near it: the greedy maximal independent set. Where the pairs are too many to hold, a prefix is settled
/// first and the rest is thinned by it (Blelloch, Fineman and Shun, SPAA 2012).
/// </summary>
internal sealed class Keepers(SubsetJoin join)
{
    private const int PairsPerValue = 16;
    private const int LeastPairs = 1 << 16;
    private const int PrefixDivisor = 4;

    private readonly Dictionary<int, int> keeperOf = [];

    /// <summary>The first kept value that is near this one; itself if it is kept.</summary>
    public int Of(int value) => keeperOf.GetValueOrDefault(value, value);

    /// <param name="components">Each with its values in the order in which they are taken.</param>
    public async Task ChooseAsync(int[][] components, CancellationToken cancellation)
    {
        foreach (int[] pair in components.Where(component => component.Length == 2))
        {
            keeperOf[pair[1]] = pair[0];
        }

        // The first of a component is kept, and in most it is near all the others.
        List<int> members = [];
        List<int> firsts = [];
        foreach (int[] component in components.Where(component => component.Length > 2))
        {
            firsts.Add(ValuePlace.None);
            firsts.AddRange(Enumerable.Repeat(members.Count, component.Length - 1));
            members.AddRange(component);
        }

        bool[] isNear = await join.VerifyAsync([.. members], [.. firsts], cancellation);
        List<int> open = [];
        foreach (var (index, value) in members.Index())
        {
            if (isNear[index])
            {
                keeperOf[value] = members[firsts[index]];
            }
            else if (firsts[index] != ValuePlace.None)
            {
                open.Add(value);
            }
        }

        await SettleAsync([.. open], cancellation);
    }

    /// <param name="open">In order. None is near a value that is kept so far.</param>
    private async Task SettleAsync(int[] open, CancellationToken cancellation)
    {
        while (open.Length > 1)
        {
            long mostPairs = Math.Max(LeastPairs, (long)PairsPerValue * open.Length);
            if (await join.PairsAsync(open, mostPairs, cancellation) is { } pairs)
            {
                TakeInOrder(open, pairs);
                return;
            }

            int[] prefix = open[..(open.Length / PrefixDivisor)];
            await SettleAsync(prefix, cancellation);
            open = await ThinAsync([.. prefix.Where(IsKept)], open[prefix.Length..], cancellation);
        }
    }

    private void TakeInOrder(int[] open, List<(int A, int B)> pairs)
    {
        pairs.Sort();
        foreach (var (a, b) in pairs.Where(pair => IsKept(open[pair.A])))
        {
            keeperOf.TryAdd(open[b], open[a]);
        }
    }

    /// <summary>Returns those of the rest that are near no kept value.</summary>
    private async Task<int[]> ThinAsync(int[] kept, int[] rest, CancellationToken cancellation)
    {
        int[] firsts = await join.FirstMatchesAsync(kept, rest, cancellation);
        foreach (var (value, first) in rest.Zip(firsts).Where(match => match.Second < kept.Length))
        {
            keeperOf[value] = kept[first];
        }

        return [.. rest.Where(IsKept)];
    }

    private bool IsKept(int value) => !keeperOf.ContainsKey(value);
}
