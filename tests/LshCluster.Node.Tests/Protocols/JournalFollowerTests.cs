using Akka.Actor;
using Akka.TestKit;
using LshCluster.Client;
using LshCluster.Core.Partitions;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Storage;
using LshCluster.Node.Wire;
using Microsoft.Extensions.Logging.Abstractions;

namespace LshCluster.Node.Tests.Protocols;

/// <summary>The test plays the store's thread, and runs the follower's callbacks itself.</summary>
public sealed class JournalFollowerTests : ProtocolTest
{
    private static readonly PartitionKey Key = Partition(0);

    private TestProbe writer = null!;
    private PartitionState state = null!;
    private JournalFollower follower = null!;

    [Fact]
    public async Task It_calls_a_lost_writer_again_and_after_a_late_reply_reads_what_it_missed()
    {
        await StartAtFirstEventAsync();
        await AdvanceAsync(400);
        follower.Follow();
        await writer.ExpectMsgAsync<Follow>();
        await JournalAsync(Key.Journal, 2, EventOf(2), stamp: 20);

        follower.OnFollowing(new Following { Sequence = 2, Stamp = 20 });
        await RunUntilAsync(() => follower.Status == FollowerStatus.Current);

        Assert.True(state.HasApplied(2));
    }

    [Fact]
    public async Task A_gap_is_read_from_the_journal_and_a_repeat_is_confirmed_again()
    {
        await StartAtFirstEventAsync();
        await JournalAsync(Key.Journal, 2, EventOf(2), stamp: 20);
        await JournalAsync(Key.Journal, 3, EventOf(3), stamp: 30);

        Assert.Equal(3, (await AnswerToAsync(AnnounceOf(3, writeId: 3))).Sequence);
        Assert.Equal(2, (await AnswerToAsync(AnnounceOf(2, writeId: 2))).Sequence);
        Assert.Equal(new JournalPosition(3, 30), state.Position);
    }

    [Fact]
    public async Task Another_event_under_a_number_that_it_has_applied_is_never_confirmed()
    {
        await StartAtFirstEventAsync();
        await AnswerToAsync(AnnounceOf(2, writeId: 2));
        await JournalAsync(Key.Journal, 2, EventOf(9), stamp: 21);
        var other = AnnounceOf(2, writeId: 9);
        other.Stamp = 21;

        follower.TryAccept(other, writer);
        await RunUntilAsync(() => follower.Status == FollowerStatus.AheadOfDatabase);

        Assert.False(writer.HasMessages);
    }

    [Fact]
    public async Task A_reminder_of_an_event_that_the_journal_lacks_is_answered_as_lost()
    {
        await StartAtFirstEventAsync();
        var reminder = AnnounceOf(2, writeId: 2);
        reminder.Event = null;

        Assert.True((await AnswerToAsync(reminder)).Lost);
    }

    [Fact]
    public async Task A_state_that_the_database_has_lost_is_not_written_back_as_a_snapshot()
    {
        await StartAtFirstEventAsync();
        await AnswerToAsync(AnnounceOf(2, writeId: 2));
        await JournalAsync(Key.Journal, 2, EventOf(9), stamp: 21);

        await CreateStorage()
            .WriteSnapshotAsync(
                Key,
                state.Position,
                [
                    [],
                ],
                default
            );

        Assert.Null(await new Snapshots(Database).HeadAsync(Key.Journal, default));
    }

    private static PointsChanged EventOf(ulong writeId) => new() { Changes = { new Change { WriteId = writeId } } };

    private static Announce AnnounceOf(long sequence, ulong writeId) =>
        new()
        {
            Sequence = sequence,
            Stamp = 10 * sequence,
            PreviousStamp = 10 * (sequence - 1),
            Event = EventOf(writeId),
            WriteIds = { writeId },
        };

    private PartitionStorage CreateStorage() =>
        new(new Journal(Database), new Snapshots(Database), new Chunks(Database));

    private async Task StartAtFirstEventAsync()
    {
        var collection = await CreateCollectionAsync(new CollectionSettings { Dim = 1, Partitions = 1 });
        await JournalAsync(Key.Journal, 1, EventOf(1), stamp: 10);
        var storage = CreateStorage();
        writer = CreateTestProbe();
        state = await storage.LoadAsync(Key, () => new PartitionState(collection.Settings.Space), default);

        var indexes = new ReplicaIndexes(new(state.Points), ActorRefs.Nobody, TestActor, Time, () => { });
        follower = new JournalFollower(Key, state, indexes, TestActor, () => { }, writer, storage, Time, default);
        follower.Follow();
        await writer.ExpectMsgAsync<Follow>();
    }

    private async Task RunUntilAsync(Func<bool> condition)
    {
        while (!condition())
        {
            (await ExpectMsgAsync<ActorCallback>()).Run();
        }
    }

    private async Task<Applied> AnswerToAsync(Announce announce)
    {
        Assert.True(follower.TryAccept(announce, writer));
        await RunUntilAsync(() => writer.HasMessages);
        return await writer.ExpectMsgAsync<Applied>();
    }
}
