using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using LshCluster.Core.Families;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Duplicates;

/// <summary>
/// Finds the pairs of signatures that share a bucket. A pair belongs to the first table in which it does, which its two
/// signatures tell, so no pair comes twice though none is remembered, and tables can be walked in any order or at once.
/// </summary>
/// <param name="components">Where only groups are wanted: pairs that it already connects are left out.</param>
internal sealed class BucketJoin(Signature[] signatures, SearchOrder order, Components? components)
{
    private const int None = -1;
    private const int CandidatesPerPiece = 8192;
    private const int ComparisonsPerPiece = 1 << 19;

    private readonly KeyMask[] masks = DrawMasks(order.Plan!, order.Settings.Space.Dim);
    private readonly ulong topBits = Signature.TopBits(order.Plan!.Scheme.CodeBits);
    private readonly int mostDifferences = order.Plan.MostDifferences;

    /// <summary>A table's candidates, in pieces of bounded work.</summary>
    public IEnumerable<List<(int A, int B)>> Candidates(int table)
    {
        int[] earlier = ArrayPool<int>.Shared.Rent(signatures.Length);
        var walks = ChainBuckets(masks[table], earlier);
        foreach (
            var candidates in components is null ? InOrder(table, walks, earlier) : InRounds(table, walks, earlier)
        )
        {
            yield return candidates;
        }

        ArrayPool<int>.Shared.Return(earlier);
    }

    // Not the scheme's own stream of numbers, so that the keys are independent of the hashes.
    private static KeyMask[] DrawMasks(JoinPlan plan, int dim)
    {
        var scheme = plan.Scheme;
        var random = new Random(Mixing.Mix((uint)scheme.Seed + 1));
        return scheme.Folds ? BlockPlans.Masks(plan, dim, random) : StoredArrays.Draw(plan.Tables, Draw);

        KeyMask Draw() => new(StoredArrays.Draw(plan.Hashes, () => random.Next(scheme.Codes)), scheme.CodeBits);
    }

    // Each value meets all of its bucket before the next value's turn.
    private IEnumerable<List<(int A, int B)>> InOrder(int table, List<Walk> walks, int[] earlier)
    {
        const int Quota = 64;
        for (int at = 0; at < walks.Count; )
        {
            List<(int, int)> candidates = [];
            for (int compared = 0; at < walks.Count && HasRoom(compared, candidates); compared += Quota)
            {
                walks[at] = Advance(walks[at], Quota, table, earlier, [], candidates);
                at += walks[at].Other == None ? 1 : 0;
            }

            yield return candidates;
        }
    }

    // Each value first meets one other of its bucket, then ever more, and each round ends a piece. So a crowd of
    // near-copies is connected after a linear number of pairs, and the rest are skipped.
    private IEnumerable<List<(int A, int B)>> InRounds(int table, List<Walk> walks, int[] earlier)
    {
        int[] skips = ArrayPool<int>.Shared.Rent(signatures.Length);
        earlier.AsSpan(0, signatures.Length).CopyTo(skips);
        for (int quota = 1; walks.Count > 0; quota = Math.Min(4 * quota, CandidatesPerPiece))
        {
            for (int at = 0; at < walks.Count; )
            {
                List<(int, int)> candidates = [];
                for (int compared = 0; at < walks.Count && HasRoom(compared, candidates); at++, compared += quota)
                {
                    walks[at] = Advance(walks[at], quota, table, earlier, skips, candidates);
                }

                yield return candidates;
            }

            walks.RemoveAll(walk => walk.Other == None);
        }

        ArrayPool<int>.Shared.Return(skips);
    }

    private static bool HasRoom(int compared, List<(int, int)> candidates) =>
        compared < ComparisonsPerPiece && candidates.Count < CandidatesPerPiece;

    /// <summary>
    /// Links each value to the one before it in its bucket, and starts a walk for each that has one. Of two sets, only
    /// the first is filed and only the second walks.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<Walk> ChainBuckets(KeyMask mask, int[] earlier)
    {
        using var keys = new Scratch<uint>(signatures.Length);
        for (int value = 0; value < signatures.Length; value++)
        {
            keys.Span[value] = mask.Key(signatures[value]);
        }

        int filed = order.FirstOther ?? signatures.Length;
        int firstWalker = order.FirstOther ?? 0;
        using var latest = new Scratch<int>((int)BitOperations.RoundUpToPowerOf2(3 * (uint)filed));
        latest.Span.Fill(None);
        List<Walk> walks = [];
        for (int value = 0, wrap = latest.Span.Length - 1; value < signatures.Length; value++)
        {
            int at = (int)keys.Span[value] & wrap;
            while (latest.Span[at] != None && keys.Span[latest.Span[at]] != keys.Span[value])
            {
                at = (at + 1) & wrap;
            }

            earlier[value] = latest.Span[at];
            if (value < filed)
            {
                latest.Span[at] = value;
            }

            if (value >= firstWalker && earlier[value] != None)
            {
                walks.Add(new Walk(value, earlier[value]));
            }
        }

        return walks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Walk Advance(Walk walk, int quota, int table, int[] earlier, int[] skips, List<(int, int)> candidates)
    {
        var (value, other) = walk;
        ref readonly var signature = ref signatures[value];
        for (int root = components?.Root(value) ?? None; quota > 0 && other != None; quota--)
        {
            if (components?.Root(other) == root)
            {
                other = PastComponent(other, root, skips);
                continue;
            }

            if (
                signature.Differences(signatures[other], topBits) <= mostDifferences
                && BelongsTo(table, signature, signatures[other])
            )
            {
                candidates.Add((other, value));
            }

            other = earlier[other];
        }

        return new Walk(value, other);
    }

    // All of a chain from a value up to its skip lies in the value's component, and stays so, as components only merge.
    private int PastComponent(int value, int root, int[] skips)
    {
        int past = skips[value];
        while (past != None && components!.Root(past) == root)
        {
            past = skips[past];
        }

        while (value != past)
        {
            int next = skips[value];
            skips[value] = past;
            value = next;
        }

        return past;
    }

    private bool BelongsTo(int table, in Signature a, in Signature b)
    {
        int first = 0;
        while (first <= table && !masks[first].Agree(a, b))
        {
            first++;
        }

        return first == table;
    }

    /// <summary>A value, and the next of its bucket that it has yet to meet.</summary>
    private readonly record struct Walk(int Value, int Other);
}
