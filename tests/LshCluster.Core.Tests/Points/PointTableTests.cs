using System.Text;
using LshCluster.Client;
using LshCluster.Core.Points;
using LshCluster.Core.Scanning;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Points;

public class PointTableTests
{
    [Theory]
    [InlineData(Metric.L2, 3)]
    [InlineData(Metric.L2, 70)]
    [InlineData(Metric.Jaccard, null)]
    public void The_table_and_its_open_views_agree_with_a_model_while_slots_are_recycled_and_values_move(
        Metric metric,
        int? dim
    )
    {
        var points = new PointTable(Values.SpaceOf(metric, dim));
        var random = new Random(1);
        Dictionary<string, string> model = [];
        List<(PointView View, string[] Seen)> views = [];
        IReadOnlyList<int> sweeping = [];
        ValueMove? move = null;
        for (int step = 0; step < 20_000; step++)
        {
            string id = $"{random.Next(100)}";
            switch (random.Next(100))
            {
                case < 60:
                    byte[] packed = points.Space.Pack(
                        dim is null
                            ? new() { Text = $"text {step}" }
                            : new() { Vector = Vector(random, dim.Value, whole: step < 15_000) }
                    );
                    byte[] metadata = Encoding.UTF8.GetBytes(step % 2 == 0 ? "" : $"{{\"step\":{step}}}");
                    Assert.DoesNotContain(points.Put(id, packed, metadata), sweeping);
                    model[id] = Describe(id, packed, points.Space.Prepare(packed), metadata);
                    break;
                case < 70 when points.TryFind(id, out int edited):
                    byte[] json = Encoding.UTF8.GetBytes(step % 3 == 0 ? "" : $"{{\"edit\":{step}}}");
                    model[id] = Describe(id, points.Packed(edited), points.Value(edited), json);
                    points.Edit(edited, json);
                    break;
                case < 90:
                    Assert.Equal(model.Remove(id), points.Remove(id));
                    break;
                case < 95:
                    points.Recycle(sweeping);
                    sweeping = points.TakeUnswept();
                    points.GiveBack(isAtRest: true);
                    break;
                case 95 when move is null:
                    move = new ValueMove(points, PointStorage.InMemory(points.Space));
                    move.Copy(CancellationToken.None);
                    break;
                case 95:
                    move.Finish();
                    move = null;
                    break;
                case < 97:
                    views.Add((points.OpenView(), [.. model.Values.Order()]));
                    break;
                default:
                    foreach (var (view, seen) in views)
                    {
                        Assert.Equal(seen, view.Slots().Select(slot => Describe(view, slot)).Order());
                    }

                    views
                        .Where(_ => random.Next(2) == 0)
                        .ToList()
                        .ForEach(open =>
                        {
                            open.View.Dispose();
                            views.Remove(open);
                        });
                    break;
            }

            Assert.Equal(
                model.GetValueOrDefault(id),
                points.TryFind(id, out int found) ? Describe(points, found) : null
            );
            Assert.Equal(model.Count, points.Count);
        }

        Assert.Equal(
            model.Values.Order(),
            Enumerable
                .Range(0, points.SlotCount + 99)
                .Where(points.IsLive)
                .Select(slot => Describe(points, slot))
                .Order()
        );
        Assert.InRange(points.SlotCount, 100, 1000);
        Assert.All(model.Keys, id => Assert.True(points.Remove(id)));
        Assert.Equal(0, points.ContentBytes);
    }

    [Fact]
    public void Ids_of_any_length_and_script_are_found_and_ordered_as_strings_are()
    {
        string[] letters = ["a", "b", "é", "\uD7FF", "\uE000", "\uFFFD", "😀"];
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        var random = new Random(2);
        Dictionary<string, int> model = [];
        for (int step = 0; step < 30_000; step++)
        {
            string id = string.Concat(random.GetItems(letters, random.Next(1, step % 50 == 0 ? 129 : 6)));
            Assert.Equal(model.GetValueOrDefault(id, -1), points.TryFind(id, out int found) ? found : -1);
            if (random.Next(3) == 0)
            {
                Assert.Equal(model.Remove(id), points.Remove(id));
                points.Recycle(points.TakeUnswept());
            }
            else
            {
                model[id] = points.Put(id, points.Space.Vector(step), []);
            }
        }

        Assert.All(model, pair => Assert.True(points.HasId(pair.Value, pair.Key)));
        Assert.Single(model.Values, slot => points.HasId(slot, model.Keys.Last()));
        Assert.Equal(
            model.Keys.Order(StringComparer.Ordinal),
            model.Values.Order(Comparer<int>.Create(points.CompareIds)).Select(points.Id)
        );
        Assert.False(points.TryFind(new string('a', 600), out _));
    }

    [Theory]
    [InlineData(Metric.L2, 3)]
    [InlineData(Metric.L2, 70)]
    [InlineData(Metric.Jaccard, null)]
    public void A_saved_table_comes_back_as_it_was_when_its_view_was_opened(Metric metric, int? dim)
    {
        var points = new PointTable(Values.SpaceOf(metric, dim));
        var random = new Random(3);
        void Write(PointTable table, int count)
        {
            for (int step = 0; step < count; step++)
            {
                table.Remove($"{random.Next(3_000)}");
                byte[] packed = table.Space.Pack(
                    dim is null
                        ? new() { Text = $"text {random.Next()}" }
                        : new() { Vector = Vector(random, dim.Value, whole: count > 1_000) }
                );
                table.Put($"{random.Next(3_000)}", packed, step % 2 == 0 ? "{}"u8 : []);
                table.Recycle(table.TakeUnswept());
            }
        }

        Write(points, 5_000);
        using var view = points.OpenView();
        var sizes = (points.Count, points.PayloadBytes, points.ContentBytes);
        var save = points.CaptureIds(view) + points.Storage.Capture(view);
        Write(points, 1_000);
        var restored = new PointTable(points.Space);
        Restore(restored, save);

        using var restoredView = restored.OpenView();
        Assert.Equal(sizes, (restored.Count, restored.PayloadBytes, restored.ContentBytes));
        Write(restored, 1_000);
        Assert.Equal(view.Slots(), restoredView.Slots());
        Assert.All(view.Slots(), slot => Assert.Equal(Describe(points, slot), Describe(restored, slot)));
    }

    [Fact]
    public void A_scan_passes_over_the_dead_slots_at_the_end_of_a_table_that_was_restored_or_moved()
    {
        var points = new PointTable(Values.SpaceOf(Metric.Hamming, 64));
        for (long row = 0; row < 5_000; row++)
        {
            points.Put($"{row}", BitConverter.GetBytes(row), []);
        }

        Assert.All(Enumerable.Range(1, 4_999), row => Assert.True(points.Remove($"{row}")));
        points.Recycle(points.TakeUnswept());
        var restored = new PointTable(points.Space);
        using (var view = points.OpenView())
        {
            Restore(restored, points.CaptureIds(view) + points.Storage.Capture(view));
        }

        var move = new ValueMove(points, PointStorage.InMemory(points.Space));
        move.Copy(CancellationToken.None);
        move.Finish();

        Assert.All([points, restored], table =>
        {
            using var view = table.OpenView();
            var found = new Neighbours(table, 10);
            ExactScan.Run(view, [new ExactQuery(BitConverter.GetBytes(3L), null, found)]);
            Assert.Equal([new Neighbour(0, 2)], found.ToSorted());
        });
    }

    [Theory]
    [InlineData(Metric.L2, 2_000, true)]
    [InlineData(Metric.L2, 2_000, false)]
    [InlineData(Metric.Jaccard, null, false)]
    public void Scattered_deletes_give_their_memory_back_and_their_slots_can_be_filled_again(
        Metric metric,
        int? dim,
        bool whole
    )
    {
        var points = new PointTable(Values.SpaceOf(metric, dim));
        var random = new Random(4);
        Dictionary<string, string> model = [];
        void Put(int row)
        {
            byte[] packed = points.Space.Pack(
                dim is null
                    ? new() { Text = random.GetString("ab cd", 600) + "a" }
                    : new() { Vector = Vector(random, dim.Value, whole) }
            );
            string id = $"{row:D200}";
            model[id] = Describe(points, points.Put(id, packed, Encoding.UTF8.GetBytes($"[{row:D500}]")));
        }

        Assert.All(Enumerable.Range(0, 5_000), Put);
        long fullBytes = points.MemoryBytes;
        Assert.All(model.Keys.Where((_, row) => row % 10 != 3).ToList(), id =>
            Assert.True(model.Remove(id) && points.Remove(id))
        );
        Assert.InRange(points.MemoryBytes, fullBytes, long.MaxValue);
        Assert.True(points.IsReleasing);

        points.Recycle(points.TakeUnswept());
        while (points.GiveBack(isAtRest: true)) { }

        Assert.False(points.IsReleasing);
        Assert.InRange(points.MemoryBytes, points.ContentBytes, 1.2 * points.ContentBytes + 200_000);
        whole = false;
        Assert.All(Enumerable.Range(5_000, 3_000), Put);
        Assert.Equal(5_000, points.SlotCount);
        Assert.All(model, pair =>
            Assert.Equal(pair.Value, points.TryFind(pair.Key, out int slot) ? Describe(points, slot) : null)
        );
    }

    [Fact]
    public void Values_keep_their_place_over_several_chunks()
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 10_000));
        byte[] ValueOf(int row) => [.. Enumerable.Repeat((byte)(row % 251), 40_000)];
        int[] slots = [.. Enumerable.Range(0, 600).Select(row => points.Put($"{row}", ValueOf(row), []))];
        Assert.All(slots, (slot, row) => Assert.False(points.Value(slot).ContainsAnyExcept((byte)(row % 251))));
    }

    [Fact]
    public async Task A_view_stays_the_same_for_another_thread_while_the_owner_writes()
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        void Write(int step)
        {
            points.Put($"{step % (50 + (step / 100))}", points.Space.Vector(step), []);
            points.Recycle(points.TakeUnswept());
        }

        for (int round = 0, step = 0; round < 100; round++)
        {
            using var view = points.OpenView();
            string[] seen = [.. view.Slots().Select(slot => Describe(points, slot))];
            var reader = Task.Run(() =>
                Assert.All(Enumerable.Range(0, 5), _ =>
                    Assert.Equal(seen, view.Slots().Select(slot => Describe(points, slot)))
                )
            );
            for (int end = step + 500; step < end; step++)
            {
                Write(step);
            }

            await reader;
        }
    }

    // Long vectors of whole numbers are kept as bytes until another kind comes.
    private static float[] Vector(Random random, int dim, bool whole) =>
        whole ? random.GetItems<float>([0, 1, 200, 255], dim) : random.Normals(dim);

    private static void Restore(PointTable empty, Action<BinaryWriter> save)
    {
        using var saved = new MemoryStream();
        save(new BinaryWriter(saved));
        var reader = new BinaryReader(new MemoryStream(saved.ToArray()));
        empty.RestoreIds(reader);
        empty.Storage.Restore(reader);
    }

    private static string Describe(PointView view, int slot) =>
        Describe(view.Points.Id(slot), view.Points.Packed(slot), view.Points.Value(slot), view.Metadata(slot));

    private static string Describe(PointTable points, int slot) =>
        Describe(points.Id(slot), points.Packed(slot), points.Value(slot), points.Metadata(slot));

    private static string Describe(
        string id,
        ReadOnlySpan<byte> packed,
        ReadOnlySpan<byte> prepared,
        ReadOnlySpan<byte> metadata
    ) => $"{id} {Convert.ToHexString(packed)} {Convert.ToHexString(prepared)} {Convert.ToHexString(metadata)}";
}
