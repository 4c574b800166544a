using Akka.Actor;

namespace LshCluster.Node.Wire;

/// <summary>The way to actors on any node. A test puts probes in place of the other nodes here.</summary>
internal interface IMessenger
{
    Address NodeOf(IActorRef actor);

    /// <summary>The top-level actor on a node that has one of the <see cref="ActorNames"/>.</summary>
    IActorRef At(Address node, string name);

    /// <summary>Drops what is cached of a node that has left the cluster.</summary>
    void Forget(Address node);

    /// <summary>Sends a message of any size.</summary>
    void Send(IActorRef recipient, IWireMessage message, IActorRef? sender = null);

    /// <summary>Sends and waits for one reply; null if none comes in time.</summary>
    Task<T?> AskAsync<T>(IActorRef recipient, IWireMessage message, TimeSpan timeout, CancellationToken cancellation)
        where T : class;

    /// <summary>Tells a node to stop its work on the request with this ticket.</summary>
    void Abandon(Address node, long ticket) =>
        Send(At(node, ActorNames.QueryInbox), new ReadRequest { Partition = new(), Abandon = ticket });
}
