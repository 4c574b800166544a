using System.Runtime.InteropServices;
using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Qdrant.Operations;

/// <param name="Id">A string or an integer.</param>
internal sealed record ShownGroup(JsonElement Id, IEnumerable<ShownPoint> Hits);

/// <summary>The meaning of Qdrant's calls that go by the values of a field: groups and facets.</summary>
internal static class FieldOperations
{
    public const int DefaultGroupSize = 3;

    /// <summary>The search's limit counts groups.</summary>
    public static async Task<IEnumerable<ShownGroup>> GroupAsync(QdrantCall call, Search search, string key, int size)
    {
        if (search.Ranking is not (Ranking.Nearest or Ranking.Average))
        {
            throw Refusals.Unsupported("query", "grouping by anything but the nearest or a recommendation");
        }

        string field = FieldOf(key, "group_by");
        var example = await StagedSearch.ExampleOfAsync(call, search.Ranking, search.Parts.Field);
        var plain = StagedSearch.Checked(search) with
        {
            Ranking = new Ranking.Nearest(example),
            Parts = search.Parts with { Payload = PayloadSelector.All },
        };
        var request = SearchOperations.RequestOf(plain) with { GroupBy = field, GroupSize = size, Offset = null };
        var found = (await call.Reads.SearchAsync(call.Name, [request], call.Aborted))[0].Hits;

        // The hits come as one list, in which a point of several groups is repeated.
        var reader = new FieldReader(field);
        var groups = SearchOperations
            .Meeting(search, found.DistinctBy(hit => hit.Id))
            .OrderBy(hit => hit.Distance)
            .ThenBy(hit => hit.Id, StringComparer.Ordinal)
            .SelectMany(
                hit => reader.Read(JsonMarshal.GetRawUtf8Value(hit.Metadata!.Value).ToArray()),
                (hit, value) => (hit, value)
            )
            .GroupBy(member => member.value, member => member.hit);
        return
        [
            .. groups
                .Take(search.Limit)
                .Select(group => new ShownGroup(IdOf(group.Key), group.Take(size).Select(search.Parts.Show))),
        ];
    }

    /// <summary>Strings, integers and booleans. Other numbers are not counted.</summary>
    public static async Task<IEnumerable<FacetValue>> FacetAsync(
        QdrantCall call,
        string key,
        JsonElement? filter,
        int limit
    )
    {
        var request = new FacetsRequest
        {
            Field = FieldOf(key, "key"),
            Filter = filter,
            Limit = Math.Min(limit, Limits.PointsPerPage),
        };
        while (true)
        {
            var values = await call.Reads.FacetsAsync(call.Name, request, call.Aborted);
            FacetValue[] kept =
            [
                .. values
                    .Where(each => each.Value.ValueKind != JsonValueKind.Number || each.Value.TryGetInt64(out _))
                    .Take(limit),
            ];
            if (kept.Length == limit || values.Count < request.Limit)
            {
                return kept;
            }

            request =
                request.Limit < Limits.PointsPerPage
                    ? request with
                    {
                        Limit = Limits.PointsPerPage,
                    }
                    : throw RefusalException.TooLarge(
                        $"A facet reaches the {Limits.PointsPerPage:N0} commonest values; lower 'limit'."
                    );
        }
    }

    // Such a value has taken the place of a group, which Qdrant would have given to another.
    private static JsonElement IdOf(FieldValue value) =>
        JsonElement.Parse(value.ToJson()) is var id
        && (value.IsText || (id.ValueKind == JsonValueKind.Number && id.TryGetInt64(out _)))
            ? id
            : throw Refusals.Unsupported("group_by", $"a field with the value {id}, which is no string or integer,");

    private static string FieldOf(string key, string place)
    {
        var steps = JsonPath.Parse(key).Steps;
        return Array.Exists(steps, step => step.Index is not null || step.Name?.Contains('.') == true)
            ? throw Refusals.Unsupported(place, "a key with an index, or with a dot inside a name,")
            : string.Join('.', steps.Select(step => step.Name).OfType<string>());
    }
}
