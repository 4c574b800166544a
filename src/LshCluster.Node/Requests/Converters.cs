using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using LshCluster.Client.Json;
using LshCluster.Core;

namespace LshCluster.Node.Requests;

/// <summary>A converter for requests, which the gateway never writes.</summary>
internal abstract class ReadingConverter<T> : JsonConverter<T>
{
    public sealed override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        throw new NotSupportedException();
}

/// <summary>A number is taken digit for digit: as a double, long ids would collide.</summary>
internal sealed class IdConverter : ReadingConverter<string>
{
    public static string ReadId(ref Utf8JsonReader reader) =>
        reader.TokenType switch
        {
            JsonTokenType.String => reader.GetString()!,
            JsonTokenType.Number => Encoding.ASCII.GetString(reader.ValueSpan),
            _ => throw new ValueException("must be a string or a number"),
        };

    public override string Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        ReadId(ref reader);
}

internal sealed class IdListConverter : ReadingConverter<IReadOnlyList<string>>
{
    public override IReadOnlyList<string> Read(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    )
    {
        if (reader.TokenType != JsonTokenType.StartArray)
        {
            throw new JsonException();
        }

        List<string> ids = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            ids.Add(IdConverter.ReadId(ref reader));
        }

        return ids;
    }
}

/// <summary>
/// An enumeration by its name only, in any case, as generated clients write <c>L2</c>. The built-in converter also
/// takes numbers and lists of names.
/// </summary>
internal sealed class NameConverter<T> : ReadingConverter<T>
    where T : struct, Enum
{
    private readonly T[] values = Enum.GetValues<T>();
    private readonly string[] names = Array.ConvertAll(Enum.GetNames<T>(), name => name.ToLowerInvariant());

    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        for (int i = 0; i < names.Length && reader.TokenType == JsonTokenType.String; i++)
        {
            if (Ascii.EqualsIgnoreCase(reader.ValueSpan, names[i]) || reader.ValueTextEquals(names[i]))
            {
                return values[i];
            }
        }

        throw new ValueException($"must be one of {string.Join(", ", names)}");
    }
}

internal sealed class BoundedVectorConverter : VectorConverter
{
    protected override void CheckLength(int coordinates)
    {
        if (coordinates > Limits.Dimension)
        {
            throw new ValueException($"is past the limit of {Limits.Dimension:N0} dimensions", pastLimit: true);
        }
    }
}

/// <summary>Measures free-form JSON before parsing it, which takes several times its size.</summary>
internal class BoundedElementConverter(int maxBytes) : ReadingConverter<JsonElement?>
{
    public override JsonElement? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            throw new ValueException("must be an object");
        }

        var ahead = reader;
        while (ahead.Read())
        {
            int depth = ahead.CurrentDepth - reader.CurrentDepth;
            if (ahead.BytesConsumed - reader.TokenStartIndex > maxBytes)
            {
                throw new ValueException($"is past the limit of {maxBytes >> 10} KiB", pastLimit: true);
            }

            if (depth >= Limits.Nesting && ahead.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
            {
                throw new ValueException($"is past the nesting limit of {Limits.Nesting} levels", pastLimit: true);
            }

            if (ahead.ValueIsEscaped)
            {
                // Throws on half a surrogate pair, which no filter or client could read later.
                ahead.GetString();
            }

            if (ahead.TokenType == JsonTokenType.PropertyName)
            {
                CheckName(ref ahead);
            }

            if (depth == 0)
            {
                break;
            }
        }

        return JsonElement.ParseValue(ref reader);
    }

    protected virtual void CheckName(ref Utf8JsonReader reader) { }
}

/// <summary>Keeps the operators that stand for Qdrant's conditions out of the public filter language.</summary>
internal sealed class FilterConverter() : BoundedElementConverter(Limits.RequestBytes)
{
    protected override void CheckName(ref Utf8JsonReader reader)
    {
        if ((reader.ValueIsEscaped || reader.ValueSpan.StartsWith("$$"u8)) && reader.GetString() is ['$', '$', ..] name)
        {
            throw new ValueException($"has the unknown operator {name}");
        }
    }
}
