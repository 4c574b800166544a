using System.Text.Json;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>Points in Qdrant's JSON: their ids, the parts that are asked for, and those parts.</summary>
internal static class PointJson
{
    /// <summary>The id of a point that is being stored.</summary>
    public static string ReadNewId(Input id) =>
        id.Kind == JsonValueKind.String ? PointIds.OfUuid(id.Text) ?? throw id.MustBe(PointIds.Expected) : ReadId(id);

    public static string ReadId(Input id) =>
        id.Kind == JsonValueKind.String ? PointIds.Of(id.Text)
        : id.Kind == JsonValueKind.Number && id.Json.TryGetUInt64(out ulong number) ? PointIds.Of(number)
        : throw id.MustBe(PointIds.Expected);

    public static string[] ReadIds(Input ids) => [.. ids.Items.Select(ReadId)];

    public static PointParts ReadParts(Input request, VectorField vector, bool payloadByDefault)
    {
        var vectors = request["with_vector"] is { IsGiven: true } one ? one : request["with_vectors"];
        List<Input>? names = vectors.Kind == JsonValueKind.Array ? [.. vectors.Items] : null;
        names?.ForEach(name => vector.CheckName(name.Text, name.Place));
        return new(
            vector,
            ReadSelector(request["with_payload"], payloadByDefault),
            names is null ? vectors.Flag(false) : names.Count > 0
        );
    }

    public static void WriteId(Utf8JsonWriter json, string name, string? id)
    {
        if (id is not null && PointIds.AsNumber(id) is { } number)
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteString(name, id);
        }
    }

    public static Result ResultOf(IEnumerable<ShownPoint> points, VectorField vector) =>
        answer => answer.WriteArrayAsync(points, (json, point) => Write(json, point, vector));

    public static void Write(Utf8JsonWriter json, ShownPoint point, VectorField vector)
    {
        json.WriteStartObject();
        WriteId(json, "id", point.Id);
        if (point.Score is { } score)
        {
            json.WriteNumber("version", 0);
            json.WriteNumber("score", score);
        }

        if (point.Payload is { } payload)
        {
            json.WritePropertyName("payload");
            payload.WriteTo(json);
        }

        if (point.Vector is { } coordinates)
        {
            json.WritePropertyName("vector");
            VectorJson.Write(json, vector, coordinates);
        }

        json.WriteEndObject();
    }

    private static PayloadSelector? ReadSelector(Input payload, bool byDefault)
    {
        if (payload.Kind is not (JsonValueKind.Object or JsonValueKind.Array))
        {
            return payload.Flag(byDefault) ? PayloadSelector.All : null;
        }

        bool excludes = payload.Kind == JsonValueKind.Object && payload.Only("include", "exclude")["exclude"].IsGiven;
        var keys = payload.Kind == JsonValueKind.Object ? payload[excludes ? "exclude" : "include"] : payload;
        return new(keys.Items.Select(key => key.Text), excludes);
    }
}
