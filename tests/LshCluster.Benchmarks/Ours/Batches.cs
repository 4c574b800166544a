using System.Globalization;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Client;

namespace LshCluster.Benchmarks.Ours;

/// <summary>Searches in batches as a user does, through the actors or over HTTP, with two batches in flight for each core.</summary>
internal sealed class Batches(DataSet set, Pace pace, Func<IReadOnlyList<SearchRequest>, Task<IReadOnlyList<SearchResult>>> search)
{
    public const string Collection = "bench";

    private static int InFlight => 2 * Environment.ProcessorCount;

    public static int[][] Rows(IEnumerable<SearchResult> results) =>
        [.. results.Select(result => result.Hits.Select(hit => int.Parse(hit.Id, CultureInfo.InvariantCulture)).ToArray())];

    public static SearchRequest[] Requests(DataSet set, double recall) =>
        [.. set.Queries.Select(query => new SearchRequest { Vector = query, K = DataSet.K, Recall = recall, Include = [] })];

    public Task WarmUpAsync() => QpsAsync(Requests(set, 0.95), pace.WarmUpSeconds);

    public async Task<Sample> MeasureAsync(double recall)
    {
        SearchRequest[] requests = Requests(set, recall);
        double reached = set.Recall(Rows(await search(requests)));
        return new Sample($"recall {recall}", reached, await QpsAsync(requests), requests.Length);
    }

    public Task<double> QpsAsync(SearchRequest[] requests) => QpsAsync(requests, 1.5 * pace.PointSeconds);

    private Task<double> QpsAsync(SearchRequest[] requests, double seconds) =>
        SteadyLoad.QpsAsync<SearchRequest>(InFlight, seconds, [.. requests.Chunk(SteadyLoad.BatchQueries)], (_, batch) => search(batch));
}
