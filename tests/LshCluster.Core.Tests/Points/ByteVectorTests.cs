using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Points;

/// <summary>That vectors are kept as bytes must show in no value and in no distance.</summary>
public class ByteVectorTests
{
    private const int K = 7;

    private static readonly Metric[] Metrics = [Metric.L2, Metric.L1, Metric.Cosine, Metric.Angular, Metric.Dot];
    private static readonly int[] Dims = [64, 91, 784, 3_001];

    private readonly Random random = new(1);

    public static IEnumerable<object[]> Shapes =>
        from metric in Metrics
        from dim in Dims
        select new object[] { metric, dim };

    // In the longest vectors the squared distances pass 2²⁴, where a float32 sum rounds.
    [Theory]
    [MemberData(nameof(Shapes))]
    public void Every_search_gives_the_distances_of_the_vectors_as_they_were_given(Metric metric, int dim)
    {
        var points = new PointTable(Values.SpaceOf(metric, dim));
        var space = points.Space;
        byte[][] given = [.. Enumerable.Range(0, 100).Select(_ => space.Vector(Whole(dim)))];
        int[] slots = [.. given.Select((value, row) => points.Put($"{row:D3}", value, []))];
        byte[][] queries =
        [
            .. given[..3],
            .. Enumerable.Range(0, 3).Select(_ => space.Vector(Whole(dim))),
            .. Enumerable.Range(0, 3).Select(_ => space.Vector([.. Whole(dim).Select(x => x - 0.3f)])),
        ];
        Assert.NotNull(points.ByteVectors);

        using var view = points.OpenView();
        var together = Array.ConvertAll(queries, query => new ExactQuery(query, null, new Neighbours(points, K)));
        ExactScan.Run(view, together);
        foreach (var (query, screened) in queries.Zip(together))
        {
            var alone = new ExactQuery(query, null, new Neighbours(points, K));
            var filtered = new ExactQuery(query, SlotSet.Of(points, _ => true), new Neighbours(points, K));
            var verified = new Neighbours(points, K);
            ExactScan.Run(view, [alone, filtered]);
            Verification.Run(
                [new OpenPartition(view, [])],
                query,
                [.. slots.Select(slot => new Candidate(float.NegativeInfinity, slot, 0))],
                null,
                verified
            );

            var expected = slots
                .Select(slot => new Neighbour(slot, space.Distance(query, given[slot])))
                .OrderBy(hit => hit.Distance)
                .Take(K);
            Assert.All([screened.Found, alone.Found, filtered.Found, verified], found =>
                Assert.Equal(expected, found.ToSorted())
            );
        }
    }

    [Theory]
    [InlineData(-0f)]
    [InlineData(-1)]
    [InlineData(256)]
    [InlineData(0.5f)]
    [InlineData(254.99998f)]
    [InlineData(1e-40f)]
    [InlineData(4_294_967_296)]
    public void A_coordinate_that_no_byte_holds_is_kept_whole_wherever_it_stands(float odd)
    {
        const int Dim = 75;
        for (int place = 0; place < Dim; place++)
        {
            var points = new PointTable(Values.SpaceOf(Metric.L2, Dim));
            float[][] vectors = [.. Enumerable.Range(0, 20).Select(_ => Whole(Dim))];
            vectors[^2][place] = odd;
            byte[][] given = Array.ConvertAll(vectors, points.Space.Vector);

            int[] slots = [.. given.Select((value, row) => points.Put($"{row}", value, []))];

            Assert.Null(points.ByteVectors);
            Assert.Equal(given, slots.Select(slot => points.Packed(slot).ToArray()));
        }
    }

    [Fact]
    public async Task A_query_under_way_is_not_disturbed_by_the_write_that_widens_the_vectors()
    {
        const int Dim = 128;
        for (int round = 0; round < 20; round++)
        {
            var points = new PointTable(Values.SpaceOf(Metric.L2, Dim));
            int[] slots =
            [
                .. Enumerable.Range(0, 2_000).Select(row => points.Put($"{row}", points.Space.Vector(Whole(Dim)), [])),
            ];
            byte[] query = points.Space.Vector(Whole(Dim));
            using var view = points.OpenView();
            var before = Nearest();

            var reader = Task.Run(() =>
            {
                do
                {
                    Assert.Equal(before, Nearest());
                } while (points.ByteVectors is not null);
            });
            points.Put("fractions", points.Space.Vector(random.Normals(Dim)), []);
            await reader;

            Assert.Equal(before, Nearest());

            Neighbour[] Nearest()
            {
                var found = new Neighbours(points, slots.Length);
                ExactScan.CompareAll(points, query, slots, found);
                return found.ToSorted();
            }
        }
    }

    private float[] Whole(int dim) => random.GetItems<float>([0, 0, 1, 77, 128, 254, 255, 255], dim);
}
