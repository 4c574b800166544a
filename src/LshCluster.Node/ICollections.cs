using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Filters;
using LshCluster.Node.Querying;

namespace LshCluster.Node;

/// <summary>
/// Everything that a gateway asks of the cluster. Each call checks its input, names, ids and <see cref="Limits"/>
/// included, and fails with a <see cref="RefusalException"/> whose message is for the user.
/// </summary>
public interface ICollections
{
    /// <summary>
    /// The same collections, for one request whose answer will be sent. Its reads wait for their memory, and their
    /// lists make each item anew when it is read.
    /// </summary>
    ICollections Under(AnswerLease lease);

    /// <summary>False if the collection was already there with these settings.</summary>
    Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation = default);

    /// <summary>Makes all the changes in one step, or none. A null collection removes the alias.</summary>
    Task ChangeAliasesAsync(
        IReadOnlyList<(string Alias, string? Collection)> changes,
        CancellationToken cancellation = default
    );

    Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation = default);

    Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation = default);

    Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation = default);

    Task DropAsync(string name, CancellationToken cancellation = default);

    /// <summary>
    /// Returns once the change is durable; the collection is <c>indexing</c> until the new index answers.
    /// </summary>
    Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation = default);

    /// <summary>Returns the number of points once they are durable and searchable.</summary>
    Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation = default);

    /// <summary>Returns how many of the ids existed.</summary>
    Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation = default);

    /// <summary>Deletes the points that pass, which for an empty filter are all. Returns how many.</summary>
    Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation = default);

    /// <summary>Changes the points that have the ids, or else pass the filter. Returns how many.</summary>
    Task<int> EditMetadataAsync(
        string name,
        IReadOnlyList<string>? ids,
        JsonElement? filter,
        MetadataEdit edit,
        CancellationToken cancellation = default
    );

    Task<long> CountAsync(string name, JsonElement? filter, CancellationToken cancellation = default);

    Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation = default
    );

    Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation = default
    );

    Task<PointPage> ListMatchingAsync(string name, ListPointsRequest request, CancellationToken cancellation = default);

    Task<Point> GetAsync(string name, string id, CancellationToken cancellation = default);

    Task<PointPage> ListPointsAsync(string name, int? limit, string? after, CancellationToken cancellation = default);

    Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation = default
    );

    Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation = default);

    Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation = default);

    Task<IReadOnlyList<string>> BoxAsync(string name, BoxRequest box, CancellationToken cancellation = default);

    /// <summary>A bad request fails on the first step of the enumeration, before any line.</summary>
    IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        CancellationToken cancellation = default
    );

    Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation = default);
}
