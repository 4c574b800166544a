using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;

namespace LshCluster.Tests.Qdrant;

/// <summary>The edges at which Qdrant's meaning is not that of <c>/v1</c>.</summary>
[Collection(QdrantPort.Shared)]
public sealed class QdrantMeaningTests(QdrantPort port)
{
    private const string TwoPoints = "{'id':1,'vector':[1,0]},{'id':2,'vector':[3,0]}";

    [Theory]
    [InlineData("POST", "'payload':{'a':null,'n':{'x':null}}", "{'b':{'a':1,'c':2},'d.e':3,'n':{'x':null}}")]
    [InlineData("POST", "'payload':{'d.e':null,'absent':null}", "{'a':1,'b':{'a':1,'c':2}}")]
    [InlineData("POST", "'payload':{'a':null},'key':'b'", "{'a':1,'b':{'c':2},'d.e':3}")]
    [InlineData("PUT", "'payload':{'a':null}", "{'a':null}")]
    public async Task Setting_a_null_deletes_its_key_and_overwriting_keeps_it(string method, string change, string left)
    {
        string path = await port.CreateAsync(
            "Dot",
            "{'id':1,'vector':[1,1],'payload':{'a':1,'b':{'a':1,'c':2},'d.e':3}}"
        );
        await port.ResultAsync(method, path + "/points/payload", $"{{'points':[1],{change}}}");
        var point = await port.ResultAsync("GET", path + "/points/1");
        Assert.Equal(left, point.GetProperty("payload").GetRawText().Replace('"', '\''));
    }

    [Theory]
    [InlineData("Dot", "{'query':[1,0],'score_threshold':1}", "2:3")]
    [InlineData("Euclid", "{'query':[1,0],'score_threshold':2}", "1:0")]
    [InlineData("Dot", "{}", "1:1 2:1")]
    [InlineData("Dot", "{'offset':1,'limit':9000000000}", "2:1")]
    [InlineData("Dot", "{'query':[1,0],'limit':9000000000}", "2:3 1:1")]
    [InlineData("Dot", "{'query':[1,0],'limit':1000000,'offset':1}", "1:1")]
    [InlineData("Dot", "{'query':[1,0],'offset':1000000}", "")]
    public async Task A_query_has_Qdrants_threshold_limit_and_scores(string distance, string query, string hits)
    {
        string path = await port.SharedAsync(distance, TwoPoints);
        var found = PointsOf(await port.ResultAsync("POST", path + "/points/query", query));
        Assert.Equal(
            hits,
            string.Join(' ', found.Select(hit => $"{hit.GetProperty("id")}:{hit.GetProperty("score")}"))
        );
    }

    [Fact]
    public async Task A_scroll_gives_all_that_it_asks_for_and_a_search_for_too_many_is_refused()
    {
        const int count = (4 * Limits.PointsPerPage) + 2;
        string name = await port.Node.CreateAsync(
            new()
            {
                Dim = 1,
                Metric = Metric.L2,
                Index = IndexKind.Scan,
            },
            [.. Enumerable.Range(0, count).Select(id => new Point { Id = $"{id}", Vector = new float[] { id } })]
        );

        var page = await port.ResultAsync("POST", $"/collections/{name}/points/scroll", $"{{'limit':{count - 1}}}");
        var refusal = await port.CallAsync("POST", $"/collections/{name}/points/query", "{'query':[1],'limit':50000}");

        Assert.Equal(
            Enumerable.Range(0, count - 1),
            PointsOf(page).Select(point => point.GetProperty("id").GetInt32())
        );
        Assert.Equal(count - 1, page.GetProperty("next_page_offset").GetInt32());
        Assert.Contains("'limit'", refusal.Is(413).Body);
    }

    [Fact]
    public async Task On_disk_and_the_replication_factor_are_the_storage_and_the_replicas()
    {
        const string path = "/collections/held";
        await port.ResultAsync(
            "PUT",
            path,
            "{'vectors':{'size':2,'distance':'Dot','on_disk':true},'replication_factor':2}"
        );
        await port.ResultAsync("PUT", path + "/points", $"{{'points':[{TwoPoints}]}}");
        var described = await port.ResultAsync("GET", path);
        Assert.Equal((StorageKind.Disk, 2), await HoldingAsync());
        Assert.Equal("green", described.GetProperty("status").GetString());
        Assert.Contains("\"on_disk\":true", described.GetProperty("config").GetProperty("params").GetRawText());

        await port.ResultAsync("PATCH", path, "{'vectors':{'':{'memory':'pinned'}},'params':{'replication_factor':1}}");
        Assert.Equal((StorageKind.Memory, 1), await HoldingAsync());

        async Task<(StorageKind?, int?)> HoldingAsync()
        {
            var settings = (await port.Node.Client.DescribeAsync("held")).Settings;
            return (settings.Storage, settings.Replicas);
        }
    }

    [Fact]
    public async Task A_UUID_may_stand_in_braces()
    {
        var id = Guid.NewGuid();
        string path = await port.CreateAsync("Dot", $"{{'id':'{id:B}','vector':[1,1]}}");
        Assert.Equal(id, (await port.ResultAsync("GET", $"{path}/points/{id:N}")).GetProperty("id").GetGuid());
    }

    [Fact]
    public async Task Livez_needs_no_key() =>
        Assert.Equal(200, (await port.CallAsync("GET", "/livez", key: "")).Status);

    [Fact]
    public async Task A_payload_past_the_limit_is_refused_with_that_limit()
    {
        string path = await port.SharedAsync("Dot", TwoPoints);
        string point = $"{{'id':3,'vector':[1,1],'payload':{{'text':'{new string('a', 100_000)}'}}}}";
        Assert.Contains(
            "limit",
            (await port.CallAsync("PUT", path + "/points", $"{{'points':[{point}]}}")).Is(413).Body
        );
    }

    [Fact]
    public async Task A_filter_that_grows_too_deep_in_translation_is_bad_input()
    {
        string path = await port.SharedAsync("Dot", TwoPoints);
        string filter = Enumerable
            .Range(0, 25)
            .Aggregate("{}", (inner, _) => $"{{'must':{{}},'must_not':[{{}},{inner}]}}");
        Assert.Contains(
            "nested",
            (await port.CallAsync("POST", path + "/points/count", $"{{'filter':{filter}}}")).Is(400).Body
        );
    }

    private static JsonElement.ArrayEnumerator PointsOf(JsonElement result) =>
        result.GetProperty("points").EnumerateArray();
}
