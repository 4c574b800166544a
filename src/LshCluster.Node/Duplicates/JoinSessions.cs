using Akka.Actor;
using Akka.Serialization;
using LshCluster.Core.Points;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Duplicates;

/// <summary>How a join's owner and its sessions come to know each other.</summary>
internal sealed class JoinSessions(
    ExtendedActorSystem system,
    IMessenger messenger,
    Turns turns,
    CancellationToken stopping
)
{
    public const string NamePrefix = "join-";

    /// <summary>For a store to call. The session is not its child, as it has to outlive a store that retires.</summary>
    public ReadReply Open(PointTable points, OpenJoin open)
    {
        var view = points.OpenView(keepsMetadata: false);
        var owner = Find(open.Owner);
        var session = system.ActorOf(
            Props.Create(() => new JoinSession(view, owner, messenger, turns, stopping)),
            $"{NamePrefix}{Guid.NewGuid():N}"
        );
        return new ReadReply
        {
            Join = new JoinOpened { Session = AddressOf(session), Points = view.Count },
        };
    }

    /// <summary>The text by which any node finds this very actor, and no later one of its name.</summary>
    public string AddressOf(IActorRef actor) =>
        Serialization.WithTransport(system, actor, Serialization.SerializedActorPath);

    public IActorRef Find(string address) => system.Provider.ResolveActorRef(address);
}
