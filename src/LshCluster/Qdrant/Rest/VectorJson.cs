using System.Text.Json;
using LshCluster.Core;
using LshCluster.Qdrant.Operations;

namespace LshCluster.Qdrant.Rest;

/// <summary>Vectors in Qdrant's JSON, where one stands alone or under its name.</summary>
internal static class VectorJson
{
    public static float[] Read(Input vector)
    {
        if (vector.Kind == JsonValueKind.Object)
        {
            throw vector.Unsupported(
                vector["indices"].IsGiven ? "a sparse vector" : "a vector that is not an array of numbers"
            );
        }

        int length = vector.Expect(JsonValueKind.Array, "an array of numbers").GetArrayLength();
        var numbers = new float[
            length <= Limits.Dimension ? length : throw vector.MustBe($"at most {Limits.Dimension:N0} long")
        ];
        int count = 0;
        foreach (var item in vector.Json.EnumerateArray())
        {
            numbers[count++] = item.ValueKind switch
            {
                JsonValueKind.Number => item.GetSingle(),
                JsonValueKind.Array => throw vector.Unsupported("a multivector"),
                _ => throw vector.MustBe("an array of numbers"),
            };
        }

        return numbers;
    }

    /// <summary>What stands for the vector in a point or a batch: all of it, or the member of its name.</summary>
    public static Input Pick(Input vectors, VectorField vector)
    {
        if (vectors.Kind != JsonValueKind.Object || vectors["indices"].IsGiven)
        {
            vector.CheckName(vectors.IsGiven ? "" : vector.Name, vectors.Place);
            return vectors;
        }

        foreach (var member in vectors.Members)
        {
            vector.CheckName(member.Name, member.Place);
        }

        return vectors[vector.Name];
    }

    public static void Write(Utf8JsonWriter json, VectorField vector, ReadOnlyMemory<float> coordinates) =>
        WriteNamed(json, vector, () =>
        {
            json.WriteStartArray();
            foreach (float coordinate in coordinates.Span)
            {
                json.WriteNumberValue(coordinate);
            }

            json.WriteEndArray();
        });

    public static void WriteNamed(Utf8JsonWriter json, VectorField vector, Action writeValue)
    {
        if (vector.Name.Length == 0)
        {
            writeValue();
            return;
        }

        json.WriteStartObject();
        json.WritePropertyName(vector.Name);
        writeValue();
        json.WriteEndObject();
    }
}
