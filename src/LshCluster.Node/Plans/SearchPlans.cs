using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;

namespace LshCluster.Node.Plans;

/// <summary>The way in for searches. A batch without a plan goes straight to the search path.</summary>
internal sealed class SearchPlans(Searches searches, KeywordSearches keywords, PointReads reads, FormatGate gate)
{
    public Task<SearchResult[]> SearchAsync(
        Collection collection,
        IReadOnlyList<SearchRequest> requests,
        AnswerLease lease,
        CancellationToken cancellation
    ) =>
        requests.Count <= Limits.QueriesPerBatch && requests.Any(PlanChecks.IsPlan)
            ? RunAsync(collection, requests, lease, cancellation)
            : searches.SearchAsync(collection, requests, lease, cancellation);

    // One after another, since a lease cannot wait for room while a part of its read runs.
    private async Task<SearchResult[]> RunAsync(
        Collection collection,
        IReadOnlyList<SearchRequest> requests,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        var results = new SearchResult[requests.Count];
        long answerBytes = 0;
        foreach (var (at, request) in requests.Index())
        {
            var steps = new PlanSteps(collection, searches, keywords, reads, gate, lease, cancellation);
            var hits = await new Plan(steps).RunAsync(request, requests.Count == 1 ? "query" : $"queries[{at}]");
            answerBytes += hits.Sum(Hits.StoredBytes);
            PointReads.CheckAnswer(answerBytes);
            results[at] = steps.ResultOf(hits);
        }

        return results;
    }
}
