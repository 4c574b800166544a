using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>The JSON of Qdrant's calls that change points.</summary>
internal static class WriteCalls
{
    public static Result Completed { get; } = RestCall.ResultOf(new { operation_id = 0, status = "completed" });

    public static async Task<Result> UpsertAsync(QdrantCall call, Input body)
    {
        var vector = await call.VectorAsync();
        body.Only("points", "batch", "update_mode");
        if (body["update_mode"] is { IsGiven: true } mode && mode.Text != "upsert")
        {
            throw mode.Unsupported(mode.Text);
        }

        Point[] points = body["batch"].IsGiven
            ? FromBatch(body.Only("batch", "update_mode")["batch"].Only("ids", "vectors", "payloads"), vector)
            : [.. body["points"].Items.Select(point => FromList(point.Only("id", "vector", "payload"), vector))];
        await WriteOperations.UpsertAsync(call, points);
        return Completed;
    }

    public static Task<Result> DeleteAsync(QdrantCall call, Input body) =>
        ChangeAsync(call, body.Only("points", "filter"), points => WriteOperations.DeleteAsync(call, points));

    public static Task<Result> SetPayloadAsync(QdrantCall call, Input body) =>
        ChangeAsync(call, body.Only("payload", "points", "filter", "key"), points =>
            WriteOperations.SetPayloadAsync(
                call,
                points,
                PayloadOf(body["payload"]),
                body["key"].IsGiven ? body["key"].Text : null
            )
        );

    public static Task<Result> OverwritePayloadAsync(QdrantCall call, Input body) =>
        ChangeAsync(call, body.Only("payload", "points", "filter"), points =>
            WriteOperations.OverwritePayloadAsync(call, points, PayloadOf(body["payload"]))
        );

    public static Task<Result> DeletePayloadAsync(QdrantCall call, Input body) =>
        ChangeAsync(call, body.Only("keys", "points", "filter"), points =>
            WriteOperations.DeletePayloadAsync(call, points, body["keys"].Items.Select(key => key.Text))
        );

    public static Task<Result> ClearPayloadAsync(QdrantCall call, Input body) =>
        ChangeAsync(call, body.Only("points", "filter"), points => WriteOperations.ClearPayloadAsync(call, points));

    private static JsonElement PayloadOf(Input payload) => payload.Expect(JsonValueKind.Object, "an object");

    private static Point PointOf(Input id, Input vector, Input payload) =>
        new()
        {
            Id = PointJson.ReadNewId(id),
            Vector = VectorJson.Read(vector),
            Metadata = payload.IsGiven ? PayloadOf(payload) : null,
        };

    private static Point FromList(Input point, VectorField vector) =>
        PointOf(point["id"], VectorJson.Pick(point["vector"], vector), point["payload"]);

    private static Point[] FromBatch(Input batch, VectorField vector)
    {
        Input[] ids = [.. batch["ids"].Items];
        Input[] vectors = [.. VectorJson.Pick(batch["vectors"], vector).Items];
        Input[] payloads = batch["payloads"].IsGiven ? [.. batch["payloads"].Items] : new Input[ids.Length];
        return vectors.Length == ids.Length && payloads.Length == ids.Length
            ? [.. ids.Select((id, index) => PointOf(id, vectors[index], payloads[index]))]
            : throw batch.MustBe("as many vectors and payloads as ids");
    }

    private static async Task<Result> ChangeAsync(QdrantCall call, Input body, Func<Selection, Task> change)
    {
        var filter = FilterJson.Read(body["filter"], await call.VectorAsync());
        if (body["points"].IsGiven != (filter is null))
        {
            throw RefusalException.BadInput("Give exactly one of 'points' and 'filter'.");
        }

        await change(new Selection(filter is null ? PointJson.ReadIds(body["points"]) : null, filter));
        return Completed;
    }
}
