using System.Text.Json.Serialization;

namespace LshCluster.Client;

/// <summary>What answered a query.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<SearchMethod>))]
public enum SearchMethod
{
    /// <summary>Hash tables.</summary>
    [JsonStringEnumMemberName("lsh")]
    Lsh,

    /// <summary>The KD-tree or the oct-tree.</summary>
    [JsonStringEnumMemberName("tree")]
    Tree,

    /// <summary>The exact scan.</summary>
    [JsonStringEnumMemberName("scan")]
    Scan,

    /// <summary>The Voronoi diagram.</summary>
    [JsonStringEnumMemberName("voronoi")]
    Voronoi,

    /// <summary>The index of keywords.</summary>
    [JsonStringEnumMemberName("keywords")]
    Keywords,
}
