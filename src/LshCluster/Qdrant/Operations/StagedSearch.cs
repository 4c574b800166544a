using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Querying;

namespace LshCluster.Qdrant.Operations;

/// <summary>Queries that take more than one step: prefetches, fusion, recommendations and diverse hits.</summary>
internal static class StagedSearch
{
    public const int MostStages = 32;
    private const int MostExamples = 1_000;

    public static Task<IEnumerable<ShownPoint>> RunAsync(QdrantCall call, Search search) =>
        StageAsync(call, Checked(search));

    /// <summary>The search within its limits, and without the points that any of its stages names by id.</summary>
    public static Search Checked(Search search)
    {
        if (search.Stages.Skip(MostStages).Any())
        {
            throw Refusals.MustBe("prefetch", $"at most {MostStages - 1} searches in all");
        }

        Example[] examples = [.. search.Stages.SelectMany(stage => stage.Ranking?.Examples ?? [])];
        if (examples.Length > MostExamples)
        {
            throw Refusals.MustBe("query", $"made of at most {MostExamples:N0} vectors and ids");
        }

        string[] named = [.. examples.Select(example => example.Id).OfType<string>()];
        return named is [] ? search : search.Among(Condition.HasId(named).Not());
    }

    /// <summary>The vector to search from: twice the mean of the positive examples less that of the negative, if any.</summary>
    public static async Task<Example> ExampleOfAsync(QdrantCall call, Ranking ranking, VectorField field)
    {
        if (ranking is not Ranking.Average(var positive, var negative))
        {
            return ranking.Examples.Single();
        }

        if (positive is [])
        {
            throw Refusals.MustBe("query.recommend.positive", "one example or more");
        }

        var sum = new double[field.Settings.Dim.GetValueOrDefault()];
        await AddAsync(positive, negative is [] ? 1 : 2);
        await AddAsync(negative, -1);
        return new(Array.ConvertAll(sum, value => (float)value), null);

        async Task AddAsync(Example[] examples, double weight)
        {
            foreach (var example in examples)
            {
                var vector = example.Vector ?? (await ReadOperations.GetAsync(call, field, example.Id!)).Vector!.Value;
                if (vector.Length != sum.Length)
                {
                    throw Refusals.MustBe("query.recommend", $"made of vectors of dimension {sum.Length}");
                }

                for (int axis = 0; axis < sum.Length; axis++)
                {
                    sum[axis] += weight * vector.Span[axis] / examples.Length;
                }
            }
        }
    }

    private static async Task<IEnumerable<ShownPoint>> StageAsync(QdrantCall call, Search search)
    {
        call.CheckAnswer("lower the limits, or split the batch");
        if (search.Ranking is Ranking.RankFusion or Ranking.ScoreFusion)
        {
            return await FuseAsync(call, search);
        }

        if (search.Ranking is not { } ranking)
        {
            return search.Prefetch is []
                ? await ListAsync(call, search)
                : throw Refusals.MustBe("query", "given where there is a prefetch");
        }

        if (search.Prefetch is not [])
        {
            var fetched = (await PrefetchAsync(call, search)).SelectMany(hits => hits).Select(hit => hit.Id);
            search = search.Among(Condition.HasId(fetched.Distinct())) with { Exact = true };
        }

        var nearest = search with
        {
            Ranking = new Ranking.Nearest(await ExampleOfAsync(call, ranking, search.Parts.Field)),
        };
        return ranking is Ranking.Diverse diverse
            ? await DiversifyAsync(call, nearest, diverse)
            : (await SearchOperations.NearestAsync(call, nearest)).Select(search.Parts.Show);
    }

    // The filter of a search holds for its prefetches too.
    private static async Task<List<ShownPoint[]>> PrefetchAsync(QdrantCall call, Search search)
    {
        List<ShownPoint[]> rankings = [];
        foreach (var inner in search.Prefetch)
        {
            var filtered = search.Filter is { } outer ? inner.Among(Condition.Of(outer)) : inner;
            rankings.Add([.. await StageAsync(call, filtered)]);
        }

        return rankings;
    }

    private static async Task<IEnumerable<ShownPoint>> FuseAsync(QdrantCall call, Search search)
    {
        Fusion.Check(search);
        (string Id, float Score)[] page =
        [
            .. Fusion
                .Rank(search.Ranking!, await PrefetchAsync(call, search))
                .Where(hit => !(hit.Score < search.Threshold))
                .Skip(search.Offset)
                .Take(search.Limit),
        ];

        // A point that was deleted meanwhile is left out.
        List<ShownPoint> points = [];
        foreach (var some in page.Chunk(Limits.PointsPerPage))
        {
            call.CheckAnswer("lower 'limit'");
            points.AddRange(await ReadOperations.RetrieveAsync(call, [.. some.Select(hit => hit.Id)], search.Parts));
        }

        return
        [
            .. page.Join(points, hit => hit.Id, point => point.Id, (hit, point) => point with { Score = hit.Score }),
        ];
    }

    private static async Task<IEnumerable<ShownPoint>> DiversifyAsync(
        QdrantCall call,
        Search search,
        Ranking.Diverse diverse
    )
    {
        if (diverse.Diversity is not (>= 0 and <= 1))
        {
            throw Refusals.MustBe("query.mmr.diversity", "from 0 to 1");
        }

        if (search.Offset > 0)
        {
            throw Refusals.Unsupported("offset", "an offset with mmr");
        }

        if (search.Limit > MarginalRelevance.MostK)
        {
            throw Refusals.MustBe("limit", $"at most {MarginalRelevance.MostK} with mmr");
        }

        var wider = search with
        {
            Limit = diverse.Candidates ?? search.Limit,
            Parts = search.Parts with { WithVector = true },
        };
        Hit[] hits = [.. await SearchOperations.NearestAsync(call, wider)];
        var field = search.Parts.Field;
        var picked = MarginalRelevance.Pick(
            Array.ConvertAll(hits, hit => field.Dissimilarity(hit.Distance)),
            (a, b) => field.Dissimilarity(hits[a].Vector!.Value, hits[b].Vector!.Value),
            search.Limit,
            diverse.Diversity,
            call.Aborted
        );
        return [.. picked.Select(at => search.Parts.Show(hits[at]))];
    }

    // With no query, Qdrant gives the points in the order of their ids, each with the score 1.
    private static async Task<IEnumerable<ShownPoint>> ListAsync(QdrantCall call, Search search)
    {
        var scroll = new Scroll(search.Filter, null, (long)search.Offset + search.Limit, search.Parts);
        var page = await ReadOperations.ScrollAsync(call, scroll);
        return page.Points.Skip(search.Offset).Select(point => point with { Score = 1 });
    }
}
