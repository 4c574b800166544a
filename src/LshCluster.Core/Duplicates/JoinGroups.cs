namespace LshCluster.Core.Duplicates;

/// <summary>Gathers the matches between distinct values into groups of ids.</summary>
/// <param name="keepingOrder">See <see cref="DuplicateJoin.KeepingOrder"/>.</param>
internal sealed class JoinGroups(DistinctValues values, IComparer<string>? keepingOrder, SubsetJoin subsets)
{
    private readonly Components components = new(values.Count);

    // Under dot a value may be too far from itself, and then its copies are no duplicates of each other.
    private readonly bool[] isNearItself = new bool[values.Count];

    /// <summary>Those that are in any match.</summary>
    public IEnumerable<int> Points => components.Matched().SelectMany(members => members).SelectMany(values.PointsOf);

    public void Connect(Match[] matches)
    {
        components.Connect(matches);
        foreach (var match in matches.Where(match => match.A == match.B))
        {
            isNearItself[match.A] = true;
        }
    }

    /// <summary>After the last match. A group may be left with fewer than two ids.</summary>
    /// <param name="ids">By point; null for one that is gone.</param>
    public async Task<IEnumerable<string[]>> AllAsync(string?[] ids, CancellationToken cancellation)
    {
        if (keepingOrder is null)
        {
            return components.Matched().Select(members => InOrdinalOrder(members.SelectMany(IdsOf)).ToArray());
        }

        int[][] ranked =
        [
            .. components
                .Matched()
                .Select(members => members.Where(value => IdsOf(value).Any()).OrderBy(FirstId, keepingOrder).ToArray()),
        ];
        var keepers = new Keepers(subsets);
        await keepers.ChooseAsync(ranked, cancellation);
        return ranked.SelectMany(members => members).GroupBy(keepers.Of, KeptThenDuplicates);

        IEnumerable<string> IdsOf(int value) => values.PointsOf(value).Select(point => ids[point]).OfType<string>();

        string FirstId(int value) => IdsOf(value).Min(keepingOrder)!;

        string[] KeptThenDuplicates(int keeper, IEnumerable<int> members)
        {
            string kept = FirstId(keeper);
            var near = members.Where(value => value != keeper || isNearItself[keeper]).SelectMany(IdsOf);
            return [kept, .. InOrdinalOrder(near.Where(id => id != kept))];
        }
    }

    private static IEnumerable<string> InOrdinalOrder(IEnumerable<string> ids) => ids.Order(StringComparer.Ordinal);
}
