using Grpc.Core;
using Qdrant.Client;
using Qdrant.Client.Grpc;
using static Qdrant.Client.Grpc.Conditions;

namespace LshCluster.Tests.Qdrant;

/// <summary>Makes every call that the gRPC port answers, through Qdrant's own .NET client.</summary>
internal static class GrpcDrive
{
    private const string Name = "row";
    private const string Dense = "dense";

    private static readonly float[] Origin = [0, 0];

    public static async Task RunAsync(Uri url, string key)
    {
        using var client = new QdrantClient(url, key);
        Assert.Equal("LshCluster", (await client.HealthAsync()).Title);
        await CreateAsync(client);
        await ReadAsync(client);
        await SearchAsync(client);
        await ChangePayloadsAsync(client);
        await DeleteAsync(client);
    }

    private static async Task CreateAsync(QdrantClient client)
    {
        var vectors = new VectorParamsMap
        {
            Map =
            {
                [Dense] = new() { Size = 2, Distance = Distance.Euclid },
            },
        };
        await client.CreateCollectionAsync(Name, vectors, hnswConfig: new() { M = 8 });
        var again = await Assert.ThrowsAsync<RpcException>(() => client.CreateCollectionAsync(Name, vectors));
        Assert.Equal(StatusCode.AlreadyExists, again.StatusCode);
        await client.CreatePayloadIndexAsync(Name, "odd", PayloadSchemaType.Bool);
        await client.DeletePayloadIndexAsync(Name, "odd");

        var points = Enumerable
            .Range(0, 12)
            .Select(row => new PointStruct
            {
                Id = (ulong)row,
                Vectors = new Dictionary<string, float[]> { [Dense] = [row, 0] },
                Payload = { ["odd"] = row % 2 == 1, ["row"] = row },
            });
        Assert.Equal(UpdateStatus.Completed, (await client.UpsertAsync(Name, [.. points])).Status);
        await client.UpdateCollectionAsync(
            Name,
            new VectorParamsDiffMap { Map = { [Dense] = new() { Memory = Memory.Cold } } }
        );

        var shape = (await client.GetCollectionInfoAsync(Name)).Config.Params.VectorsConfig.ParamsMap.Map[Dense];
        Assert.Equal("""{ "size": "2", "distance": "Euclid", "onDisk": true }""", shape.ToString());
        Assert.Contains(Name, await client.ListCollectionsAsync());
    }

    private static async Task ReadAsync(QdrantClient client)
    {
        var page = await client.ScrollAsync(
            Name,
            Match("odd", true),
            limit: 2,
            offset: 7,
            payloadSelector: (string[])["row"]
        );
        Assert.Equal([7UL, 9], page.Result.Select(point => point.Id.Num));
        Assert.Equal(11UL, page.NextPageOffset.Num);
        Assert.Equal(["row"], page.Result[0].Payload.Keys);
        Assert.Null((await client.ScrollAsync(Name, offset: 11)).NextPageOffset);

        var point = Assert.Single(await client.RetrieveAsync(Name, [3, 99], withPayload: false, withVectors: true));
        Assert.Equal([3f, 0], point.Vectors.Vectors.Vectors[Dense].Dense.Data);
        Assert.Empty(point.Payload);
    }

    private static async Task SearchAsync(QdrantClient client)
    {
        var near = await client.QueryAsync(Name, Origin, usingVector: Dense, offset: 1, scoreThreshold: 3);
        Assert.Equal([(1UL, 1f), (2, 2)], near.Select(hit => (hit.Id.Num, hit.Score)));

        var batch = await client.QueryBatchAsync(
            Name,
            [
                new()
                {
                    Query = 11UL,
                    Using = Dense,
                    Limit = 1,
                },
                new() { Filter = Match("row", 99) },
                new() { Filter = Match("odd", false), Limit = 2 },
            ]
        );
        Assert.Equal(["10", "", "0 2"], batch.Select(hits => string.Join(' ', hits.Result.Select(hit => hit.Id.Num))));

#pragma warning disable CS0612, CS0618 // Many programs still make the older calls.
        var odd = await client.SearchAsync(Name, Origin, Match("odd", true), limit: 2, vectorName: Dense);
        var one = await client.SearchBatchAsync(
            Name,
            [
                new()
                {
                    Vector = { 5, 0 },
                    VectorName = Dense,
                    Limit = 1,
                },
            ]
        );
#pragma warning restore CS0612, CS0618
        Assert.Equal([1L, 3], odd.Select(hit => hit.Payload["row"].IntegerValue));
        Assert.Equal(5UL, one.Single().Result.Single().Id.Num);
    }

    private static async Task ChangePayloadsAsync(QdrantClient client)
    {
        var seen = new Dictionary<string, Value> { ["seen"] = 1 };
        await client.SetPayloadAsync(Name, seen, Match("odd", true), key: "more");
        await client.DeletePayloadAsync(Name, ["odd"], 1);
        await client.OverwritePayloadAsync(Name, seen, 2);
        await client.ClearPayloadAsync(Name, 3);

        var changed = await client.RetrieveAsync(Name, [1, 2, 3], withPayload: true);
        Assert.Equal(["row more", "seen", ""], changed.Select(point => string.Join(' ', point.Payload.Keys)));
        Assert.Equal(1, changed[0].Payload["more"].StructValue.Fields["seen"].IntegerValue);
    }

    private static async Task DeleteAsync(QdrantClient client)
    {
        await client.CreateAliasAsync("next", Name);
        await client.RenameAliasAsync("next", "current");
        Assert.Equal("current", Assert.Single(await client.ListCollectionAliasesAsync(Name)));
        await client.DeleteAsync("current", Match("odd", true));
        await client.DeleteAsync("current", 0);
        Assert.Equal(7UL, await client.CountAsync(Name));

        await client.DeleteAliasAsync("current");
        Assert.DoesNotContain(await client.ListAliasesAsync(), alias => alias.CollectionName == Name);
        await client.DeleteCollectionAsync(Name);
        Assert.False(await client.CollectionExistsAsync(Name));
        Assert.Equal(
            StatusCode.NotFound,
            (await Assert.ThrowsAsync<RpcException>(() => client.CountAsync(Name))).StatusCode
        );
    }
}
