using System.Text.Json;

namespace LshCluster.Client;

/// <summary>
/// The calls of a cluster, over HTTP or in this process. One client serves any number of threads. A call that fails
/// throws <see cref="LshException"/>. Later releases add calls.
/// </summary>
public interface ILshClient
{
    /// <summary>
    /// Creates a collection. False if it was already there with these settings; other settings are a conflict.
    /// </summary>
    Task<bool> CreateAsync(string name, CollectionSettings settings, CancellationToken cancellation = default);

    /// <summary>The settings, size, status and plan of a collection.</summary>
    Task<CollectionInfo> DescribeAsync(string name, CancellationToken cancellation = default);

    /// <summary>Every collection.</summary>
    Task<IReadOnlyList<CollectionInfo>> ListAsync(CancellationToken cancellation = default);

    /// <summary>Deletes a collection and its points.</summary>
    Task DropAsync(string name, CancellationToken cancellation = default);

    /// <summary>
    /// Starts to build a new index with changed settings. The collection is <c>indexing</c> until it answers.
    /// </summary>
    Task ReindexAsync(string name, CollectionSettings changes, CancellationToken cancellation = default);

    /// <summary>
    /// Adds or replaces points in one request, and returns their number once they are durable and searchable.
    /// </summary>
    Task<int> UpsertAsync(string name, IReadOnlyList<Point> points, CancellationToken cancellation = default);

    /// <summary>
    /// Adds or replaces any number of points, in order, in requests of about 4 MB. One is filled while the last is
    /// being stored. After a failure the requests before it stay stored, and loading the same points again is safe.
    /// </summary>
    /// <param name="name">The collection.</param>
    /// <param name="points">
    /// The points. Each is copied when it arrives, so its memory may be used again for the next.
    /// </param>
    /// <param name="progress">Told how many points are stored so far, after each request.</param>
    /// <param name="cancellation">Stops the load.</param>
    /// <returns>The number of points stored.</returns>
    Task<long> UpsertAsync(
        string name,
        IAsyncEnumerable<Point> points,
        IProgress<long>? progress = null,
        CancellationToken cancellation = default
    );

    /// <summary>Deletes points, and returns how many of them existed.</summary>
    Task<int> DeleteAsync(string name, IReadOnlyList<string> ids, CancellationToken cancellation = default);

    /// <summary>One point. A missing one is an <see cref="LshException"/> with the status 404.</summary>
    Task<Point> GetAsync(string name, string id, CancellationToken cancellation = default);

    /// <summary>
    /// A page of points in the order of their ids; <paramref name="after"/> is the <see cref="PointPage.Next"/> of the
    /// page before.
    /// </summary>
    Task<PointPage> ListPointsAsync(
        string name,
        int? limit = null,
        string? after = null,
        CancellationToken cancellation = default
    );

    /// <summary>The nearest points of one query.</summary>
    Task<SearchResult> SearchAsync(string name, SearchRequest query, CancellationToken cancellation = default);

    /// <summary>
    /// The nearest points of each query, in order. A batch is much faster than its queries one by one.
    /// </summary>
    Task<IReadOnlyList<SearchResult>> SearchAsync(
        string name,
        IReadOnlyList<SearchRequest> queries,
        CancellationToken cancellation = default
    );

    /// <summary>The (r, c)-near-neighbour query: one point within c·r, or none.</summary>
    Task<SearchResult> NearAsync(string name, Query query, CancellationToken cancellation = default);

    /// <summary>The (1 + ε)·c-approximate nearest neighbour, found up the ladder of radii.</summary>
    Task<SearchResult> NearestAsync(string name, Query query, CancellationToken cancellation = default);

    /// <summary>The ids of the points in a box.</summary>
    Task<IReadOnlyList<string>> BoxAsync(string name, BoxRequest box, CancellationToken cancellation = default);

    /// <summary>
    /// The groups or pairs of near-duplicates, as they arrive. If the answer breaks off, the enumeration throws.
    /// </summary>
    IAsyncEnumerable<DuplicatesLine> DuplicatesAsync(
        string name,
        DuplicatesRequest request,
        CancellationToken cancellation = default
    );

    /// <summary>The nodes and what each holds.</summary>
    Task<ClusterInfo> DescribeClusterAsync(CancellationToken cancellation = default);

    /// <summary>The points that exist, in the order asked.</summary>
    Task<IReadOnlyList<Point>> GetPointsAsync(
        string name,
        GetPointsRequest request,
        CancellationToken cancellation = default
    );

    /// <summary>A page of the points that pass a filter, in the order of their ids.</summary>
    Task<PointPage> ListMatchingAsync(string name, ListPointsRequest request, CancellationToken cancellation = default);

    /// <summary>The exact number of points, or of those that pass a filter.</summary>
    Task<long> CountAsync(string name, JsonElement? filter = null, CancellationToken cancellation = default);

    /// <summary>The values of a field with their exact counts, the commonest first.</summary>
    Task<IReadOnlyList<FacetValue>> FacetsAsync(
        string name,
        FacetsRequest request,
        CancellationToken cancellation = default
    );

    /// <summary>Deletes the points that pass a filter, which must name a field. Returns how many they were.</summary>
    Task<int> DeleteMatchingAsync(string name, JsonElement filter, CancellationToken cancellation = default);

    /// <summary>Changes metadata without sending the values again. Returns the number of points.</summary>
    Task<int> ChangeMetadataAsync(string name, MetadataRequest request, CancellationToken cancellation = default);

    /// <summary>Gives a collection a second name, or moves that name to it in one step.</summary>
    Task SetAliasAsync(string aliasName, string collection, CancellationToken cancellation = default);

    /// <summary>Every alias.</summary>
    Task<IReadOnlyList<AliasInfo>> ListAliasesAsync(CancellationToken cancellation = default);

    /// <summary>Removes an alias, and leaves its collection.</summary>
    Task DeleteAliasAsync(string aliasName, CancellationToken cancellation = default);
}
