using System.Runtime.CompilerServices;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Distances;
using LshCluster.Core.Tables;
using LshCluster.Node.Catalog;
using LshCluster.Node.Membership;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Querying;

/// <summary>The gateway's side of queries: from users' requests, through the coordinators, to results.</summary>
internal sealed class Searches(
    CoordinatorPool coordinators,
    Audits audits,
    PointReads reads,
    ClusterMap map,
    FormatGate gate,
    NodeMetrics metrics,
    TimeProvider time
)
{
    public Task<SearchResult[]> SearchAsync(
        Collection collection,
        IReadOnlyList<SearchRequest> requests,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        return collection.IsHashed && requests.Any(Pages.IsLater) ? Pages.RunAsync(requests, Search) : Search(requests);

        Task<SearchResult[]> Search(IReadOnlyList<SearchRequest> some) =>
            RunAsync(
                collection,
                some,
                static (planner, query, stored) => planner.Search(query, stored),
                lease,
                cancellation
            );
    }

    public async Task<SearchResult[]> RunAsync<T>(
        Collection collection,
        IReadOnlyList<T> queries,
        Func<QueryPlanner, T, byte[]?, RunningQuery> plan,
        AnswerLease lease,
        CancellationToken cancellation
    )
        where T : Query
    {
        Check(queries);
        using var span = Tracing
            .Start("query")
            ?.SetTag("lsh.collection", collection.Name)
            .SetTag("lsh.queries", queries.Count);
        var totals = map.View.Totals(collection);
        var planner = new QueryPlanner(collection, totals, gate, audits);
        var sizes = new AnswerSizes(collection, totals);
        var results = new SearchResult[queries.Count];
        var answerBytes = new StrongBox<long>();
        bool hashes = planner.Hashes && queries is not [SearchRequest { Exact: true }, ..];

        // How many points lie within a distance is known only afterwards. So such a query is first tried with the hits
        // of a small answer, and only if it fills those does it wait for the memory of a large one.
        bool isTrial = lease.IsBounded;
        for (int[] pending = Unanswered(results); pending.Length > 0; pending = Unanswered(results))
        {
            for (int done = 0; done < pending.Length; )
            {
                var (length, bytes) = lease.IsBounded
                    ? sizes.NextWave(queries, pending.AsSpan(done), isTrial)
                    : (pending.Length, 0);
                var wave = new ArraySegment<int>(pending, done, length);
                await lease.ExpectAsync(bytes, cancellation);
                await CoordinatorPool.InPiecesAsync(
                    length,
                    hashes ? Batch.HashedQueries : Batch.ExactQueries,
                    (first, count) => RunPieceAsync(wave.Slice(first, count))
                );
                done += length;
            }

            isTrial = false;
        }

        return results;

        async Task RunPieceAsync(ArraySegment<int> piece)
        {
            long started = time.GetTimestamp();
            var stored = await FetchNamedAsync(collection, queries, piece, cancellation);
            var running = new RunningQuery[piece.Count];
            for (int i = 0; i < running.Length; i++)
            {
                var query = queries[piece[i]];
                try
                {
                    running[i] = plan(planner, query, query.Id is null ? null : stored![query.Id]);
                }
                catch (RefusalException refusal)
                {
                    throw new RefusalException(refusal.Reason, $"{Place(queries, piece[i])}: {refusal.Message}");
                }

                running[i].MostHits = isTrial ? sizes.TrialHits(query) : int.MaxValue;
            }

            await coordinators.RunAsync(
                new Submission(collection, planner.Generation, running, answerBytes, cancellation),
                cancellation
            );
            var elapsed = time.GetElapsedTime(started);
            for (int i = 0; i < running.Length; i++)
            {
                var hits = running[i].Answer!.Hits;
                if (hits.Count < running[i].MostHits)
                {
                    results[piece[i]] = ToResult(running[i], collection.Settings.Space, lease, elapsed);
                }
                else
                {
                    // It is asked again, and those hits will count in place of these.
                    Interlocked.Add(ref answerBytes.Value, -running[i].Answer!.SizeBytes);
                }
            }
        }
    }

    private static void Check(IReadOnlyList<Query> queries)
    {
        if (queries.Count > Limits.QueriesPerBatch)
        {
            throw RefusalException.TooLarge(
                $"the batch has {queries.Count:N0} queries, and the limit is {Limits.QueriesPerBatch:N0}"
            );
        }

        for (int i = 0; i < queries.Count; i++)
        {
            if (queries[i] is null or { Id: not null } and not { Vector: null, Hex: null, Tokens: null, Text: null })
            {
                throw RefusalException.BadInput(
                    $"{Place(queries, i)}: give exactly one of 'vector', 'hex', 'tokens', 'text' and 'id'"
                );
            }

            if (queries[i].Id is { } id)
            {
                PointChecks.CheckId(id, Place(queries, i));
            }
        }
    }

    private static int[] Unanswered(SearchResult?[] results)
    {
        int[] places = new int[results.AsSpan().Count((SearchResult?)null)];
        for (int i = 0, found = 0; found < places.Length; i++)
        {
            if (results[i] is null)
            {
                places[found++] = i;
            }
        }

        return places;
    }

    private static string Place<T>(IReadOnlyList<T> queries, int index) =>
        queries.Count == 1 ? "query" : $"queries[{index}]";

    private static Hit ToHit(WireHit hit, Space space)
    {
        var value = hit.Value.IsEmpty ? null : space.Unpack(hit.Value.Span);
        return new Hit
        {
            Id = hit.Id,
            Distance = hit.Distance,
            Metadata = PointReads.ToJson(hit.Metadata),
            Vector = value?.Vector,
            Hex = value?.Hex,
            Tokens = value?.Tokens,
            Text = value?.Text,
        };
    }

    /// <summary>The packed values of the points that these queries name; null if they name none.</summary>
    private async ValueTask<Dictionary<string, byte[]>?> FetchNamedAsync(
        Collection collection,
        IReadOnlyList<Query> queries,
        ArraySegment<int> piece,
        CancellationToken cancellation
    )
    {
        HashSet<string>? ids = null;
        foreach (int index in piece)
        {
            if (queries[index].Id is { } id)
            {
                (ids ??= []).Add(id);
            }
        }

        if (ids is null)
        {
            return null;
        }

        var found = await reads.GetAllAsync(collection, [.. ids], new() { WithoutMetadata = true }, cancellation);
        return found.ToDictionary(point => point.Id, point => point.Value.ToByteArray());
    }

    private SearchResult ToResult(RunningQuery query, Space space, AnswerLease lease, TimeSpan elapsed)
    {
        var hits = query.Answer!.Hits;
        lease.Keep(AnswerSizes.Of(hits, static hit => hit.SizeBytes));
        metrics.QueryDuration.Record(elapsed.TotalSeconds);
        metrics.Candidates.Add(query.Strategy.Offered);
        audits.Offer(query);
        metrics.Verified.Add(query.Verified);
        return new SearchResult
        {
            Hits = lease.Present(hits, hit => ToHit(hit, space), query.Offset),
            Partial = query.IsPartial,
            Stats = new SearchStats
            {
                Method = query.Method,
                Tables = query.Strategy.Tables,
                Cutoff = query.Strategy.CutoffSoFar,
                Candidates = query.Method == SearchMethod.Lsh ? query.Strategy.Offered : query.Verified,
                Verified = query.Verified,
                Nodes = query.Nodes,
                Micros = (long)elapsed.TotalMicroseconds,
            },
        };
    }
}
