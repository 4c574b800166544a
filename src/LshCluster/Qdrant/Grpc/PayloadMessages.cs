using System.Globalization;
using System.Text.Json;
using Google.Protobuf.Collections;
using LshCluster.Client.Json;
using LshCluster.Qdrant.Operations;
using Qdrant.Client.Grpc;

namespace LshCluster.Qdrant.Grpc;

/// <summary>Payloads between Qdrant's values and JSON. A double stays one, also when it is whole.</summary>
internal static class PayloadMessages
{
    public static JsonElement Read(MapField<string, Value> payload)
    {
        using var text = new PooledBuffer();
        using (var json = new Utf8JsonWriter(text, LshJson.Writing))
        {
            Write(json, payload);
        }

        return JsonElement.Parse(text.Written.Span);
    }

    public static void Fill(MapField<string, Value> fields, JsonElement? members)
    {
        if (members is not { } given)
        {
            return;
        }

        foreach (var member in given.EnumerateObject())
        {
            fields[member.Name] = ValueOf(member.Value);
        }
    }

    private static Value ValueOf(JsonElement json)
    {
        switch (json.ValueKind)
        {
            case JsonValueKind.Object:
                var members = new Struct();
                Fill(members.Fields, json);
                return new() { StructValue = members };
            case JsonValueKind.Array:
                return new() { ListValue = new() { Values = { json.EnumerateArray().Select(ValueOf) } } };
            case JsonValueKind.String:
                return new() { StringValue = json.GetString() };
            case JsonValueKind.Number:
                return json.TryGetInt64(out long whole)
                    ? new() { IntegerValue = whole }
                    : new() { DoubleValue = json.GetDouble() };
            case JsonValueKind.True or JsonValueKind.False:
                return new() { BoolValue = json.GetBoolean() };
            default:
                return new() { NullValue = NullValue.NullValue };
        }
    }

    private static void Write(Utf8JsonWriter json, MapField<string, Value> fields)
    {
        json.WriteStartObject();
        foreach (var (name, value) in fields)
        {
            json.WritePropertyName(name);
            Write(json, value);
        }

        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, Value value)
    {
        switch (value.KindCase)
        {
            case Value.KindOneofCase.StructValue:
                Write(json, value.StructValue.Fields);
                break;
            case Value.KindOneofCase.ListValue:
                json.WriteStartArray();
                foreach (var item in value.ListValue.Values)
                {
                    Write(json, item);
                }

                json.WriteEndArray();
                break;
            case Value.KindOneofCase.StringValue:
                json.WriteStringValue(value.StringValue);
                break;
            case Value.KindOneofCase.IntegerValue:
                json.WriteNumberValue(value.IntegerValue);
                break;
            case Value.KindOneofCase.DoubleValue:
                json.WriteRawValue(TextOf(value.DoubleValue));
                break;
            case Value.KindOneofCase.BoolValue:
                json.WriteBooleanValue(value.BoolValue);
                break;
            default:
                json.WriteNullValue();
                break;
        }
    }

    private static string TextOf(double number)
    {
        string text = double.IsFinite(number)
            ? number.ToString("R", CultureInfo.InvariantCulture)
            : throw Refusals.MustBe("payload", "free of numbers that are not finite");
        return text.AsSpan().ContainsAny('.', 'E') ? text : text + ".0";
    }
}
