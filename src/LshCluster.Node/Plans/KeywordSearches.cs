using System.Text;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Keywords;
using LshCluster.Core.Words;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Plans;

/// <summary>
/// Ranks by BM25 in two rounds: the partitions count the terms, and then each scores its points by the sums. So a score
/// does not depend on how the points are split.
/// </summary>
internal sealed class KeywordSearches(
    PartitionReader reader,
    PointReads reads,
    FormatGate gate,
    NodeMetrics metrics,
    TimeProvider time
)
{
    // Each candidate costs a step for every term.
    private const int MostTerms = 1_024;

    public async Task<SearchResult> SearchAsync(
        Collection collection,
        SearchRequest request,
        AnswerLease lease,
        CancellationToken cancellation
    )
    {
        long started = time.GetTimestamp();
        var rank = RankOf(collection, request);
        var parts = PointReads.PartsOf(request.Include);
        await lease.ExpectAsync(
            reads.ExpectedBytes(collection, new ListPoints { Limit = rank.K }, parts),
            cancellation
        );
        List<PartitionKey> keys = [.. collection.Keys];
        if (keys.Count > 1)
        {
            var counts = await AskAsync(new RankByKeywords(rank) { K = 0 });
            rank.OfAll = Sum([.. counts.Select(reply => reply.TermCounts)]);
        }

        var replies = await AskAsync(rank);
        var best = replies
            .SelectMany(reply => reply.Points.Zip(reply.Scores, (point, score) => (Point: point, Score: score)))
            .OrderByDescending(hit => hit.Score)
            .ThenBy(hit => hit.Point.Id, StringComparer.Ordinal)
            .Take((request.Offset ?? 0)..rank.K)
            .ToList();
        PointReads.CheckAnswer(best.Sum(hit => (long)hit.Point.CalculateSize()));
        lease.Keep(AnswerSizes.Of(best, hit => hit.Point.CalculateSize()));
        var elapsed = time.GetElapsedTime(started);
        metrics.QueryDuration.Record(elapsed.TotalSeconds);
        long scored = replies.Sum(reply => reply.Count);
        return new SearchResult
        {
            Hits = best.ConvertAll(hit =>
                ToHit(PointReads.ToPoint(hit.Point, collection.Settings.Space, parts), hit.Score)
            ),
            Partial = keys.Count < collection.Partitions,
            Stats = new SearchStats
            {
                Method = SearchMethod.Keywords,
                Candidates = scored,
                Verified = scored,
                Nodes = replies.Select(reply => reply.Node).Distinct().Count(),
                Micros = (long)elapsed.TotalMicroseconds,
            },
        };

        // A partition that does not answer is not asked again.
        async Task<List<ReadReply>> AskAsync(RankByKeywords round)
        {
            var answers = await Task.WhenAll(keys.Select(key => TryAsync(key, round)));
            keys = [.. keys.Where((_, at) => answers[at] is not null)];
            return [.. answers.OfType<ReadReply>()];
        }

        async Task<ReadReply?> TryAsync(PartitionKey key, RankByKeywords round)
        {
            try
            {
                var read = new ReadRequest
                {
                    Partition = key,
                    Keywords = round,
                    Parts = parts,
                };
                return await reader.ReadAsync(collection, read, cancellation);
            }
            catch (RefusalException refusal)
                when (refusal.Reason == Refusal.Unavailable && request.AllowPartial == true)
            {
                return null;
            }
        }
    }

    private static TermCounts Sum(TermCounts[] counts) =>
        new()
        {
            Points = counts.Sum(own => own.Points),
            Words = counts.Sum(own => own.Words),
            Holding =
            {
                counts
                    .SelectMany(own => own.Holding.Index())
                    .GroupBy(term => term.Index, (_, each) => each.Sum(term => term.Item)),
            },
        };

    private static Hit ToHit(Point point, double score) =>
        new()
        {
            Id = point.Id,
            Distance = -score,
            Metadata = point.Metadata,
            Vector = point.Vector,
            Hex = point.Hex,
            Tokens = point.Tokens,
            Text = point.Text,
        };

    private RankByKeywords RankOf(Collection collection, SearchRequest request)
    {
        var settings = KeywordSettings.Of(collection.Settings.Resolved)
            ?? throw RefusalException.BadInput(
                $"keywords needs the setting keywords, and the collection '{collection.Name}' has none; "
                    + "reindex it with the fields whose words to index"
            );
        PlanChecks.Require(
            Encoding.UTF8.GetByteCount(request.Keywords!) <= Limits.MetadataBytes,
            $"keywords is past the limit of {Limits.MetadataBytes >> 10} KiB"
        );
        List<ulong> terms = [];
        new TermReader(settings.Language).Read(request.Keywords!, terms);
        var rank = new RankByKeywords
        {
            Fields = { settings.FieldNames },
            Language = settings.Language,
            Terms = { terms.Distinct() },
            K = (request.K ?? QueryPlanner.DefaultK) + (request.Offset ?? 0),
            Filter = gate.Pack(request.Filter),
        };
        PlanChecks.Require(
            rank.Terms.Count <= MostTerms,
            $"keywords has {rank.Terms.Count:N0} different words, and the limit is {MostTerms:N0}"
        );
        return rank;
    }
}
