using System.Text.Json;

namespace LshCluster.Client.Json;

// The outer objects of requests and answers, which the client's methods wrap and unwrap.

internal sealed record UpsertRequest(IReadOnlyList<Point> Points);

internal sealed record UpsertAnswer(int Upserted);

internal sealed record DeleteRequest(IReadOnlyList<string>? Ids = null, JsonElement? Filter = null);

internal sealed record PointList(IReadOnlyList<Point> Points);

internal sealed record CountRequest(JsonElement? Filter = null);

internal sealed record CountAnswer(long Count);

internal sealed record FacetsAnswer(IReadOnlyList<FacetValue> Values);

internal sealed record MetadataAnswer(int Updated);

internal sealed record AliasRequest(string Collection);

internal sealed record AliasList(IReadOnlyList<AliasInfo> Aliases);

internal sealed record DeleteAnswer(int Deleted);

internal sealed record BatchRequest(IList<SearchRequest> Queries);

internal sealed record BatchAnswer(IReadOnlyList<SearchResult> Results);

internal sealed record BoxAnswer(IReadOnlyList<string> Ids);

internal sealed record CollectionList(IReadOnlyList<CollectionInfo> Collections);

/// <summary>An error in the form of RFC 9457.</summary>
internal sealed record Problem(string? Title = null, int? Status = null, string? Detail = null);
