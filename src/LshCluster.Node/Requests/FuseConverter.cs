using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using LshCluster.Client;
using LshCluster.Node.Plans;

namespace LshCluster.Node.Requests;

/// <summary>Counts the searches of a fusion before parsing them, which takes many times their size.</summary>
internal sealed class FuseConverter : ReadingConverter<IReadOnlyList<SearchRequest>>
{
    public override IReadOnlyList<SearchRequest>? Read(
        ref Utf8JsonReader reader,
        Type typeToConvert,
        JsonSerializerOptions options
    )
    {
        var ahead = reader;
        Count(ref ahead, level: 1);
        var type = (JsonTypeInfo<IReadOnlyList<SearchRequest>>)options.GetTypeInfo(typeToConvert);
        return JsonSerializer.Deserialize(ref reader, type);
    }

    private static int Count(ref Utf8JsonReader reader, int level)
    {
        int searches = 0;
        bool isList = reader.TokenType == JsonTokenType.StartArray;
        while (isList && reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            PlanChecks.CheckSize(++searches, level);
            bool isSearch = reader.TokenType == JsonTokenType.StartObject;
            while (isSearch && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                bool isFuse = reader.ValueTextEquals("fuse"u8);
                reader.Read();
                searches += isFuse ? Count(ref reader, level + 1) : 0;
                reader.Skip();
            }

            reader.Skip();
        }

        return searches;
    }
}
