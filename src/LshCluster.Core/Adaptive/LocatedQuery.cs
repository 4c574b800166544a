using System.Buffers;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Adaptive;

/// <summary>The squared lengths of a query, which its estimates' errors depend on.</summary>
/// <param name="Whole">Under dot, of the query as given.</param>
/// <param name="Centred">Of the part that the sketches estimate: the query less the data's mean.</param>
/// <param name="Projected">Of what the projection keeps of that part.</param>
internal readonly record struct SquaredLengths(float Whole, float Centred, float Projected);

/// <summary>
/// A query with its score for every cell. Finding these is the dear part of hashing, so it is done once, however many
/// rounds the query takes.
/// </summary>
internal sealed class LocatedQuery
{
    // Enough for the first round of most queries.
    private const int FirstRanked = 20;

    // The scores are most of what a waiting query holds, and the shared pool keeps too few arrays for a batch.
    // Longer ones are not kept: their queries are slow enough not to notice, and the memory would count.
    private static readonly ArrayPool<float> Pool = ArrayPool<float>.Create(1 << 12, maxArraysPerBucket: 768);

    private readonly int cellCount;
    private readonly int bits;
    private readonly float weight;

    // The scores, then the projected query.
    private float[]? floats;
    private Candidate[] ranked;

    /// <param name="weight">As <see cref="SketchQuery.Write"/> takes it.</param>
    public LocatedQuery(
        ReadOnlySpan<float> projected,
        float weight,
        ReadOnlySpan<float> cellScores,
        SquaredLengths lengths,
        float offset
    )
    {
        this.weight = weight;
        cellCount = cellScores.Length;
        bits = projected.Length;
        floats = Pool.Rent(cellCount + bits);
        cellScores.CopyTo(floats);
        projected.CopyTo(floats.AsSpan(cellCount));
        ranked = new Candidate[Math.Min(cellCount, FirstRanked)];
        Ranking.Lowest(cellScores, ranked);
        Lengths = lengths;
        Offset = offset;
    }

    public SquaredLengths Lengths { get; }

    /// <summary>What to add to a score or an estimate to get a squared distance, or under dot a distance.</summary>
    public float Offset { get; }

    public float LowestScore => ranked[0].Score;

    private ReadOnlySpan<float> Scores => floats.AsSpan(0, cellCount);

    /// <summary>The mean of the lowest three scores, which depends less on luck than the lowest.</summary>
    public float NearScore()
    {
        var nearest = Nearest(3);
        float sum = 0;
        foreach (var cell in nearest)
        {
            sum += cell.Score;
        }

        return sum / nearest.Length;
    }

    public int CountCellsBelow(float score)
    {
        if (ranked.Length > FirstRanked || !(score <= ranked[^1].Score))
        {
            return Ranking.CountBelow(Scores, score);
        }

        int count = 0;
        foreach (var cell in ranked)
        {
            count += cell.Score < score ? 1 : 0;
        }

        return count;
    }

    /// <summary>The hashed query for the cells of these ranks, where rank 0 is the nearest.</summary>
    public byte[] ForCells(int firstRank, int endRank) => Hashed(Nearest(endRank)[firstRank..]);

    /// <summary>The hashed query that reads every point's sketch once.</summary>
    public byte[] ForEveryPoint()
    {
        // The near cells come first, so that the tables soon have a limit. The order of the others is of no matter.
        var all = Scores;
        using var cells = new Scratch<Candidate>(cellCount + 1);
        float bound = Nearest(FirstRanked)[^1].Score;
        int count = Ranking.TakeBelow(all, bound, cells.Span);
        for (int cell = 0; cell < all.Length; cell++)
        {
            cells.Span[count] = new Candidate(all[cell], cell);
            count += all[cell] >= bound ? 1 : 0;
        }

        return SketchQuery.ForEveryPoint(Hashed(cells.Span[..count]));
    }

    /// <summary>
    /// Gives up the scores, for a query that has no round left. Nothing is lost if this is not called.
    /// </summary>
    public void Release()
    {
        if (floats is not null)
        {
            Pool.Return(floats);
            floats = null;
        }
    }

    private byte[] Hashed(ReadOnlySpan<Candidate> cells) =>
        SketchQuery.Write(floats.AsSpan(cellCount, bits), weight, cells);

    private ReadOnlySpan<Candidate> Nearest(int count)
    {
        count = Math.Min(count, cellCount);
        if (ranked.Length < count)
        {
            ranked = new Candidate[count];
            Ranking.Lowest(Scores, ranked);
        }

        return ranked.AsSpan(0, count);
    }
}
