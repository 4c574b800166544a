using System.Text.Json;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Distances;
using LshCluster.Node.Catalog;
using LshCluster.Node.Querying;

namespace LshCluster.Node.Plans;

/// <summary>The reads that one plan makes, one at a time, with the memory and the work that they take.</summary>
internal sealed class PlanSteps(
    Collection collection,
    Searches searches,
    KeywordSearches keywords,
    PointReads reads,
    FormatGate gate,
    AnswerLease lease,
    CancellationToken cancellation
)
{
    // A hit in the user's form: its record, and its metadata parsed.
    private const int HitOverheadBytes = 256;

    private SearchStats? stats;
    private bool isPartial;

    public Space Space => collection.Settings.Space;

    public FormatGate Gate => gate;

    public CancellationToken Cancellation => cancellation;

    /// <summary>For <see cref="KeepOnly"/>.</summary>
    public long Mark => lease.KeptBytes;

    /// <summary>Of all that was read since the mark, only these hits are still held.</summary>
    public void KeepOnly(long mark, IEnumerable<Hit> hits)
    {
        long[] sizes = [.. hits.Select(Hits.StoredBytes)];
        PointReads.CheckAnswer(sizes.Sum());
        lease.ForgetSince(mark);
        lease.Keep(sizes.Sum() + (HitOverheadBytes * sizes.Length));
    }

    /// <summary>A filter that passes what both do, and is nested no deeper than they are.</summary>
    public JsonElement? Both(JsonElement? first, JsonElement? second)
    {
        string[] members =
        [
            .. new[] { first, second }
                .Select(filter => gate.Pack(filter).ToStringUtf8())
                .Select(json => json is ['{', .. var inner, '}'] ? inner : "")
                .Where(inner => !string.IsNullOrWhiteSpace(inner)),
        ];
        return members is [] ? null : JsonElement.Parse($"{{{string.Join(',', members)}}}");
    }

    /// <summary>The stored points, with their values. All must exist.</summary>
    public async Task<IReadOnlyList<Point>> GetAsync(IReadOnlyList<string> ids)
    {
        var request = new GetPointsRequest { Ids = ids, Include = [HitField.Vector] };
        List<Point> found = [.. await reads.GetAsync(collection, request, lease, cancellation)];
        return ids.Except(found.Select(point => point.Id)).FirstOrDefault() is { } absent
            ? throw PointReads.NoPoint(collection, absent)
            : found;
    }

    /// <summary>A search for a value, an id or keywords that also leaves out some stored points.</summary>
    public async Task<List<Hit>> SearchAsync(SearchRequest request, IReadOnlySet<string> leftOut)
    {
        if (leftOut.Count == 0)
        {
            return await SearchAsync(request);
        }

        if (collection.IsHashed && Pages.IsLater(request))
        {
            return [.. (await Pages.RunAsync([request], SearchEachAsync))[0].Hits];
        }

        int offset = request.Offset ?? 0;
        int? k = request.K ?? (request.Within is null ? QueryPlanner.DefaultK : null);
        int? longer = offset + k + leftOut.Count;
        if (longer > Limits.K)
        {
            // No search is long enough to hold them as well. The filter costs an index of all ids.
            string ids = string.Join(',', leftOut.Select(PlanFilters.Quote));
            return await SearchAsync(
                request with
                {
                    Filter = Both(request.Filter, PlanFilters.Test("$id", "$nin", $"[{ids}]")),
                }
            );
        }

        var hits = await SearchAsync(
            request with
            {
                K = longer,
                Offset = null,
                Cutoff = request.Cutoff + leftOut.Count,
            }
        );
        return [.. hits.Where(hit => !leftOut.Contains(hit.Id)).Skip(offset).Take(k ?? int.MaxValue)];

        async Task<SearchResult[]> SearchEachAsync(IReadOnlyList<SearchRequest> some) =>
            some is [var only] ? [ResultOf(await SearchAsync(only, leftOut))] : [];
    }

    public SearchResult ResultOf(List<Hit> hits) =>
        new()
        {
            Hits = hits,
            Partial = isPartial,
            Stats = stats!,
        };

    private async Task<List<Hit>> SearchAsync(SearchRequest request)
    {
        var result = request.Keywords is null
            ? (await searches.SearchAsync(collection, [request], lease, cancellation))[0]
            : await keywords.SearchAsync(collection, request, lease, cancellation);
        Count(result);
        return [.. result.Hits];
    }

    private void Count(SearchResult result)
    {
        isPartial |= result.Partial;
        var more = result.Stats;
        stats = stats is null
            ? more
            : new SearchStats
            {
                Method = more.Method == SearchMethod.Lsh ? more.Method : stats.Method,
                Tables = Math.Max(stats.Tables, more.Tables),
                Candidates = stats.Candidates + more.Candidates,
                Verified = stats.Verified + more.Verified,
                Nodes = Math.Max(stats.Nodes, more.Nodes),
                Micros = stats.Micros + more.Micros,
            };
    }
}
