using LshCluster.Core.Tests.Distances;
using static LshCluster.Core.Tests.Planning.SettingsRulesTests;

namespace LshCluster.Core.Tests.Classic;

public class GuaranteedQueryTests
{
    /// <summary>What a textbook plan promises at the least; plans without a proof are held to it too.</summary>
    private const double TextbookSuccess = 1 - (1 / Math.E) - (1.0 / 3);

    public static TheoryData<string> Plans =>
        [
            "dim=24 radius=1",
            "dim=24 radius=1 failureRate=0.05",
            "dim=24 radius=3 metric=l1 approx=3",
            "dim=24 radius=2 metric=lp p=1.5",
            "dim=24 radius=2 metric=l1 approx=3 family=grid",
            "dim=1 radius=0.05",
            "dim=24 radius=0.05 metric=cosine approx=4",
            "dim=24 radius=0.3 metric=angular family=crosspolytope",
            "dim=128 radius=10 metric=hamming",
            "dim=128 radius=10 metric=l0",
            "dim=24 radius=5 metric=l1 family=unary",
            "metric=jaccard radius=0.2",
            "dim=24 radius=1.5 family=unary",
            "dim=24 radius=1 family=hyperplane",
            "dim=24 radius=1 family=crosspolytope",
            "dim=64 radius=1 reduce=jl:24",
            "dim=64 radius=1 reduce=pca:24",
        ];

    [Theory]
    [MemberData(nameof(Plans))]
    public void Near_finds_planted_neighbours_as_often_as_the_plan_says(string given)
    {
        var settings = Resolve(given);
        var random = new Random(1);
        var planted = Enumerable.Range(0, 300).Select(_ => settings.Space.Around(random)).ToList();
        var index = new ClassicPoints(
            settings,
            [
                .. planted.Select(query => query.At(settings.Resolved.Radius!.Value)),
                .. Enumerable.Range(0, 700).Select(_ => settings.Space.Any(random)),
            ]
        );
        double success = planted.Average(query => index.Near(query.Centre) is null ? 0.0 : 1);
        Assert.InRange(success, index.Functions.Plan.SuccessProbability ?? TextbookSuccess, 1);
        Assert.True(index.Functions.Plan.SuccessProbability is null or >= TextbookSuccess);
    }

    [Theory]
    [MemberData(nameof(Plans))]
    public void Near_works_from_the_first_point(string given)
    {
        var settings = Resolve(given);
        var index = new ClassicPoints(settings, []);
        byte[] value = settings.Space.Any(new Random(2));
        Assert.Null(index.Near(value));
        index.Add(value);
        Assert.Equal(0, index.Near(value));
    }

    // One hash and few tables put most of the crowd in the query's buckets, so only the sketches can save the
    // neighbour.
    [Theory]
    [InlineData("dim=24 radius=1")]
    [InlineData("dim=24 radius=1 metric=l1")]
    [InlineData("dim=24 radius=1 metric=l1 family=grid")]
    [InlineData("dim=24 radius=5 metric=l1 family=unary")]
    [InlineData("dim=24 radius=0.3 metric=angular")]
    [InlineData("dim=24 radius=0.3 metric=angular family=crosspolytope")]
    [InlineData("dim=128 radius=10 metric=hamming")]
    [InlineData("metric=jaccard radius=0.2")]
    public void Near_sees_past_thousands_of_far_points_in_the_bucket(string given)
    {
        var settings = Resolve($"{given} hashes=1 tables=10");
        var random = new Random(3);
        var (query, at) = settings.Space.Around(random);
        double radius = settings.Resolved.Radius!.Value;
        var index = new ClassicPoints(
            settings,
            [.. Enumerable.Range(0, 4000).Select(_ => at(2.3 * radius)), at(radius)]
        );
        Assert.Equal(radius, index.Near(query)!.Value, 1e-3);
        Assert.True(index.EntriesRead > 5000);
    }

    [SkippableFact]
    public void Nearest_is_within_its_factor_on_sift_as_often_as_the_failure_rate_promises()
    {
        var settings = Resolve("dim=128 failureRate=0.2 approx=2 epsilon=0.5");
        byte[][] sift = Sift.Points(settings.Space);
        var index = new ClassicPoints(settings, sift[200..]);
        Assert.True(index.Functions.Plan.SuccessProbability >= 0.8);
        Assert.InRange(
            sift[..200].Average(query => index.Nearest(query) <= 1.5 * 2 * index.AllDistances(query).Min() ? 1.0 : 0),
            0.8,
            1
        );
    }

    [Fact]
    public void Nearest_climbs_to_neighbours_at_any_scale_of_the_ladder()
    {
        var settings = Resolve("dim=32 radius=0.01 maxRadius=1 failureRate=0.1");
        var random = new Random(4);
        var planted = Enumerable
            .Range(0, 200)
            .Select(_ => (Around: settings.Space.Around(random), Best: Math.Pow(100, -random.NextDouble())))
            .ToList();
        var index = new ClassicPoints(
            settings,
            [
                .. planted.SelectMany(query =>
                    new[] { 1, 4.1, 4.2, 5 }.Select(factor => query.Around.At(factor * query.Best))
                ),
            ]
        );
        Assert.InRange(
            planted.Average(query => index.Nearest(query.Around.Centre) <= 4 * query.Best ? 1.0 : 0),
            0.9,
            1
        );
    }
}
