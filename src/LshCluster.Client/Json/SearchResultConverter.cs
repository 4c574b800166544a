using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace LshCluster.Client.Json;

/// <summary>
/// Reads and writes a result directly. The generated code builds each hit through boxed arguments,
/// which for ten hits costs a good part of what the search itself does.
/// </summary>
internal sealed class SearchResultConverter : JsonConverter<SearchResult>
{
    private static readonly JsonEncodedText Hits = JsonEncodedText.Encode("hits");
    private static readonly JsonEncodedText Id = JsonEncodedText.Encode("id");
    private static readonly JsonEncodedText Distance = JsonEncodedText.Encode("distance");
    private static readonly JsonEncodedText Metadata = JsonEncodedText.Encode("metadata");
    private static readonly JsonEncodedText Vector = JsonEncodedText.Encode("vector");
    private static readonly JsonEncodedText Hex = JsonEncodedText.Encode("hex");
    private static readonly JsonEncodedText Tokens = JsonEncodedText.Encode("tokens");
    private static readonly JsonEncodedText Text = JsonEncodedText.Encode("text");
    private static readonly JsonEncodedText Partial = JsonEncodedText.Encode("partial");
    private static readonly JsonEncodedText Stats = JsonEncodedText.Encode("stats");
    private static readonly VectorConverter Vectors = new();
    private static readonly VerbatimConverter Verbatim = new();

    public override SearchResult Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        List<Hit>? hits = null;
        SearchStats? stats = null;
        bool partial = false;
        while (NextField(ref reader))
        {
            if (Enter(ref reader, Hits))
            {
                hits = new List<Hit>(10);
                while (reader.Read() && reader.TokenType == JsonTokenType.StartObject)
                {
                    hits.Add(ReadHit(ref reader, options));
                }
            }
            else if (Enter(ref reader, Partial))
            {
                partial = reader.GetBoolean();
            }
            else if (Enter(ref reader, Stats))
            {
                stats = ConverterOf<SearchStats>(options).Read(ref reader, typeof(SearchStats), options);
            }
            else
            {
                reader.TrySkip();
            }
        }

        return new SearchResult
        {
            Hits = hits ?? throw Missing(Hits),
            Partial = partial,
            Stats = stats ?? throw Missing(Stats),
        };
    }

    public override void Write(Utf8JsonWriter writer, SearchResult value, JsonSerializerOptions options)
    {
        WriteBeforeHits(writer);
        writer.WriteStartArray();
        for (int i = 0; i < value.Hits.Count; i++)
        {
            WriteHit(writer, value.Hits[i], options);
        }

        writer.WriteEndArray();
        WriteAfterHits(writer, value, options);
    }

    public static void WriteBeforeHits(Utf8JsonWriter writer)
    {
        writer.WriteStartObject();
        writer.WritePropertyName(Hits);
    }

    public static void WriteAfterHits(Utf8JsonWriter writer, SearchResult value, JsonSerializerOptions options)
    {
        writer.WriteBoolean(Partial, value.Partial);
        writer.WritePropertyName(Stats);
        ConverterOf<SearchStats>(options).Write(writer, value.Stats, options);
        writer.WriteEndObject();
    }

    private static Hit ReadHit(ref Utf8JsonReader reader, JsonSerializerOptions options)
    {
        string? id = null;
        string? hex = null;
        string? text = null;
        double distance = 0;
        JsonElement? metadata = null;
        ReadOnlyMemory<float>? vector = null;
        IReadOnlyList<string>? tokens = null;
        while (NextField(ref reader))
        {
            if (Enter(ref reader, Id))
            {
                id = reader.GetString();
            }
            else if (Enter(ref reader, Distance))
            {
                distance = reader.GetDouble();
            }
            else if (Enter(ref reader, Metadata))
            {
                metadata = JsonElement.ParseValue(ref reader);
            }
            else if (Enter(ref reader, Vector))
            {
                vector = Vectors.Read(ref reader, typeof(ReadOnlyMemory<float>), options);
            }
            else if (Enter(ref reader, Hex))
            {
                hex = reader.GetString();
            }
            else if (Enter(ref reader, Text))
            {
                text = reader.GetString();
            }
            else if (Enter(ref reader, Tokens))
            {
                tokens = ConverterOf<IReadOnlyList<string>>(options)
                    .Read(ref reader, typeof(IReadOnlyList<string>), options);
            }
            else
            {
                reader.TrySkip();
            }
        }

        return new Hit
        {
            Id = id ?? throw Missing(Id),
            Distance = distance,
            Metadata = metadata,
            Vector = vector,
            Hex = hex,
            Tokens = tokens,
            Text = text,
        };
    }

    public static void WriteHit(Utf8JsonWriter writer, Hit hit, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        writer.WriteString(Id, hit.Id);
        writer.WriteNumber(Distance, hit.Distance);
        if (hit.Metadata is { } metadata)
        {
            writer.WritePropertyName(Metadata);
            Verbatim.Write(writer, metadata, options);
        }

        if (hit.Vector is { } vector)
        {
            writer.WritePropertyName(Vector);
            Vectors.Write(writer, vector, options);
        }

        if (hit.Hex is not null)
        {
            writer.WriteString(Hex, hit.Hex);
        }

        if (hit.Text is not null)
        {
            writer.WriteString(Text, hit.Text);
        }

        if (hit.Tokens is not null)
        {
            writer.WritePropertyName(Tokens);
            ConverterOf<IReadOnlyList<string>>(options).Write(writer, hit.Tokens, options);
        }

        writer.WriteEndObject();
    }

    private static bool NextField(ref Utf8JsonReader reader) =>
        reader.Read() && reader.TokenType == JsonTokenType.PropertyName;

    /// <summary>Moves to the field's value if it has this name.</summary>
    private static bool Enter(ref Utf8JsonReader reader, JsonEncodedText name) =>
        reader.ValueTextEquals(name.EncodedUtf8Bytes) && reader.Read();

    private static JsonConverter<T> ConverterOf<T>(JsonSerializerOptions options) =>
        (JsonConverter<T>)((JsonTypeInfo<T>)options.GetTypeInfo(typeof(T))).Converter;

    private static JsonException Missing(JsonEncodedText name) => new($"A result lacks '{name}'.");
}
