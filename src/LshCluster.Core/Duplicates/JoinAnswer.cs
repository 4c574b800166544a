using System.Runtime.CompilerServices;
using LshCluster.Client;

namespace LshCluster.Core.Duplicates;

/// <summary>Turns matches between distinct values into lines about points. A point that is gone is left out.</summary>
/// <param name="groups">Null where pairs are wanted.</param>
internal sealed class JoinAnswer(DistinctValues values, JoinRecovery recovery, JoinGroups? groups)
{
    private const int LinesPerPiece = 4096;

    /// <summary>
    /// The lines that can be written at once. A match of a value with itself stands for the pairs among its copies.
    /// </summary>
    public async IAsyncEnumerable<JoinPiece> TakeAsync(
        Match[] matches,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        if (groups is not null)
        {
            groups.Connect(matches);
            yield break;
        }

        foreach (var some in matches.SelectMany(BetweenPoints).Chunk(LinesPerPiece))
        {
            int[] points = [.. some.Select(match => match.A).Union(some.Select(match => match.B))];
            var ids = points.Zip(await IdsAsync(points, cancellation)).ToDictionary();
            var lines = some.Select(match => Pair(ids[match.A], ids[match.B], match.Distance));
            yield return new JoinPiece([.. lines.OfType<DuplicatesLine>()], 0);
        }
    }

    /// <summary>After the last match: the groups, in the order of their first ids.</summary>
    public async IAsyncEnumerable<JoinPiece> FinishAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        if (groups is null)
        {
            yield break;
        }

        string?[] ids = new string?[values.FirstSlots.Length];
        foreach (int[] some in groups.Points.Chunk(2 * LinesPerPiece))
        {
            foreach (var (point, id) in some.Zip(await IdsAsync(some, cancellation)))
            {
                ids[point] = id;
            }
        }

        var all = await groups.AllAsync(ids, cancellation);
        var ordered = all.Where(group => group.Length > 1).OrderBy(group => group[0], StringComparer.Ordinal);
        foreach (string[][] some in ordered.Chunk(LinesPerPiece))
        {
            yield return new JoinPiece([.. some.Select(group => new DuplicatesLine { Ids = group })], 0);
        }
    }

    private Task<string?[]> IdsAsync(int[] points, CancellationToken cancellation) =>
        recovery.RetryAsync(attempt => attempt.IdsAsync(points, cancellation), cancellation);

    private DuplicatesLine? Pair(string? a, string? b, double distance)
    {
        if (a is null || b is null)
        {
            return null;
        }

        bool isInOrder = values.FirstOther is not null || string.CompareOrdinal(a, b) < 0;
        return new DuplicatesLine
        {
            A = isInOrder ? a : b,
            B = isInOrder ? b : a,
            Distance = distance,
        };
    }

    private IEnumerable<Match> BetweenPoints(Match match) =>
        from a in values.PointsOf(match.A)
        from b in match.A == match.B ? values.CopiesAfter(a) : values.PointsOf(match.B)
        select new Match(a, b, match.Distance);
}
