using LshCluster.Core;
using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;
using Point = LshCluster.Client.Point;

namespace LshCluster.Qdrant.Grpc;

/// <summary>Points in Qdrant's messages: their ids and vectors, the parts that are asked for, and those parts.</summary>
internal static class PointMessages
{
    public static string ReadId(PointId? id, string place) =>
        id is { HasNum: true } ? PointIds.Of(id.Num)
        : id is { HasUuid: true } ? PointIds.Of(id.Uuid)
        : throw Refusals.MustBe(place, PointIds.Expected);

    public static string[] ReadIds(IEnumerable<PointId> ids, string place) => [.. ids.Select(id => ReadId(id, place))];

    public static Point ReadPoint(PointStruct point, VectorField vector, string place) =>
        new()
        {
            Id = point.Id is { HasUuid: true }
                ? PointIds.OfUuid(point.Id.Uuid) ?? throw Refusals.MustBe($"{place}.id", PointIds.Expected)
                : ReadId(point.Id, $"{place}.id"),
            Vector = ReadVector(point.Vectors, vector, $"{place}.vectors"),
            Metadata = point.Payload.Count > 0 ? PayloadMessages.Read(point.Payload) : null,
        };

    public static float[] ReadNumbers(IReadOnlyCollection<float> numbers, string place) =>
        numbers.Count <= Limits.Dimension
            ? [.. numbers]
            : throw Refusals.MustBe(place, $"at most {Limits.Dimension:N0} long");

    public static PointParts ReadParts(
        WithPayloadSelector? payload,
        WithVectorsSelector? vectors,
        VectorField vector,
        bool payloadByDefault
    )
    {
        foreach (string name in vectors?.Include?.Names ?? [])
        {
            vector.CheckName(name, "with_vectors");
        }

        var selector = payload switch
        {
            { Include: { } only } => new PayloadSelector(only.Fields, excludes: false),
            { Exclude: { } without } => new PayloadSelector(without.Fields, excludes: true),
            _ => (payload is { HasEnable: true } ? payload.Enable : payloadByDefault) ? PayloadSelector.All : null,
        };
        return new(vector, selector, vectors is { Enable: true } or { Include.Names.Count: > 0 });
    }

    public static PointId IdOf(string id) =>
        PointIds.AsNumber(id) is { } number ? new() { Num = number } : new() { Uuid = id };

    public static RetrievedPoint Retrieved(ShownPoint point, VectorField vector)
    {
        var message = new RetrievedPoint { Id = IdOf(point.Id), Vectors = VectorsOf(point, vector) };
        PayloadMessages.Fill(message.Payload, point.Payload);
        return message;
    }

    public static ScoredPoint Scored(ShownPoint point, VectorField vector)
    {
        var message = new ScoredPoint
        {
            Id = IdOf(point.Id),
            Score = point.Score.GetValueOrDefault(),
            Vectors = VectorsOf(point, vector),
        };
        PayloadMessages.Fill(message.Payload, point.Payload);
        return message;
    }

    private static float[] ReadVector(Vectors? vectors, VectorField vector, string place)
    {
        var named = vectors?.Vectors_?.Vectors;
        foreach (string name in vectors?.Vector is null ? named?.Keys ?? [] : [""])
        {
            vector.CheckName(name, place);
        }

        var only = vectors?.Vector
            ?? named?.GetValueOrDefault(vector.Name)
            ?? throw Refusals.Unsupported(place, "a point with no vector");
#pragma warning disable CS0612 // Older clients fill only the older field.
        return ReadNumbers(only.Dense?.Data ?? only.Data, place);
#pragma warning restore CS0612
    }

    private static VectorsOutput? VectorsOf(ShownPoint point, VectorField vector)
    {
        if (point.Vector is not { } coordinates)
        {
            return null;
        }

        var only = new VectorOutput { Dense = new() { Data = { coordinates.ToArray() } } };
        return vector.Name.Length == 0
            ? new() { Vector = only }
            : new() { Vectors = new() { Vectors = { [vector.Name] = only } } };
    }
}
