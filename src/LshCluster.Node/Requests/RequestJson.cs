using System.Collections.ObjectModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using System.Text.Unicode;
using LshCluster.Client;
using LshCluster.Client.Json;
using LshCluster.Core;

namespace LshCluster.Node.Requests;

/// <summary>
/// Reads the body of a request strictly: an unknown, repeated or mistyped field is refused, and so is one past a limit.
/// </summary>
public static class RequestJson
{
    private static readonly JsonSerializerOptions Options = Strict();

    public static void CheckSize(long bodyBytes)
    {
        if (bodyBytes > Limits.RequestBytes)
        {
            throw RefusalException.TooLarge(
                $"The body is past the limit of {Limits.RequestBytes >> 20} MiB; send it in several requests."
            );
        }
    }

    public static T Read<T>(ReadOnlySpan<byte> body)
    {
        CheckSize(body.Length);

        // Editors on Windows put a mark before the text, and curl sends it along.
        body = body.StartsWith("\uFEFF"u8) ? body[3..] : body;
        body = body.IsEmpty ? "{}"u8 : body;
        if (!Utf8.IsValid(body))
        {
            throw RefusalException.BadInput("The body is not UTF-8 text.");
        }

        var type = (JsonTypeInfo<T>)Options.GetTypeInfo(typeof(T));
        try
        {
            return JsonSerializer.Deserialize(body, type) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw JsonErrorLocator.Explain(body, type);
        }
    }

    private static JsonSerializerOptions Strict()
    {
        var options = LshJson.With(
            new BoundedVectorConverter(),
            new NameConverter<Metric>(),
            new NameConverter<Punctuation>(),
            new NameConverter<IndexKind>(),
            new NameConverter<StorageKind>(),
            new NameConverter<Family>(),
            new NameConverter<HitField>()
        );
        options.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
        options.AllowDuplicateProperties = false;
        options.TypeInfoResolver = LshJson.Default.WithAddedModifier(Tighten);
        options.MakeReadOnly();
        return options;
    }

    private static void Tighten(JsonTypeInfo type)
    {
        if (type is { Kind: JsonTypeInfoKind.Enumerable, ElementType.IsValueType: false })
        {
            type.OnDeserialized = RefuseNulls;
        }

        if (type.Type == typeof(IList<SearchRequest>))
        {
            type.CreateObject = () => new BoundedBatch();
        }

        foreach (var property in type.Properties)
        {
            property.CustomConverter = property.Name switch
            {
                "id" or "after" => new IdConverter(),
                "ids" or "like" or "unlike" => new IdListConverter(),
                "fuse" => new FuseConverter(),
                "metadata" or "set" => new BoundedElementConverter(Limits.MetadataBytes),
                "filter" => new FilterConverter(),
                _ => null,
            };
        }
    }

    private static void RefuseNulls(object list)
    {
        if (((IEnumerable<object?>)list).Any(item => item is null))
        {
            throw new JsonException();
        }
    }

    /// <summary>Stops a body of millions of tiny queries before they are all in memory.</summary>
    private sealed class BoundedBatch : Collection<SearchRequest>
    {
        protected override void InsertItem(int index, SearchRequest item) =>
            base.InsertItem(index, index < Limits.QueriesPerBatch ? item : throw TooMany());

        private static RefusalException TooMany() =>
            RefusalException.TooLarge($"A batch holds at most {Limits.QueriesPerBatch:N0} queries; split this one.");
    }
}
