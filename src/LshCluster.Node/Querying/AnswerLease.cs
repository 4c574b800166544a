using LshCluster.Core;

namespace LshCluster.Node.Querying;

/// <summary>
/// One request's share of the <see cref="AnswerBudget"/>. A read waits for the size that it expects before it asks the
/// replicas, and then states the size that it got. The share is held until the answer has been sent.
/// </summary>
/// <param name="budget">Null for a caller in this process, whose answers are its own memory.</param>
public sealed class AnswerLease(AnswerBudget? budget) : IDisposable
{
    private readonly Lock gate = new();
    private AnswerLane? lane;
    private long heldBytes;

    /// <summary>Never waits and never refuses.</summary>
    public static AnswerLease Unbounded { get; } = new(null);

    /// <summary>The memory that the answer takes so far.</summary>
    public long KeptBytes { get; private set; }

    internal bool IsBounded => budget is not null;

    /// <summary>Gives back what was expected and did not come.</summary>
    public void Settle() => Shrink(KeptBytes);

    public void Dispose() => Shrink(0);

    /// <summary>Waits until there is room for so much more. Not to be called while a part of the read runs.</summary>
    internal async ValueTask ExpectAsync(long moreBytes, CancellationToken cancellation)
    {
        long wantedBytes = KeptBytes + moreBytes;
        if (wantedBytes <= heldBytes || budget?.LaneFor(wantedBytes) is not { } wanted)
        {
            return;
        }

        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        giveUp.CancelAfter(budget.Patience);
        if (!await wanted.GrowAsync(HeldIn(wanted), wantedBytes, giveUp.Token))
        {
            cancellation.ThrowIfCancellationRequested();
            throw NoRoom();
        }

        MoveTo(wanted, wantedBytes);
    }

    /// <summary>
    /// Adds a part that has arrived. If it is larger than expected and finds no room it is refused, since it would
    /// hold that memory while it waited.
    /// </summary>
    internal void Keep(long bytes)
    {
        if (budget is null)
        {
            return;
        }

        lock (gate)
        {
            KeptBytes += bytes;
            if (KeptBytes > heldBytes && budget.LaneFor(KeptBytes) is { } wanted)
            {
                MoveTo(wanted.TryResize(HeldIn(wanted), KeptBytes) ? wanted : throw NoRoom(), KeptBytes);
            }
        }
    }

    /// <summary>Stops counting what was kept since <see cref="KeptBytes"/> was so much. Its room stays held.</summary>
    internal void ForgetSince(long keptBytes) => KeptBytes = keptBytes;

    /// <summary>
    /// The items from <paramref name="first"/> on, in the user's form. That can be many times the stored size, so for
    /// an answer that is sent each is made only when it is read.
    /// </summary>
    internal IReadOnlyList<TUser> Present<TStored, TUser>(
        IReadOnlyList<TStored> stored,
        Func<TStored, TUser> convert,
        int first = 0
    )
    {
        var converted = new ConvertedList<TStored, TUser>(stored, convert, first);
        return IsBounded ? converted : converted.ToArray();
    }

    private static RefusalException NoRoom() =>
        new(Refusal.Overloaded, "This gateway's memory for answers is in use; try again shortly, or ask for less.");

    private long HeldIn(AnswerLane other) => other == lane ? heldBytes : 0;

    private void MoveTo(AnswerLane granted, long bytes)
    {
        if (granted != lane)
        {
            Shrink(0);
        }

        lane = granted;
        heldBytes = bytes;
    }

    private void Shrink(long bytes)
    {
        if (bytes < heldBytes)
        {
            lane!.TryResize(heldBytes, bytes);
            heldBytes = bytes;
        }
    }
}
