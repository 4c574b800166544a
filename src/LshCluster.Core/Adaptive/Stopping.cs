namespace LshCluster.Core.Adaptive;

/// <summary>What a pass over some buckets knows of the best entries that it has found so far.</summary>
/// <param name="MeanRank">The mean rank of their cells, where the nearest cell has 1.</param>
/// <param name="Distance">The squared distance within which they lie, with room for the estimates' error.</param>
/// <param name="Avoidance">How many times rarer the points that pass the filter are around the query than elsewhere.</param>
internal readonly record struct BestEntries(float MeanRank, float Distance, float Avoidance);

/// <summary>
/// The stopping rule. With n cells read, a query reads the next unless
/// <code>n · g³ ≥ level · r · ν² · avoidance,   g = (s − 0.6·s₁) / τ</code>
/// Here r is the mean rank of the cells in which the best entries were found: neighbours that were spread over many
/// cells are spread over more. In g, s and s₁ are the squared distances to the next and to the nearest centre, and τ
/// that of the best entries: a cell much farther than the neighbours holds few of them. ν ≥ 1 is s₁ as a multiple of
/// what is usual for the stored points: the cells say less about a query that is far from all of them. Under dot, ν is 1, and
/// scores become distances as if the points were lifted onto a sphere (Bachrach et al., RecSys 2014).
/// <para>
/// The level is measured, by <see cref="RuleCalibration"/>. The form and its numbers are compared with others by
/// tests/LshCluster.Benchmarks/python/rules.py.
/// </para>
/// </summary>
/// <param name="Shift">What to add to a score to get a squared distance. With NaN, g is 1.</param>
/// <param name="UsualResidual">The squared distance within which nine stored points in ten have a centre.</param>
internal readonly record struct Stopping(float Level, float Shift, float UsualResidual = float.PositiveInfinity)
{
    private const float NearestShare = 0.6f;

    // The best entries are so many for each neighbour sought, as a point may be found in several tables, and never
    // so few that their mean rank is mostly luck.
    private const float EntriesPerNeighbour = 2.5f;
    private const int LeastEntries = 25;

    // What is known after few cells is rough, so a wave multiplies them by no more than this.
    private const int Growth = 3;

    public static int BestCount(float k) => Math.Max(LeastEntries, (int)(EntriesPerNeighbour * k));

    /// <summary>ν.</summary>
    public float Farness(CellOrder cells) => Math.Max(1, cells[0].Score / UsualResidual);

    /// <summary>The cells that are to be read by the end of the next wave; <paramref name="read"/> if there is none.</summary>
    /// <param name="best">Null while too few entries were found.</param>
    /// <returns>More than the order has, if it asks for so many.</returns>
    public int NextWave(CellOrder cells, int read, BestEntries? best)
    {
        if (best is not var (meanRank, distance, avoidance))
        {
            return Growth * read;
        }

        float nearest = Math.Max(0, cells[0].Score + Shift);
        float far = Farness(cells);
        distance += Shift;
        float needed = Level * meanRank * far * far * avoidance;
        for (int count = read; count < Growth * read; count++)
        {
            float next = cells[Math.Min(count, cells.Count - 1)].Score + Shift;
            float g = distance > 0 ? Math.Max(0, next - (NearestShare * nearest)) / distance : 1;
            if (count * g * g * g >= needed)
            {
                return count;
            }

            if (count >= cells.Count)
            {
                return (int)Math.Clamp(needed / (g * g * g), count + 1, int.MaxValue / 4);
            }
        }

        return Growth * read;
    }
}
