using System.Runtime.CompilerServices;
using LshCluster.Client;

namespace LshCluster.Commands.Querying;

/// <summary>Checks a sample of a command's own queries against the exact search, before any answer is printed.</summary>
/// <param name="how">The request of every query, but for its value.</param>
internal sealed class RecallCheck(QueriedCollection queried, SearchRequest how)
{
    // An exact search costs what ten or more others do, so it takes so many queries for their sample to be cheap.
    private const int FirstQueries = 1_000;
    private const int OneIn = 10;

    // The first answers are held meanwhile.
    private const int MostK = 100;

    /// <summary>Null unless a sample was checked.</summary>
    public (double Recall, int Queries)? Result { get; private set; }

    /// <summary>The same answers, the first of them only after the check.</summary>
    public async IAsyncEnumerable<(NamedQuery Query, SearchResult Result)> PassAsync(
        IAsyncEnumerable<(NamedQuery Query, SearchResult Result)> answers,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        await using var each = answers.GetAsyncEnumerator(cancellation);
        List<(NamedQuery Query, SearchResult Result)> first = [];
        bool isChecked = how is { Exact: not true, Within: null, K: not > MostK, Diversity: null, Keywords: null };
        bool hasMore = true;
        while (isChecked && first.Count < FirstQueries && (hasMore = await each.MoveNextAsync()))
        {
            first.Add(each.Current);
            isChecked = first.Count > 1 || each.Current.Result.Stats is { Method: SearchMethod.Lsh, Tables: > 0 };
        }

        if (first.Count == FirstQueries)
        {
            await CheckAsync([.. first.Where((_, at) => at % OneIn == 0)], cancellation);
        }

        foreach (var answer in first)
        {
            yield return answer;
        }

        while (hasMore && await each.MoveNextAsync())
        {
            yield return each.Current;
        }
    }

    // A hit as near as the last true neighbour counts as right.
    private async Task CheckAsync((NamedQuery Query, SearchResult Result)[] sample, CancellationToken cancellation)
    {
        var exact = how with { Exact = true, Recall = null, Include = [] };
        var truth = await QueryPipeline
            .SearchAsync(queried, sample.Select(answer => answer.Query), exact, cancellation)
            .ToListAsync(cancellation);
        double recall = sample
            .Zip(truth, (got, best) =>
                best.Result.Hits is [.., var last] nearest
                    ? Math.Min(1, (double)got.Result.Hits.Count(hit => hit.Distance <= last.Distance) / nearest.Count)
                    : 1
            )
            .Average();
        Result = (recall, sample.Length);
    }
}
