using System.Text;
using LshCluster.Client;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Node.Cache;
using LshCluster.Testing;

namespace LshCluster.Node.Tests.Cache;

public sealed class DiskValuesTests
{
    [Theory]
    [InlineData(Metric.L2, 5, true)]
    [InlineData(Metric.Jaccard, null, false)]
    public async Task Points_stay_whole_for_a_reader_while_they_are_written_and_moved(
        Metric metric,
        int? dim,
        bool isKept
    )
    {
        using var temporary = new TempFolder();
        var folder = new ReplicaFolder(temporary.Path, isKept);
        var space = SettingsRules.Resolve(new() { Metric = metric, Dim = dim }).Space;
        var points = new PointTable(space, DiskStorage.In(folder, space));
        var random = new Random(1);
        Dictionary<string, string> model = [];
        for (int round = 0; round < 12; round++)
        {
            using var view = points.OpenView();
            string[] seen = [.. model.Values.Order()];
            var move = new ValueMove(
                points,
                round % 3 == 0 ? PointStorage.InMemory(space) : DiskStorage.In(folder, space)
            );
            var reader = Task.Run(() =>
            {
                move.Copy(CancellationToken.None);
                Assert.Equal(
                    seen,
                    view.Slots()
                        .Select(slot => Show(points.Packed(slot), points.Fetch(slot), view.Metadata(slot)))
                        .Order()
                );
            });
            for (int step = 0; step < 6_000; step++)
            {
                string id = $"{random.Next(4_000)}";
                byte[] packed = space.Pack(
                    dim is null
                        ? new() { Text = random.GetString("ab c", step == 7 ? 100_000 : 30) + "a" }
                        : new() { Vector = Enumerable.Repeat(random.NextSingle(), 5).ToArray() }
                );
                byte[] metadata = Encoding.UTF8.GetBytes(step % 2 == 0 ? "" : $"[{step}]");
                if (step % 3 == 0 && points.TryFind(id, out int edited))
                {
                    packed = points.Packed(edited).ToArray();
                    points.Edit(edited, metadata);
                }
                else
                {
                    points.Put(id, packed, metadata);
                }

                model[id] = Show(packed, space.Prepare(packed), metadata);
                points.Recycle(points.TakeUnswept());
            }

            await reader;
            move.Finish();
            GC.Collect();
            GC.WaitForPendingFinalizers();
            Assert.Equal(
                seen,
                view.Slots().Select(slot => Show(points.Packed(slot), points.Fetch(slot), view.Metadata(slot))).Order()
            );
            Assert.All(model, pair =>
                Assert.Equal(pair.Value, points.TryFind(pair.Key, out int slot) ? Describe(slot) : null)
            );
        }

        Assert.Equal(isKept, Directory.GetFiles(temporary.Path).Length > 0);

        string Describe(int slot) => Show(points.Packed(slot), points.Fetch(slot), points.Metadata(slot));

        static string Show(ReadOnlySpan<byte> packed, ReadOnlySpan<byte> prepared, ReadOnlySpan<byte> metadata) =>
            $"{Convert.ToHexString(packed)} {Convert.ToHexString(prepared)} {Convert.ToHexString(metadata)}";
    }

    [Fact]
    public void Records_keep_their_places_across_files_and_when_read_back()
    {
        using var temporary = new TempFolder();
        var folder = new ReplicaFolder(temporary.Path, IsKept: true);
        var log = new SegmentLog(folder, "values");
        int[] lengths = [10, SegmentLog.FirstSegmentBytes - 15, 5, 1, SegmentLog.SegmentBytes + 1, 3];
        long[] places = new long[lengths.Length];
        for (int record = 0; record < lengths.Length; record++)
        {
            log.Append(lengths[record], out places[record]).Fill((byte)(record + 1));
        }

        Assert.True(log.TryFlush());
        using var saved = new MemoryStream();
        log.Capture(new PointTable(SettingsRules.Resolve(new() { Dim = 1 }).Space).OpenView(), new())(
            new BinaryWriter(saved)
        );
        var restored = new SegmentLog(folder, "values");
        restored.Restore(new BinaryReader(new MemoryStream(saved.ToArray())), new());

        Assert.Equal(4, Directory.GetFiles(temporary.Path).Length);
        Assert.All(places, (place, record) =>
            Assert.False(restored.From(place)[..lengths[record]].ContainsAnyExcept((byte)(record + 1)))
        );
        GC.KeepAlive(restored);
    }

    // Windows allocates all of a file's capacity.
    [Fact]
    public void The_files_of_a_log_have_at_most_twice_the_room_that_its_records_take()
    {
        using var temporary = new TempFolder();
        var log = new SegmentLog(new ReplicaFolder(temporary.Path, IsKept: true), "values");
        while (log.SizeBytes < 5 << 20)
        {
            log.Append(1_000, out _);
            long capacity = log.Segments.Sum(segment => (long)segment.Capacity);
            Assert.InRange(capacity, log.SizeBytes, SegmentLog.FirstSegmentBytes + (2 * log.SizeBytes));
        }

        Assert.InRange(log.Segments.Count, 1, 5);
    }

    [Fact]
    public void A_table_that_was_moved_to_files_takes_less_memory_and_works_as_before()
    {
        using var temporary = new TempFolder();
        var settings = SettingsRules.Resolve(new() { Dim = 128, Tables = 1 });
        var data = new Clumps(128, 1);
        byte[][] values =
        [
            .. Enumerable.Range(0, 1_000).Select(_ => settings.Space.Pack(new() { Vector = data.Next() })),
        ];
        var functions = Indexes.Fit(settings, values, values.Length);
        var points = new PointTable(settings.Space);
        var hashed = functions.HashPoints(points, [.. values.Select((value, row) => points.Put($"{row}", value, []))]);
        var many = Enumerable.Repeat(hashed, 100).ToArray();
        var kept = functions.CreateShard(0);
        var spilled = functions.CreateShard(0);
        while (kept.SizeBytes < 50 << 20)
        {
            kept.Add(many);
            spilled.Add(many);
        }

        spilled.Spill(new ReplicaFolder(temporary.Path, IsKept: true).Spill);
        GC.Collect();
        GC.WaitForPendingFinalizers();
        points.Remove("3");
        kept.Sweep(points);
        spilled.Sweep(points);

        Assert.InRange(kept.SizeBytes - spilled.SizeBytes, 8 << 20, 16 << 20);
        Assert.True(Saved(kept).AsSpan().SequenceEqual(Saved(spilled)));
        Assert.Empty(Directory.GetFiles(temporary.Path));

        static byte[] Saved(Core.Tables.TableShard shard)
        {
            using var bytes = new MemoryStream();
            shard.Save(new BinaryWriter(bytes));
            return bytes.ToArray();
        }
    }
}
