using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Node.Plans;

/// <summary>
/// Finds the best groups however large some are. It searches among the points of groups not yet seen until it has k,
/// and then within each group that is not full. So it is exact if those searches are.
/// </summary>
internal sealed class GroupSearch(Groups groups, PlanSteps steps, IReadOnlySet<string> leftOut)
{
    // A longer search costs less than a further one with a filter.
    private const int HitsPerPlace = 4;

    /// <param name="plain">The search without its groups.</param>
    public async Task<IEnumerable<Hit>> RunAsync(SearchRequest plain)
    {
        steps.Gate.Require("A search with groupBy", format: 3);
        long mark = steps.Mark;
        List<FieldValue> unfinished = [];
        JsonElement? unseen = null;
        while (groups.Lacking > 0)
        {
            int depth = Math.Min(HitsPerPlace * groups.Lacking * groups.Size, Limits.K - leftOut.Count);
            var hits = await SearchAsync(unseen, depth);
            var opened = groups.Open(hits);
            steps.KeepOnly(mark, groups.Found);
            if (hits.Count < depth || (opened.Count == 0 && unseen is not null))
            {
                break;
            }

            unfinished.AddRange(opened.Where(value => !groups.IsFull(value)));
            string seen = string.Join(',', groups.Values.Select(value => value.ToJson()));
            unseen = PlanFilters.Test(groups.Field, "$$other", $"[{seen}]");
        }

        foreach (var value in unfinished)
        {
            groups.Fill(value, await SearchAsync(PlanFilters.Test(groups.Field, "$eq", value.ToJson()), groups.Size));
            steps.KeepOnly(mark, groups.Found);
        }

        return groups.InOrder();

        Task<List<Hit>> SearchAsync(JsonElement? among, int k) =>
            steps.SearchAsync(
                plain.Including(HitField.Metadata) with
                {
                    K = k,
                    Filter = steps.Both(plain.Filter, among),
                },
                leftOut
            );
    }
}
