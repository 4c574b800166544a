using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>The messages of Qdrant's calls that change points or index their fields.</summary>
internal static class WriteMethods
{
    private static readonly Reply Completed = Reply.Of(
        new PointsOperationResponse
        {
            Result = new() { OperationId = 0, Status = UpdateStatus.Completed },
        }
    );

    public static async Task<Reply> UpsertAsync(QdrantCall call, UpsertPoints request)
    {
        var vector = await call.VectorAsync();
        if (request.UpdateMode != UpdateMode.Upsert)
        {
            throw Refusals.Unsupported("update_mode", $"{request.UpdateMode}");
        }

        var points = request.Points.Select(
            (point, index) => PointMessages.ReadPoint(point, vector, $"points[{index}]")
        );
        await WriteOperations.UpsertAsync(call, [.. points]);
        return Completed;
    }

    public static Task<Reply> DeleteAsync(QdrantCall call, DeletePoints request) =>
        ChangeAsync(call, request.Points, points => WriteOperations.DeleteAsync(call, points));

    public static Task<Reply> SetPayloadAsync(QdrantCall call, SetPayloadPoints request) =>
        ChangeAsync(call, request.PointsSelector, points =>
            WriteOperations.SetPayloadAsync(
                call,
                points,
                PayloadMessages.Read(request.Payload),
                request.HasKey ? request.Key : null
            )
        );

    public static Task<Reply> OverwritePayloadAsync(QdrantCall call, SetPayloadPoints request) =>
        request.HasKey
            ? throw Refusals.Unsupported("key")
            : ChangeAsync(call, request.PointsSelector, points =>
                WriteOperations.OverwritePayloadAsync(call, points, PayloadMessages.Read(request.Payload))
            );

    public static Task<Reply> DeletePayloadAsync(QdrantCall call, DeletePayloadPoints request) =>
        ChangeAsync(call, request.PointsSelector, points =>
            WriteOperations.DeletePayloadAsync(call, points, request.Keys)
        );

    public static Task<Reply> ClearPayloadAsync(QdrantCall call, ClearPayloadPoints request) =>
        ChangeAsync(call, request.Points, points => WriteOperations.ClearPayloadAsync(call, points));

    public static async Task<Reply> IndexFieldAsync(QdrantCall call, CreateFieldIndexCollection request)
    {
        bool isText = request.FieldType == FieldType.Text || request.FieldIndexParams?.TextIndexParams is not null;
        await CollectionOperations.IndexFieldAsync(call, isText ? "field_type" : null);
        return Completed;
    }

    public static async Task<Reply> DropIndexAsync(QdrantCall call, DeleteFieldIndexCollection _)
    {
        await CollectionOperations.IndexFieldAsync(call);
        return Completed;
    }

    private static async Task<Reply> ChangeAsync(QdrantCall call, PointsSelector? points, Func<Selection, Task> change)
    {
        var vector = await call.VectorAsync();
        Selection selection = points switch
        {
            { Points: { } list } => new(PointMessages.ReadIds(list.Ids, "points.ids"), null),
            { Filter: { } filter } => new(null, FilterMessages.Read(filter, vector)),
            _ => throw Refusals.MustBe("points", "a list of ids or a filter"),
        };
        await change(selection);
        return Completed;
    }
}
