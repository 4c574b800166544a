using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using LshCluster.Client.Json;
using LshCluster.Core;
using LshCluster.Core.Partitions;

namespace LshCluster.Node.Requests;

/// <summary>
/// Walks a body that could not be read along its contract, to say which field of which point is wrong.
/// The serializer's own messages speak of .NET types, and keeping track on the way would slow every good request.
/// </summary>
internal sealed class JsonErrorLocator
{
    private const int LongestQuote = 80;

    private readonly List<(string? Field, int Index)> path = [];
    private string? id;

    public static RefusalException Explain(ReadOnlySpan<byte> body, JsonTypeInfo type)
    {
        var finder = new JsonErrorLocator();
        var reader = new Utf8JsonReader(body);
        try
        {
            reader.Read();
            finder.Check(ref reader, type, null);
            reader.Read();
            return RefusalException.BadInput(
                "The body does not have the form that this route takes; see /openapi/v1.json."
            );
        }
        catch (ValueException e)
        {
            return new RefusalException(
                e.PastLimit ? Refusal.TooLarge : Refusal.BadInput,
                $"{finder.Place()} {e.Message}."
            );
        }
        catch (InvalidOperationException)
        {
            return RefusalException.BadInput(
                $"{finder.Place()} holds half of a surrogate pair, which is not Unicode text."
            );
        }
        catch (JsonException e)
        {
            return RefusalException.BadInput(
                BareWord(body, e) is { } word
                    ? $"{finder.Place()} holds {word}, which JSON does not allow; every number must be finite."
                    : $"{finder.Place()} is not valid JSON at line {e.LineNumber + 1}, byte {e.BytePositionInLine + 1}."
            );
        }
    }

    /// <summary>Python's json module writes these words for numbers that are not finite.</summary>
    private static string? BareWord(ReadOnlySpan<byte> body, JsonException error)
    {
        for (long line = 0; line < error.LineNumber; line++)
        {
            body = body[(body.IndexOf((byte)'\n') + 1)..];
        }

        var rest = body[(int)Math.Min(error.BytePositionInLine ?? 0, body.Length)..];
        return rest.StartsWith("NaN"u8) ? "NaN"
            : rest.StartsWith("Infinity"u8) ? "Infinity"
            : null;
    }

    private static string Quote(string text) => text.Length > LongestQuote ? $"'{text[..LongestQuote]}…'" : $"'{text}'";

    private static string Expected(Type type) =>
        Type.GetTypeCode(type) switch
        {
            TypeCode.Boolean => "true or false",
            TypeCode.Int32 => "a whole number of at most 32 bits",
            TypeCode.Int64 => "a whole number of at most 64 bits",
            TypeCode.Double => "a number",
            _ => "a string",
        };

    private static void CheckValue(ref Utf8JsonReader reader, JsonTypeInfo type)
    {
        var plain = Nullable.GetUnderlyingType(type.Type) ?? type.Type;
        if (plain == typeof(string) && reader.TokenType == JsonTokenType.String)
        {
            reader.GetString();
            return;
        }

        try
        {
            _ = JsonSerializer.Deserialize(ref reader, type) ?? throw new JsonException();
        }
        catch (JsonException e) when (e is not ValueException)
        {
            throw new ValueException($"must be {Expected(plain)}");
        }
    }

    /// <summary>The id of the object that starts here, wherever it stands among the fields that can be read.</summary>
    private static string? FindId(Utf8JsonReader reader)
    {
        try
        {
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                if (reader.ValueTextEquals("id"u8) && reader.Read())
                {
                    return IdConverter.ReadId(ref reader);
                }

                reader.Skip();
            }
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            // The walk itself will come to this fault.
        }

        return null;
    }

    private string Place()
    {
        var place = new StringBuilder();
        foreach (var (field, index) in path)
        {
            place.Append(
                field is null ? $"[{index}]"
                : place.Length == 0 ? field
                : "." + field
            );
        }

        return (place.Length == 0 ? "The body" : place.ToString()) + (id is null ? "" : $" (id {Quote(id)})");
    }

    private void Check(ref Utf8JsonReader reader, JsonTypeInfo type, JsonConverter? converter)
    {
        bool isVector = (Nullable.GetUnderlyingType(type.Type) ?? type.Type) == typeof(ReadOnlyMemory<float>);
        if (converter is IdConverter)
        {
            IdConverter.ReadId(ref reader);
        }
        else if (converter is BoundedElementConverter element)
        {
            element.Read(ref reader, type.Type, type.Options);
        }
        else if (isVector && reader.TokenType == JsonTokenType.StartArray)
        {
            var whole = reader;
            CheckItems(ref reader, (ref item) => VectorConverter.ReadCoordinate(ref item));
            CheckValue(ref whole, type);
        }
        else if (type.Kind == JsonTypeInfoKind.Enumerable)
        {
            var itemType = type.Options.GetTypeInfo(type.ElementType!);
            var itemConverter = converter is IdListConverter ? new IdConverter() : null;
            CheckItems(ref reader, (ref item) => Check(ref item, itemType, itemConverter));
        }
        else if (type.Kind == JsonTypeInfoKind.Object)
        {
            CheckFields(ref reader, type);
        }
        else
        {
            CheckValue(ref reader, type);
        }
    }

    private void CheckItems(ref Utf8JsonReader reader, ItemCheck check)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
        {
            throw new ValueException("must be an array");
        }

        path.Add((null, 0));
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            check(ref reader);
            path[^1] = (null, path[^1].Index + 1);
        }

        path.RemoveAt(path.Count - 1);
    }

    private void CheckFields(ref Utf8JsonReader reader, JsonTypeInfo type)
    {
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            throw new ValueException("must be an object");
        }

        id = FindId(reader);
        HashSet<string> seen = [];
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            string name = reader.GetString()!;
            var field = type.Properties.FirstOrDefault(property => property.Name == name)
                ?? throw new ValueException(
                    $"has the unknown field {Quote(name)}; the fields are "
                        + $"{string.Join(", ", type.Properties.Select(property => property.Name))}"
                );
            if (!seen.Add(name))
            {
                throw new ValueException($"has the field '{name}' twice");
            }

            path.Add((name, 0));
            reader.Read();
            if (reader.TokenType != JsonTokenType.Null || field.IsRequired)
            {
                Check(ref reader, type.Options.GetTypeInfo(field.PropertyType), field.CustomConverter);
            }

            path.RemoveAt(path.Count - 1);
        }

        if (type.Properties.FirstOrDefault(field => field.IsRequired && !seen.Contains(field.Name)) is { } missing)
        {
            throw new ValueException($"lacks the field '{missing.Name}'");
        }

        id = null;
    }

    private delegate void ItemCheck(ref Utf8JsonReader reader);
}
