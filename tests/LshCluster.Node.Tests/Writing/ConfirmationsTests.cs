using Akka.Actor;
using LshCluster.Node.Wire;
using LshCluster.Node.Writing;

namespace LshCluster.Node.Tests.Writing;

public sealed class ConfirmationsTests
{
    private static readonly Address A = new("akka.tcp", "lsh", "a", 1);
    private static readonly Address B = new("akka.tcp", "lsh", "b", 1);

    private readonly Confirmations confirmations = new([A, B]);

    public ConfirmationsTests() => confirmations.Add(1, new Change { WriteId = 9 });

    [Fact]
    public void A_write_waits_for_every_node_that_may_be_serving()
    {
        confirmations.Take(A, HasIt());
        Assert.Empty(confirmations.TakeConfirmed());
        confirmations.Take(B, HasIt());
        Assert.Equal(3, Assert.Single(confirmations.TakeConfirmed()).Affected);
    }

    [Fact]
    public void A_node_that_has_left_the_cluster_is_not_waited_for()
    {
        confirmations.Take(A, HasIt());
        confirmations.KeepOnly([A]);
        Assert.Single(confirmations.TakeConfirmed());
    }

    [Fact]
    public void A_write_that_no_replica_has_is_not_acknowledged()
    {
        confirmations.Take(A, new Applied { Absent = true });
        confirmations.Take(B, new Applied { Absent = true });
        Assert.Empty(confirmations.TakeConfirmed());

        confirmations.Follow(B, 1);
        Assert.Equal(B, Assert.Single(confirmations.Behind(1)).Node);
        confirmations.Take(B, HasIt());
        Assert.Single(confirmations.TakeConfirmed());
    }

    [Fact]
    public void An_absence_reported_before_a_replica_began_to_follow_does_not_count()
    {
        confirmations.Take(A, HasIt());
        confirmations.Follow(B, 1);
        confirmations.Take(B, new Applied { Absent = true, Epoch = 0 });
        Assert.Empty(confirmations.TakeConfirmed());
    }

    private static Applied HasIt() =>
        new()
        {
            Sequence = 1,
            Results =
            {
                new WriteResult { WriteId = 9, Affected = 3 },
            },
        };
}
