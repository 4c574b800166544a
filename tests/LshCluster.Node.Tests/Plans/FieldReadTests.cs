using LshCluster.Client;
using LshCluster.Core;
using static LshCluster.Node.Tests.Plans.Library;

namespace LshCluster.Node.Tests.Plans;

[Collection(nameof(Library))]
public sealed class FieldReadTests(Library library)
{
    private ICollections Api => library.Node.Api;

    [Theory]
    [InlineData(false, 37)]
    [InlineData(true, 37)]
    [InlineData(true, Limits.PointsPerPage)]
    public async Task Pages_by_a_field_hold_every_passing_point_once_and_in_order(bool descending, int limit)
    {
        var expected = library
            .Live.Where(passage => passage.Year < 2008)
            .OrderBy(passage => passage.Tags.Select(tag => descending ? -tag : tag).DefaultIfEmpty(int.MaxValue).Min())
            .ThenBy(passage => passage.Id, StringComparer.Ordinal);

        var ids = await ListAsync(
            TestNode.Name,
            new()
            {
                OrderBy = "tags",
                Descending = descending,
                Limit = limit,
                Filter = Json("{'year':{'$lt':2008}}"),
            }
        );

        Assert.Equal(expected.Select(passage => passage.Id), ids);
    }

    [Fact]
    public async Task Facets_count_each_passing_point_once_for_each_of_its_values()
    {
        var expected = library
            .Live.Where(passage => passage.Year > 2002)
            .SelectMany(passage => passage.Tags.Distinct())
            .CountBy(tag => tag)
            .OrderByDescending(pair => pair.Value)
            .ThenBy(pair => pair.Key);

        var values = await Api.FacetsAsync(
            TestNode.Name,
            new()
            {
                Field = "tags",
                Limit = 12,
                Filter = Json("{'year':{'$gt':2002}}"),
            }
        );

        Assert.Equal(
            expected.Take(12).Select(pair => (pair.Key, (long)pair.Value)),
            values.Select(facet => (facet.Value.GetInt32(), facet.Count))
        );
    }

    [Fact]
    public async Task Values_of_every_kind_are_ordered_and_told_apart_as_in_a_filter()
    {
        string[] rising =
        [
            "false",
            "true",
            "-1e400",
            "-0.0",
            "0",
            "1e-7",
            "1",
            "1.0",
            "9007199254740992",
            "9007199254740993",
            "''",
            "'1'",
            "'é'",
            "null",
            "{}",
        ];
        await Api.CreateAsync("kinds", new() { Dim = 1, Partitions = 3 });
        Point[] points =
        [
            .. rising.Select(
                (value, at) =>
                    new Point
                    {
                        Id = $"{at:00}",
                        Vector = new float[] { at },
                        Metadata = Json($"{{'v':{value}}}"),
                    }
            ),
        ];
        await Api.UpsertAsync("kinds", points);

        var values = await Api.FacetsAsync("kinds", new() { Field = "v", Limit = 100 });
        var groups = await library.Node.SearchAsync(
            new()
            {
                Vector = new float[1],
                GroupBy = "v",
                K = 20,
            },
            "kinds"
        );

        Assert.Equal(points.Select(point => point.Id), await ListAsync("kinds", new() { OrderBy = "v", Limit = 1 }));
        Assert.Equal(
            "0 1 false true -0.1e401 1E-07 9007199254740992 9007199254740993 '' '1' 'é'",
            string.Join(' ', values.Select(facet => facet.Value.GetRawText().Replace('"', '\'')))
        );
        Assert.Equal("00 01 02 03 05 06 08 09 10 11 12", string.Join(' ', groups.Hits.Select(hit => hit.Id)));
    }

    [Fact]
    public async Task A_listing_refuses_an_order_or_a_place_that_it_cannot_follow()
    {
        string? next = (await Api.ListMatchingAsync(TestNode.Name, new() { OrderBy = "year", Limit = 1 })).Next;
        (ListPointsRequest, string)[] cases =
        [
            (new() { Descending = true }, "only with orderBy"),
            (new() { OrderBy = "" }, "must name a field"),
            (new() { OrderBy = "year", Limit = 0 }, "limit is 0"),
            (new() { OrderBy = "year", After = "p17" }, "after must be the next"),
            (new() { OrderBy = "tags", After = next }, "after must be the next"),
            (
                new()
                {
                    OrderBy = "year",
                    Descending = true,
                    After = next,
                },
                "after must be the next"
            ),
        ];
        foreach (var (request, message) in cases)
        {
            var refusal = await Assert.ThrowsAsync<RefusalException>(() =>
                Api.ListMatchingAsync(TestNode.Name, request)
            );
            Assert.Contains(message, refusal.Message);
        }
    }

    private async Task<List<string>> ListAsync(string name, ListPointsRequest request)
    {
        List<string> ids = [];
        do
        {
            var page = await Api.ListMatchingAsync(name, request);
            ids.AddRange(page.Points.Select(point => point.Id));
            request = request with { After = page.Next };
        } while (request.After is not null);

        return ids;
    }
}
