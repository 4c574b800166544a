using System.Globalization;
using System.Numerics.Tensors;
using System.Text.Json;
using LshCluster.Client;

namespace LshCluster.Tests.Soak;

/// <summary>
/// Queries that run beside the writers. Those for fixed points must give the model's answer, and all must give whole
/// points.
/// </summary>
internal sealed class SoakQueries(
    CollectionPlan wide,
    CollectionPlan many,
    CollectionPlan documents,
    LshClient client,
    SoakRecord record
)
{
    /// <summary>After so many, each kind has been awaited once and left once.</summary>
    public const int HeavyTurns = 12;

    private static readonly JsonElement OnlyFixed = JsonElement.Parse("""{"fixed": true}""");

    public Task LightAsync(Random random)
    {
        var plan = random.GetItems([wide, many, documents], 1)[0];
        int id = random.Next(plan.FixedIds);
        return random.Next(4) == 0
            ? record.TryAsync(CallKind.Light, $"get from {plan.Name}", () => GetAsync(plan, id))
            : record.TryAsync(CallKind.Light, $"search in {plan.Name}", () => SearchAsync(plan, id, k: 10));
    }

    /// <summary>The kinds take turns, so that a short run has them all. Every other client leaves early.</summary>
    public Task HeavyAsync(int turn, Random random)
    {
        int id = random.Next(wide.FixedIds);
        (string What, int Clients, Func<CancellationToken, Task> Ask)[] kinds =
        [
            ("1,500 substrings", 1, leave => CountSubstringsAsync(id, leave)),
            ("every vector", 4, leave => SearchAllAsync(wide, id, [HitField.Metadata, HitField.Vector], leave)),
            ("1,000 fields", 1, leave => SearchFieldsAsync(id, leave)),
            ("every document", 4, leave => SearchAllAsync(documents, id, [HitField.Metadata], leave)),
            ("exact scans", 1, leave => ScanAsync(id, leave)),
            ("a join", 1, JoinAsync),
        ];
        var (what, clients, ask) = kinds[turn / 2 % kinds.Length];
        var patience = turn % 2 == 0 ? Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(random.Next(20, 1_000));
        return Task.WhenAll(
            Enumerable
                .Range(0, clients)
                .Select(_ => record.TryAsync(CallKind.Heavy, what, () => LeaveAfterAsync(patience, ask)))
        );
    }

    private static async Task LeaveAfterAsync(TimeSpan patience, Func<CancellationToken, Task> ask)
    {
        using var leave = new CancellationTokenSource(patience);
        try
        {
            await ask(leave.Token);
        }
        catch (OperationCanceledException) when (leave.IsCancellationRequested) { }
    }

    private static SearchRequest Near(CollectionPlan plan, int id) =>
        new() { Vector = CollectionPlan.FixedPoint(id).Vector(plan.Dim) };

    private static JsonElement AnyOf(IEnumerable<object> conditions) =>
        JsonSerializer.SerializeToElement(new Dictionary<string, object> { ["fixed"] = true, ["$or"] = conditions });

    private static Dictionary<string, object> Field(string name, object test) => new() { [name] = test };

    private async Task GetAsync(CollectionPlan plan, int id)
    {
        var point = await client.GetAsync(plan.Name, id.ToString(CultureInfo.InvariantCulture));
        Assert.Equal(CollectionPlan.FixedPoint(id), plan.Recognize(point, point.Metadata) with { Tag = 0 });
    }

    private async Task SearchAsync(CollectionPlan plan, int id, int k)
    {
        var query = Near(plan, id) with { K = k };
        var hits = (await client.SearchAsync(plan.Name, query)).Hits;
        Assert.NotEmpty(hits);
        foreach (var hit in hits)
        {
            float[] vector = plan.Recognize(hit, hit.Metadata).Vector(plan.Dim);
            Assert.Equal(TensorPrimitives.Distance(query.Vector!.Value.Span, vector), hit.Distance, tolerance: 0.05);
        }
    }

    private async Task SearchAllAsync(CollectionPlan plan, int id, HitField[] include, CancellationToken leave)
    {
        var query = Near(plan, id % plan.FixedIds) with { K = plan.Ids, Exact = true, Include = include };
        var hits = (await client.SearchAsync(plan.Name, query, leave)).Hits;
        Assert.Equal(plan.FixedIds, hits.Count(hit => plan.Recognize(hit, hit.Metadata).IsFixed));
    }

    private async Task CountSubstringsAsync(int first, CancellationToken leave)
    {
        int[] seeds = [.. Enumerable.Range(first, 1_500)];
        var filter = AnyOf(seeds.Select(seed => Field("title", Field("$contains", $" {seed} "))));
        int expected = Enumerable
            .Range(0, many.FixedIds)
            .Count(id => seeds.Contains(CollectionPlan.FixedPoint(id).Seed));
        Assert.Equal(expected, await client.CountAsync(many.Name, filter, leave));
    }

    private async Task SearchFieldsAsync(int id, CancellationToken leave)
    {
        int seed = CollectionPlan.FixedPoint(id).Seed;
        var absent = Enumerable.Range(id, 999).Select(number => Field($"field{number}", 1));
        var query = Near(many, id) with { Filter = AnyOf([.. absent, Field("seed", seed)]), Exact = true };
        var hits = (await client.SearchAsync(many.Name, query, leave)).Hits;
        Assert.Equal([seed], hits.Select(hit => many.Recognize(hit, hit.Metadata).Seed).Distinct());
    }

    private async Task ScanAsync(int first, CancellationToken leave)
    {
        int[] ids = [.. Enumerable.Range(first, 256).Select(id => id % wide.FixedIds)];
        var queries = Array.ConvertAll(ids, id => Near(wide, id) with { K = 1, Exact = true, Filter = OnlyFixed });
        var results = await client.SearchAsync(wide.Name, queries, leave);
        Assert.Equal(
            ids.Select(id => CollectionPlan.FixedPoint(id).Seed),
            results.Select(result => ModelPoint.Of(result.Hits[0].Metadata!.Value).Seed)
        );
    }

    private async Task JoinAsync(CancellationToken leave)
    {
        var request = new DuplicatesRequest { Within = 0.1, Filter = OnlyFixed };
        var groups = await client.DuplicatesAsync(many.Name, request, leave).ToListAsync(leave);
        Assert.Equal(
            Enumerable.Range(0, many.FixedIds).Where(id => id % 100 == 1).Select(id => $"{id - 1} {id}").Order(),
            groups.Select(group => string.Join(' ', group.Ids!.Order())).Order()
        );
    }
}
