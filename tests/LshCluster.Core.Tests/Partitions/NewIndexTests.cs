using LshCluster.Client;
using LshCluster.Core.Indexing;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tables;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Partitions;

/// <summary>What it takes to add a kind of index.</summary>
public class NewIndexTests
{
    [Fact]
    public void A_toy_index_is_one_class_and_answers_through_a_partition_as_the_scan_does()
    {
        var settings = SettingsRules.Resolve(new() { Dim = 3 });
        var partition = new Partition(new PointTable(settings.Space));
        var random = new Random(1);
        Assert.All(Enumerable.Range(0, 2_000), row =>
            partition.Points.Put($"{row}", settings.Space.Vector(random.Normals(3)), [])
        );
        using var scanned = partition.Open();
        partition.Value.Exact = new SortedByFirstAxis().CreateExact(settings, partition.Points);
        partition.Value.Exact.Add(scanned.View);
        using var indexed = partition.Open();
        byte[] query = settings.Space.Vector(random.Normals(3));
        var found = new Neighbours(partition.Points, 5);
        var truth = new Neighbours(partition.Points, 5);

        Assert.InRange(indexed.Exact.Search(query, null, found), 5, 1_000);
        Assert.Equal(2_000, scanned.Exact.Search(query, null, truth));
        Assert.Equal(truth.ToSorted(), found.ToSorted());
    }

    [Fact]
    public void Every_value_of_the_setting_is_listed_with_a_type_of_its_own() =>
        Assert.All(Enum.GetValues<IndexKind>(), kind => Assert.Equal(kind, Indexes.TypeOf(kind).Kind));

    // It compares points in the order of their first coordinate's distance, until that alone rules the rest out.
    private sealed class SortedByFirstAxis() : IndexType(IndexKind.Scan), IFieldIndex
    {
        private (int Slot, float First)[] points = [];

        public long SizeBytes => 8L * points.Length;

        public bool IsBehind => false;

        public override IFieldIndex CreateExact(IndexSettings settings, PointTable points) => new SortedByFirstAxis();

        public void Add(PointView view) =>
            points = [.. view.Slots().Select(slot => (slot, BitConverter.ToSingle(view.Points.Value(slot))))];

        public void Sweep(PointView view) => Add(view);

        public IndexReader Open(PointView view) => new Reader(view, points);

        private sealed class Reader(PointView view, (int Slot, float First)[] points) : IndexReader(view)
        {
            public override void Search(IReadOnlyList<ExactQuery> queries)
            {
                foreach (var query in queries)
                {
                    double Gap((int Slot, float First) point) =>
                        Math.Abs(point.First - BitConverter.ToSingle(query.Value.Span));
                    foreach (var (slot, _) in points.OrderBy(Gap).TakeWhile(point => Gap(point) <= query.Found.Limit))
                    {
                        query.Found.Offer(slot, View.Points.Space.Distance(query.Value.Span, View.Points.Value(slot)));
                        query.Compared++;
                    }
                }
            }
        }
    }
}
