using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using LshCluster.Core;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;
using Qdrant.Client;
using Qdrant.Client.Grpc;

namespace LshCluster.Tests.Qdrant;

[Collection(QdrantPort.Shared)]
public sealed class GrpcTests(QdrantPort port) : IDisposable
{
    private const string OnePoint = "{'id':1,'vector':[1,1]}";
    private const string Good = "{'id':{'num':2},'vectors':{'vector':{'dense':{'data':[1,1]}}}}";
    private const string Shape = "'vectorsConfig':{'params':{'size':2,'distance':'Dot'}}";

    private readonly QdrantClient client = new(port.GrpcUrl, QdrantPort.WriteKey);
    private readonly GrpcChannel channel = GrpcChannel.ForAddress(port.GrpcUrl);

    [Fact]
    public Task Qdrants_dotnet_client_works_unmodified() => GrpcDrive.RunAsync(port.GrpcUrl, QdrantPort.WriteKey);

    [Fact]
    public async Task A_point_comes_back_as_it_was_sent_and_is_the_same_over_REST()
    {
        string name = await CreateAsync();
        var point = new PointStruct
        {
            Id = Guid.NewGuid(),
            Vectors = new[] { 0.1f, 3 },
            Payload =
            {
                ["whole"] = long.MaxValue,
                ["double"] = 2.0,
                ["list"] = new Value[]
                {
                    "é",
                    true,
                    1e300,
                    new() { NullValue = NullValue.NullValue },
                },
            },
        };
        await client.UpsertAsync(name, [point]);

        var back = Assert.Single(await client.RetrieveAsync(name, point.Id, withVectors: true));
        var json = await port.ResultAsync("GET", $"/collections/{name}/points/{point.Id.Uuid}");

        Assert.Equal((point.Id, point.Payload), (back.Id, back.Payload));
        Assert.Equal([0.1f, 3], back.Vectors.Vector.Dense.Data);
        Assert.Equal(
            """{"whole":9223372036854775807,"double":2.0,"list":["é",true,1E+300,null]}""",
            json.GetProperty("payload").GetRawText()
        );
    }

    [Theory]
    [InlineData("'must':[{'field':{'key':'a','range':{'gt':1,'lt':'Infinity'}}}]", "1 2")]
    [InlineData("'must':[{'field':{'key':'a','match':{'integers':{'integers':[4,5]}}}}]", "2")]
    [InlineData("'must':[{'field':{'key':'a','match':{'exceptIntegers':{'integers':[2]}}}}]", "2")]
    [InlineData("'must':[{'field':{'key':'w','match':{'keyword':'ab'}}}]", "1")]
    [InlineData("'must':[{'field':{'key':'w','match':{'keywords':{'strings':['ab','cd']}}}}]", "1 2")]
    [InlineData("'must':[{'field':{'key':'w','match':{'exceptKeywords':{'strings':['ab']}}}}]", "2")]
    [InlineData("'must':[{'field':{'key':'w','match':{'text':'d'}}}]", "2")]
    [InlineData("'must':[{'field':{'key':'w','match':{'textAny':'b z'}}}]", "1")]
    [InlineData("'must':[{'field':{'key':'t','datetimeRange':{'gte':'2026-01-31T00:00:00Z'}}}]", "4")]
    [InlineData("'must':[{'field':{'key':'t','datetimeRange':{'gt':'2026-01-31T00:00:00Z'}}}]", "")]
    [InlineData("'must':[{'isNull':{'key':'a'}}]", "3")]
    [InlineData("'must':[{'field':{'key':'a','isEmpty':false}}]", "1 2")]
    [InlineData("'should':[{'isEmpty':{'key':'a'}},{'hasVector':{'hasVector':'other'}}]", "3 4")]
    [InlineData("'mustNot':[{},{'filter':{'must':[{'hasId':{'hasId':[{'num':1}]}}]}}]", "2 3 4")]
    [InlineData("'minShould':{'minCount':2,'conditions':[{'isEmpty':{'key':'a'}},{'isEmpty':{'key':'t'}}]}", "3")]
    public async Task Filters_have_Qdrants_meaning(string clauses, string ids)
    {
        string[] payloads = ["'a':2,'w':'ab'", "'a':[0,4],'w':'cd'", "'a':null", "'t':'2026-01-31T01:00:00+01:00'"];
        string name = await SharedAsync(
            string.Join(
                ',',
                payloads.Select((payload, row) => $"{{'id':{row + 1},'vector':[1,1],'payload':{{{payload}}}}}")
            )
        );
        var page = await client.ScrollAsync(name, Filter.Parser.ParseJson($"{{{clauses}}}".Replace('\'', '"')));
        Assert.Equal(ids, string.Join(' ', page.Result.Select(point => point.Id.Num)));
    }

    [Theory]
    [InlineData("Upsert", $"'points':[{Good},{{'id':{{'uuid':'x'}}}}]", "'points[1].id' must be")]
    [InlineData("Upsert", $"'points':[{Good},{{'id':{{'num':3}}}}]", "a point with no vector")]
    [InlineData("Upsert", $"'points':[{Good},{{'id':{{'num':3}},'vectors':{{'vector':{{'data':[1]}}}}}}]", "dimension")]
    [InlineData("Upsert", "'points':[{'id':{'num':2},'vectors':{'vector':{'data':[1,'NaN']}}}]", "finite")]
    [InlineData("Upsert", "'points':[{'id':{'num':2},'vectors':{'vectors':{'vectors':{'other':{}}}}}]", "'other'")]
    [InlineData("Upsert", "'points':[{'vectors':{'vector':{'sparse':{}}}}]", "'points.vectors.vector.sparse'")]
    [InlineData("Upsert", $"'points':[{Good}],'updateFilter':{{}}", "'update_filter'")]
    [InlineData("Upsert", $"'points':[{Good}],'updateMode':'UpdateOnly'", "'update_mode'")]
    [InlineData("Upsert", $"'points':[{Good}],'shardKeySelector':{{'shardKeys':[{{}}]}}", "shard_keys")]
    [InlineData("Delete", "'wait':true", "a list of ids or a filter")]
    [InlineData("Delete", "'points':{'filter':{'must':[{'nested':{}}]}}", "'points.filter.must.nested'")]
    [InlineData("Delete", "'points':{'filter':{'must':[{'field':{'key':'a'}}]}}", "one test")]
    [InlineData("Delete", "'points':{'filter':{'must':[{'field':{'key':'a','geoRadius':{}}}]}}", "geo_radius")]
    [InlineData("SetPayload", "'payload':{'a':{'doubleValue':'NaN'}},'pointsSelector':{'filter':{}}", "finite")]
    [InlineData("OverwritePayload", "'key':'a','pointsSelector':{'filter':{}}", "'key'")]
    [InlineData("CreateFieldIndex", "'fieldName':'a','fieldType':'FieldTypeText'", "a text index")]
    [InlineData("Scroll", "'orderBy':{'key':'a'}", "'order_by'")]
    [InlineData("Query", "'prefetch':[{}]", "where there is a prefetch")]
    [InlineData("Query", "'query':{'fusion':'RRF'}", "given for a fusion")]
    [InlineData("Query", "'query':{'discover':{}}", "discover")]
    [InlineData("Query", "'limit':0", "'limit'")]
    [InlineData("QueryBatch", "'queryPoints':[{'collectionName':'other'}]", "that of the batch")]
    [InlineData("Create", $"{Shape},'sparseVectorsConfig':{{'map':{{'s':{{}}}}}}", "sparse_vectors_config")]
    [InlineData("Create", $"{Shape},'metadata':{{'a':{{}}}}", "'metadata'")]
    [InlineData("Create", "'vectorsConfig':{'params':{'size':2,'distance':'Dot','datatype':'Uint8'}}", "Uint8")]
    [InlineData("Create", "'vectorsConfig':{'params':{'size':2}}", "distance")]
    public async Task Bad_or_unbuilt_input_is_named_and_changes_nothing(string methodName, string fields, string named)
    {
        string name = await SharedAsync(OnePoint);
        var method = Points.Descriptor.FindMethodByName(methodName)
            ?? Collections.Descriptor.FindMethodByName(methodName);
        var request = method.InputType.Parser.ParseJson($"{{'collectionName':'{name}',{fields}}}".Replace('\'', '"'));

        (await channel.CallAsync(method, request.ToByteArray())).Is(StatusCode.InvalidArgument, named);
        Assert.Empty(Assert.Single((await client.ScrollAsync(name)).Result).Payload);
    }

    [Fact]
    public async Task A_damaged_or_oversized_message_stores_nothing()
    {
        string name = await CreateAsync();
        var upsert = Points.Descriptor.FindMethodByName("Upsert");
        var point = PointStruct.Parser.ParseJson(Good.Replace('\'', '"'));
        byte[] good = new UpsertPoints { CollectionName = name, Points = { point } }.ToByteArray();
        byte[] huge = [.. good, .. new byte[Limits.RequestBytes]];
        byte[] emptyPoints = [.. Enumerable.Repeat<byte[]>([0x1A, 0], 2 << 20).SelectMany(bytes => bytes)];
        point.Payload["deep"] = Enumerable.Range(0, 60).Aggregate(new Value(), (inner, _) => new[] { inner });

        (await channel.CallAsync(upsert, [.. good, 0x1A, 9, 1])).Is(StatusCode.InvalidArgument, "not valid Protobuf");
        (await channel.CallAsync(upsert, [.. good, 0x18, 1])).Is(StatusCode.InvalidArgument, "at 'points'");
        (await channel.CallAsync(upsert, [.. good, 0x78, 1])).Is(
            StatusCode.InvalidArgument,
            "field 15 of UpsertPoints"
        );
        (await channel.CallAsync(upsert, [.. good, 0x0A, 1, 0xFF])).Is(StatusCode.InvalidArgument, "UTF-8");
        (await channel.CallAsync(upsert, [.. good, .. new UpsertPoints { Points = { point } }.ToByteArray()])).Is(
            StatusCode.InvalidArgument,
            "nested"
        );
        (await channel.CallAsync(upsert, [.. good, .. emptyPoints])).Is(StatusCode.ResourceExhausted, "values");
        (await channel.CallAsync(upsert, huge)).Is(StatusCode.ResourceExhausted, "64 MiB");
        (await channel.CallAsync(upsert, huge, gzip: true)).Is(StatusCode.ResourceExhausted, "64 MiB");
        Assert.Equal(1UL, await client.CountAsync(name));

        (await channel.CallAsync(upsert, good, gzip: true)).Is(StatusCode.OK);
        Assert.Equal(2UL, await client.CountAsync(name));
    }

    [Fact]
    public async Task An_answer_of_many_pieces_arrives_whole()
    {
        const int count = 400;
        string text = new('a', 1000);
        string name = await CreateAsync(
            string.Join(
                ',',
                Enumerable.Range(0, count).Select(id => $"{{'id':{id},'vector':[{id},0],'payload':{{'t':'{text}'}}}}")
            )
        );
        var query = new QueryPoints
        {
            Query = new[] { -1f, 0 },
            Limit = count,
            WithPayload = true,
        };

        var batch = await client.QueryBatchAsync(name, [query, query]);

        var expected = Enumerable.Range(0, count).Select(id => ((ulong)id, text));
        Assert.Equal(
            expected.Concat(expected),
            batch.SelectMany(hits => hits.Result).Select(hit => (hit.Id.Num, hit.Payload["t"].StringValue))
        );
    }

    [Fact]
    public async Task Metrics_have_the_method_the_collection_and_the_status_that_REST_would_give()
    {
        string name = await CreateAsync();
        await Assert.ThrowsAsync<RpcException>(() => client.ScrollAsync(name, limit: 0));

        // A call is counted after its answer has been sent.
        string series = $"{{collection=\"{name}\",route=\"POST /qdrant.Points/Scroll\",status=\"400\"}}";
        await Eventually.TrueAsync(
            async () =>
                (
                    await port.Node.Url.CallAsync("GET", "/metrics", null, RawHttp.Bearer(QdrantPort.ReadKey))
                ).Body.Contains(series),
            "the call to be counted"
        );
    }

    public void Dispose()
    {
        client.Dispose();
        channel.Dispose();
    }

    private async Task<string> SharedAsync(string points) => (await port.SharedAsync("Dot", points)).Split('/')[^1];

    private async Task<string> CreateAsync(string points = OnePoint) =>
        (await port.CreateAsync("Dot", points)).Split('/')[^1];
}
