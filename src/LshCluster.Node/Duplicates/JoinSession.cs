using Akka.Actor;
using Google.Protobuf;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Duplicates;

/// <summary>
/// Holds a view of one replica for one join, and answers from it off the store's thread. It lives as long as the join's
/// <see cref="JoinOwner"/>, so a gateway that dies leaves nothing behind, and a replica that moves away breaks nothing.
/// </summary>
internal sealed class JoinSession(
    PointView view,
    IActorRef owner,
    IMessenger messenger,
    Turns turns,
    CancellationToken stopping
) : UntypedActor
{
    private readonly Dictionary<JoinRequest, Task<JoinReply>> sharedSignatures = [];

    // The first request is for the list, and has the filter.
    private JoinPartition? partition;
    private volatile bool isOver;

    protected override void PreStart() => Context.Watch(owner);

    protected override void PostStop()
    {
        isOver = true;
        view.Dispose();
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case JoinRequest request:
                var sender = Sender;
                var points = partition ??= new JoinPartition(
                    view,
                    request.List is { Filter.IsEmpty: false } list ? Filter.Parse(list.Filter.Span) : null
                );
                _ = AnswerOnceAsync(points, request)
                    .ContinueWith(reply => messenger.Send(sender, reply.Result), TaskScheduler.Default);
                break;
            case Terminated:
                Context.Stop(Self);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private Task<JoinReply> AnswerOnceAsync(JoinPartition points, JoinRequest request) =>
        request.Sign is { Shared: true }
            ? sharedSignatures[request] = sharedSignatures.GetValueOrDefault(request)
                ?? AnswerInTurnAsync(points, request)
            : AnswerInTurnAsync(points, request);

    private async Task<JoinReply> AnswerInTurnAsync(JoinPartition points, JoinRequest request)
    {
        try
        {
            // The partition does its work before it returns a task.
            Task<JoinReply>? answer = null;
            await turns.RunAsync(() => answer = AnswerAsync(points, request), () => isOver).ConfigureAwait(false);
            return await answer!;
        }
        catch (Exception failure)
        {
            return new JoinReply { Failure = Failure.Of(failure) };
        }
    }

    private async Task<JoinReply> AnswerAsync(JoinPartition points, JoinRequest request)
    {
        int[] slots = [.. request.Slots];
        switch (request)
        {
            case { List: { } list }:
                var page = await points.ListAsync(list.FromSlot, stopping);
                return new JoinReply
                {
                    Records = JoinMessages.Pack<ListedPoint>(page.Points),
                    Keys = JoinMessages.Pack<ulong>(page.Keys),
                };
            case { Sign: { } sign }:
                byte[] signatures = await points.SignAsync(slots, JoinMessages.FromWire(sign), stopping);
                return new JoinReply { Records = UnsafeByteOperations.UnsafeWrap(signatures) };
            case { Scan: { } scan }:
                byte[][] block = [.. scan.Values.Select(value => value.ToByteArray())];
                var matches = await points.ScanAsync(block, slots, scan.Within, stopping);
                return new JoinReply { Records = JoinMessages.Pack<Match>(matches) };
            case { Values: not null }:
                byte[][] values = await points.ValuesAsync(slots, stopping);
                return new JoinReply { Values = { values.Select(value => UnsafeByteOperations.UnsafeWrap(value)) } };
            case { Ids: not null }:
                return new JoinReply { Ids = { await points.IdsAsync(slots, stopping) } };
            default:
                return new JoinReply
                {
                    Failure = Failure.Unavailable("A node's release does not know this way of finding duplicates."),
                };
        }
    }
}
