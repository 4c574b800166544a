using Google.Protobuf;
using LshCluster.Core.Planning;
using LshCluster.Node.Replicas;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Tests.Replicas;

public sealed class ReplayTests
{
    [Fact]
    public void An_edit_fills_no_slot_and_counts_towards_a_snapshot_by_the_metadata_that_it_rewrites()
    {
        var state = new PartitionState(SettingsRules.Resolve(new() { Dim = 1 }).Space);
        var point = new StoredPoint
        {
            Id = "a",
            Value = ByteString.CopyFrom(new byte[4]),
            Metadata = ByteString.CopyFromUtf8($"{{\"text\":\"{new string('x', 20_000)}\"}}"),
        };
        Apply(state, new Change { Upserts = { point } }, []);
        List<int> filled = [];

        for (int tag = 0; tag < 2; tag++)
        {
            var edit = new StoredEdit { Set = ByteString.CopyFromUtf8($"{{\"tag\":{tag}}}") };
            Apply(state, new Change { Edited = { "a" }, Edit = edit }, filled);
        }

        Assert.Empty(filled);
        Assert.Equal(1, state.Points.SlotCount);
        Assert.True(state.Points.Metadata(0).AsSpan().EndsWith("\"tag\":1}"u8));
        Assert.InRange(state.StoredBytes, Compaction.GrowthUnderWrites * state.LiveBytes, 4 * state.LiveBytes);
    }

    private static void Apply(PartitionState state, Change change, List<int> filled)
    {
        change.WriteId = (ulong)state.Sequence;
        state.Apply(
            new PartitionEvent(new JournalPosition(state.Sequence + 1, 0), new() { Changes = { change } }),
            filled
        );
    }
}
