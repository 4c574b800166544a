using System.Text.Json;
using LshCluster.Gateway;
using LshCluster.Qdrant;
using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Qdrant;

[Collection(QdrantPort.Shared)]
public sealed class QdrantTests(QdrantPort port)
{
    [SkippableFact]
    public async Task Qdrants_client_and_LangChains_store_work_unmodified() =>
        Assert.Equal("done\n", await QdrantPort.RunNodeAsync("drive.js", $"{port.Url}", QdrantPort.WriteKey));

    [SkippableFact]
    public async Task The_manuals_TypeScript_prints_what_it_says()
    {
        var example = Assert.Single(ManualExample.All("qdrant.md", "ts", port.Url));
        string code = example
            .Code.Replace("localhost:6333", port.Url.Authority)
            .Replace("process.env.LSH_API_KEY", $"'{QdrantPort.WriteKey}'");
        Assert.Equal(example.Output, await QdrantPort.RunNodeAsync("--input-type=module", "--eval", code));
    }

    [Theory]
    [InlineData("Cosine", "2:1 1:0.6", "[0.6,0.8]")]
    [InlineData("Dot", "1:3 2:2", "[3,4]")]
    [InlineData("Euclid", "2:1 1:4.472136", "[3,4]")]
    [InlineData("Manhattan", "2:1 1:6", "[3,4]")]
    public async Task Scores_and_their_order_are_Qdrants(string distance, string hits, string vector)
    {
        string path = await port.SharedAsync(distance, "{'id':1,'vector':[3,4]},{'id':2,'vector':[2,0]}");
        var found = await port.ResultAsync("POST", path + "/points/search", "{'vector':[1,0],'limit':5}");
        Assert.Equal(
            hits,
            string.Join(
                ' ',
                found.EnumerateArray().Select(hit => $"{hit.GetProperty("id")}:{hit.GetProperty("score")}")
            )
        );
        Assert.Equal(vector, (await port.ResultAsync("GET", path + "/points/1")).GetProperty("vector").GetRawText());
    }

    [Theory]
    [InlineData("{'must':{'key':'a','range':{'gt':1,'lt':3}}}", "1")]
    [InlineData("{'must':[{'key':'a','match':{'except':[0,2]}}]}", "2")]
    [InlineData("{'must':[{'is_null':{'key':'a'}}]}", "3")]
    [InlineData("{'must':[{'is_empty':{'key':'a'}}]}", "3 4 10")]
    [InlineData("{'must':[{'key':'b.c','match':{'value':'x'}}]}", "1")]
    [InlineData("{'must':[{'key':'b[].c','match':{'text':'x'}}]}", "2")]
    [InlineData("{'must':[{'key':'t','range':{'lte':'2026-01-31T00:00:00Z'}}]}", "4")]
    [InlineData("{'must':[{'key':'t','range':{'lte':'2026-01-31 00:00:00 UTC'}}]}", "4")]
    [InlineData("{'must':[{'key':'t','range':{'gte':'2026-01-31 02:00:00 +02:00'}}]}", "4")]
    [InlineData("{'must_not':[{'has_id':[1,2]},{'must':[{'has_id':[3]}]}],'should':[]}", "4 10")]
    [InlineData(
        "{'min_should':{'min_count':2,'conditions':[{'has_id':[1,2]},{'has_id':[2,3]},{'has_id':[3]}]}}",
        "2 3"
    )]
    public async Task Filters_have_Qdrants_meaning(string filter, string ids)
    {
        string[] payloads =
        [
            "1,'payload':{'a':2,'b':{'c':'x'}}",
            "2,'payload':{'a':[0,4],'b':[{'c':'xy'}]}",
            "3,'payload':{'a':null}",
            "4,'payload':{'a':[],'t':'2026-01-31T01:00:00+01:00'}",
            "10",
        ];
        string path = await port.SharedAsync(
            "Dot",
            string.Join(',', payloads.Select(rest => $"{{'vector':[1,1],'id':{rest}}}"))
        );
        var page = await port.ResultAsync("POST", path + "/points/scroll", $"{{'filter':{filter}}}");
        Assert.Equal(
            ids,
            string.Join(' ', page.GetProperty("points").EnumerateArray().Select(point => point.GetProperty("id")))
        );
    }

    [Theory]
    [InlineData(
        "PUT",
        "/points",
        "{'points':[{'id':2,'vector':[1,1]},{'id':'x','vector':[1,1]}]}",
        "'points[1].id' must be"
    )]
    [InlineData("PUT", "/points", "{'points':[{'id':2,'vector':[1,1]},{'id':3,'vector':[1]}]}", "dimension")]
    [InlineData("PUT", "/points", "{'points':[{'id':2,'vector':[1,1e999]}]}", "finite")]
    [InlineData("PUT", "/points", "{'points':[{'id':2,'vector':{'other':[1,1]}}]}", "the vector 'other'")]
    [InlineData("PUT", "/points", "{'points':[{'id':2,'vector':[[1,1]]}]}", "multivector")]
    [InlineData("PUT", "/points", "{'points':[{'id':2,'vector':[1,1],'payload':{'a':'\\ud800'}}]}", "not valid JSON")]
    [InlineData("PUT", "/points", "{'batch':{'ids':[2,3],'vectors':[[1,1]]}}", "as many vectors")]
    [InlineData("PUT", "/points", "[", "not valid JSON")]
    [InlineData("POST", "/points/delete", "{}", "exactly one")]
    [InlineData("POST", "/points/delete", "{'filter':{'musts':[{'has_id':[5]}]}}", "'filter.musts'")]
    [InlineData("POST", "/points/delete", "{'filter':{'must':[{'key':'a','geo_radius':{}}]}}", "geo_radius")]
    [InlineData("POST", "/points/payload/delete", "{'points':[1],'keys':['a..b']}", "not a path")]
    [InlineData("POST", "/points/query", "{'query':{'fusion':'rrf'}}", "fusion")]
    [InlineData("POST", "/points/query", "{'query':{'indices':[1],'values':[1]}}", "indices")]
    [InlineData("POST", "/points/query", "{'prefetch':{'query':[1,1]}}", "prefetch")]
    [InlineData("POST", "/points/scroll", "{'order_by':'a'}", "order_by")]
    [InlineData("PUT", "/index", "{'field_name':'a','field_schema':'text'}", "a text index")]
    [InlineData("PUT", "/index", "{'field_name':'a','field_schema':{'type':'text'}}", "a text index")]
    [InlineData("POST", "/points/payload", "{'points':[1],'payload':{'b':1},'key':'a[0]'}", "enters an array")]
    [InlineData("PATCH", "", "{'metadata':{'a':1}}", "'metadata'")]
    [InlineData("PATCH", "", "{'strict_mode_config':{'enabled':true}}", "strict_mode_config")]
    [InlineData("PATCH", "", "{'vectors':{'other':{'on_disk':true}}}", "the vector 'other'")]
    [InlineData("PUT", "-new", "{'vectors':{'size':2,'distance':'Dot'},'metadata':{'a':1}}", "'metadata'")]
    [InlineData("PUT", "-new", "{'vectors':{'size':2,'distance':'Dot','datatype':'uint8'}}", "uint8")]
    [InlineData("PUT", "%20new", "{'vectors':{'size':2,'distance':'Dot'}}", "name")]
    [InlineData(
        "PUT",
        "-that-goes-on-until-it-has-74-letters-in-it",
        "{'vectors':{'size':2,'distance':'Dot'}}",
        "name"
    )]
    [InlineData("POST", "/points/recommend", "{}", "recommend")]
    [InlineData("PUT", "-new", "{'vectors':{'size':2,'distance':'Dot'},'sparse_vectors':{'s':{}}}", "sparse_vectors")]
    [InlineData(
        "PUT",
        "-new",
        "{'vectors':{'a':{'size':2,'distance':'Dot'},'b':{'size':2,'distance':'Dot'}}}",
        "named vectors"
    )]
    public async Task Bad_or_unbuilt_input_is_named_and_changes_nothing(
        string method,
        string route,
        string body,
        string named
    )
    {
        string path = await port.SharedAsync("Dot", "{'id':1,'vector':[1,1]}");
        var reply = await port.CallAsync(method, path + route, body);
        Assert.Equal(400, reply.Status);
        Assert.Contains(named, JsonElement.Parse(reply.Body).GetProperty("status").GetProperty("error").GetString());
        Assert.Equal(1, (await port.ResultAsync("POST", path + "/points/count")).GetProperty("count").GetInt32());
    }

    [Fact]
    public async Task The_read_key_reaches_only_the_routes_that_read_on_either_port()
    {
        string[] reading =
        [
            "get",
            "list",
            "count",
            "scroll",
            "search",
            "query",
            "batch",
            "near",
            "nearest",
            "box",
            "duplicates",
            "groups",
            "facet",
            "facets",
        ];
        foreach (
            var (dialect, url) in new (Dialect, Uri)[]
            {
                (new QdrantDialect(), port.Url),
                (new NativeDialect(), port.Node.Url),
            }
        )
        {
            foreach (var route in dialect.Routes.Where(route => route.Template != "/"))
            {
                bool reads =
                    route.Method == "GET"
                    || (
                        route.Method == "POST"
                        && (
                            reading.Contains(route.Template.Split('/')[^1])
                            || route.Template == "/collections/{name}/points"
                        )
                    );
                string path = route.Template.Replace("{name}", "a").Replace("{id}", "1").Replace("{alias}", "a");
                var reply = await url.CallAsync(
                    route.Method,
                    path,
                    "{}",
                    ("Authorization", $"Bearer {QdrantPort.ReadKey}")
                );
                Assert.True(reads == (reply.Status != 403), $"{route.Method} {path}: {reply.Status}");
                Assert.Equal(401, (await url.CallAsync(route.Method, path, "{}", ("api-key", "wrong"))).Status);
            }
        }
    }
}
