using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using LshCluster.Client;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace LshCluster.VectorData;

/// <summary>One collection, seen as records of one type.</summary>
internal sealed class LshCollection<TKey, TRecord> : VectorStoreCollection<TKey, TRecord>
    where TKey : notnull
    where TRecord : class
{
    private const int RecordsPerEmbedding = 256;
    private const int IdsPerDelete = 10_000;

    /// <summary>So many of the largest points fit one answer.</summary>
    private const int IdsPerGet = 256;
    private const int RecordsPerPage = 1_000;
    private const int MostNeighbours = 10_000;

    private readonly ILshClient client;
    private readonly CollectionModel model;
    private readonly RecordMapper<TRecord> mapper;
    private readonly Scoring scoring;

    public LshCollection(ILshClient client, string name, CollectionModel model)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        this.client = client;
        Name = name;
        this.model = model;
        mapper = new RecordMapper<TRecord>(model);
        scoring = Scoring.Of(
            model.VectorProperties is [var vector] ? vector.DistanceFunction : DistanceFunction.EuclideanDistance
        );
    }

    public override string Name { get; }

    public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        client.DescribeAsync(Name, cancellationToken).Found().InStore(Name);

    public override Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
        CreateAsync(cancellationToken).InStore(Name);

    public override Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
        client.DropAsync(Name, cancellationToken).Found().InStore(Name);

    public override Task UpsertAsync(TRecord record, CancellationToken cancellationToken = default) =>
        UpsertAsync([record], cancellationToken);

    public override Task UpsertAsync(IEnumerable<TRecord> records, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(records);
        return client
            .UpsertAsync(Name, PointsAsync(records, cancellationToken), progress: null, cancellationToken)
            .InStore(Name);
    }

    public override Task DeleteAsync(TKey key, CancellationToken cancellationToken = default) =>
        DeleteAsync([key], cancellationToken);

    public override async Task DeleteAsync(IEnumerable<TKey> keys, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(keys);
        foreach (string[] ids in keys.Select(key => Keys.IdOf(key)).Chunk(IdsPerDelete))
        {
            await client.DeleteAsync(Name, ids, cancellationToken).InStore(Name).ConfigureAwait(false);
        }
    }

    public override async Task<TRecord?> GetAsync(
        TKey key,
        RecordRetrievalOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(key);
        return await GetAsync([key], options, cancellationToken)
            .FirstOrDefaultAsync(cancellationToken)
            .ConfigureAwait(false);
    }

    public override async IAsyncEnumerable<TRecord> GetAsync(
        IEnumerable<TKey> keys,
        RecordRetrievalOptions? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(keys);
        var include = Include(options?.IncludeVectors);
        foreach (string[] ids in keys.Select(key => Keys.IdOf(key)).Chunk(IdsPerGet))
        {
            var request = new GetPointsRequest { Ids = ids, Include = include };
            foreach (
                var point in await client
                    .GetPointsAsync(Name, request, cancellationToken)
                    .InStore(Name)
                    .ConfigureAwait(false)
            )
            {
                yield return mapper.ToRecord(point.Id, point.Metadata, point.Vector);
            }
        }
    }

    /// <summary>The cluster lists by id, so any other order needs every record that passes.</summary>
    public override IAsyncEnumerable<TRecord> GetAsync(
        Expression<Func<TRecord, bool>> filter,
        int top,
        FilteredRecordRetrievalOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(filter);
        ArgumentOutOfRangeException.ThrowIfLessThan(top, 1);
        int skip = options?.Skip ?? 0;
        var order = options?.OrderBy?.Invoke(new()).Values ?? [];
        var request = new ListPointsRequest
        {
            Filter = FilterTranslator.Translate(filter, model),
            Limit = order.Count > 0 ? RecordsPerPage : (int)Math.Min((long)skip + top, RecordsPerPage),
            Include = Include(options?.IncludeVectors),
        };
        var records = ListAsync(request, cancellationToken);

        // Each sort is stable, so the first property is applied last.
        foreach (var sort in order.Reverse())
        {
            var property = model.GetDataOrKeyProperty(sort.PropertySelector);
            records = sort.Ascending
                ? records.OrderBy(property.GetValueAsObject)
                : records.OrderByDescending(property.GetValueAsObject);
        }

        return records.Skip(skip).Take(top);
    }

    public override async IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue,
        int top,
        VectorSearchOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(searchValue);
        ArgumentOutOfRangeException.ThrowIfLessThan(top, 1);
        options ??= new();

        // Throws if the options name another property than the vector.
        model.GetVectorPropertyOrSingle(options);
        var search = new SearchRequest
        {
            Include = Include(options.IncludeVectors),
            Filter = options.Filter is null ? null : FilterTranslator.Translate(options.Filter, model),
            Vector = await mapper.ToVectorAsync(searchValue, cancellationToken).ConfigureAwait(false),
        };

        // Past the limit on k it asks for every point that passes the filter.
        search =
            (long)options.Skip + top <= MostNeighbours
                ? search with
                {
                    K = top,
                    Offset = options.Skip > 0 ? options.Skip : null,
                }
                : search with
                {
                    Within = double.MaxValue,
                    Exact = true,
                };
        var result = await client.SearchAsync(Name, search, cancellationToken).InStore(Name).ConfigureAwait(false);
        foreach (
            var hit in result
                .Hits.Skip(options.Skip - (search.Offset ?? 0))
                .Take(top)
                .TakeWhile(hit => scoring.Meets(scoring.Score(hit.Distance), options.ScoreThreshold))
        )
        {
            yield return new VectorSearchResult<TRecord>(
                mapper.ToRecord(hit.Id, hit.Metadata, hit.Vector),
                scoring.Score(hit.Distance)
            );
        }
    }

    public override object? GetService(Type serviceType, object? serviceKey = null)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        object[] services =
        [
            this,
            client,
            new VectorStoreCollectionMetadata { VectorStoreSystemName = Failures.SystemName, CollectionName = Name },
        ];
        return serviceKey is null ? services.FirstOrDefault(serviceType.IsInstanceOfType) : null;
    }

    /// <summary>
    /// A collection that is there keeps its index settings; only another metric or dimension is a conflict.
    /// </summary>
    private async Task<bool> CreateAsync(CancellationToken cancellation)
    {
        var describing = client.DescribeAsync(Name, cancellation);
        if (
            await describing.Found().ConfigureAwait(false)
            && (await describing.ConfigureAwait(false)).Settings is var stored
            && stored.Metric == scoring.Metric
            && stored.Dim == mapper.Dimensions
        )
        {
            return false;
        }

        var index = model.VectorProperties is [] or [{ IndexKind: Microsoft.Extensions.VectorData.IndexKind.Flat }]
            ? Client.IndexKind.Scan
            : default(Client.IndexKind?);
        return await client
            .CreateAsync(
                Name,
                new CollectionSettings
                {
                    Metric = scoring.Metric,
                    Dim = mapper.Dimensions,
                    Index = index,
                },
                cancellation
            )
            .ConfigureAwait(false);
    }

    private async IAsyncEnumerable<Point> PointsAsync(
        IEnumerable<TRecord> records,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        foreach (var chunk in records.Chunk(RecordsPerEmbedding))
        {
            foreach (var point in await mapper.ToPointsAsync(chunk, cancellation).ConfigureAwait(false))
            {
                yield return point;
            }
        }
    }

    private async IAsyncEnumerable<TRecord> ListAsync(
        ListPointsRequest request,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        do
        {
            var page = await client
                .ListMatchingAsync(Name, request, cancellation)
                .InStore(Name, nameof(GetAsync))
                .ConfigureAwait(false);
            foreach (var point in page.Points)
            {
                yield return mapper.ToRecord(point.Id, point.Metadata, point.Vector);
            }

            request = request with { After = page.Next };
        } while (request.After is not null);
    }

    private HitField[] Include(bool? vectors) =>
        vectors != true ? [HitField.Metadata]
        : model.EmbeddingGenerationRequired
            ? throw new NotSupportedException(VectorDataStrings.IncludeVectorsNotSupportedWithEmbeddingGeneration)
        : [HitField.Metadata, HitField.Vector];
}
