using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace LshCluster.Client.Json;

/// <summary>
/// The JSON form of the contracts. Use <see cref="Client"/> or <see cref="Answers"/>, which know about vectors.
/// </summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(AliasList))]
[JsonSerializable(typeof(AliasRequest))]
[JsonSerializable(typeof(BatchAnswer))]
[JsonSerializable(typeof(BatchRequest))]
[JsonSerializable(typeof(BoxAnswer))]
[JsonSerializable(typeof(BoxRequest))]
[JsonSerializable(typeof(ClusterInfo))]
[JsonSerializable(typeof(CollectionList))]
[JsonSerializable(typeof(CountAnswer))]
[JsonSerializable(typeof(CountRequest))]
[JsonSerializable(typeof(DeleteAnswer))]
[JsonSerializable(typeof(DeleteRequest))]
[JsonSerializable(typeof(DuplicatesLine))]
[JsonSerializable(typeof(DuplicatesRequest))]
[JsonSerializable(typeof(FacetsAnswer))]
[JsonSerializable(typeof(FacetsRequest))]
[JsonSerializable(typeof(GetPointsRequest))]
[JsonSerializable(typeof(ListPointsRequest))]
[JsonSerializable(typeof(MetadataAnswer))]
[JsonSerializable(typeof(MetadataRequest))]
[JsonSerializable(typeof(PointList))]
[JsonSerializable(typeof(PointPage))]
[JsonSerializable(typeof(Problem))]
[JsonSerializable(typeof(Query))]
[JsonSerializable(typeof(UpsertAnswer))]
[JsonSerializable(typeof(UpsertRequest))]
internal sealed partial class LshJson : JsonSerializerContext
{
    /// <summary>JSON is never embedded in HTML here, so text outside ASCII stays readable and short.</summary>
    public static JsonWriterOptions Writing { get; } =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true };

    /// <summary>Writes vectors as base64, and passes over fields that a newer server adds.</summary>
    public static LshJson Client { get; } = new(With(new VectorConverter(asBase64: true), new SearchResultConverter()));

    /// <summary>Writes what the gateway answers: vectors as arrays of numbers, and metadata as it was given.</summary>
    public static LshJson Answers { get; } =
        new(With(new VectorConverter(), new SearchResultConverter(), new VerbatimConverter()));

    public JsonTypeInfo<T> TypeOf<T>() => (JsonTypeInfo<T>)Options.GetTypeInfo(typeof(T));

    public static JsonSerializerOptions With(params JsonConverter[] converters)
    {
        var options = new JsonSerializerOptions
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            Encoder = Writing.Encoder,
        };
        foreach (var converter in converters)
        {
            options.Converters.Add(converter);
        }

        return options;
    }
}
