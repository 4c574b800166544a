namespace LshCluster.Node.Querying;

/// <summary>
/// Bytes of memory that answers hold, granted first come, first served. An answer larger than the whole lane runs
/// alone.
/// </summary>
internal sealed class AnswerLane(long capacityBytes)
{
    // Far fewer than the requests that a gateway takes, so that those who wait here leave places for others.
    private const int MostWaiting = 256;

    private readonly Lock gate = new();
    private readonly LinkedList<Waiter> waiting = [];
    private long heldBytes;

    // The part of that which is held by answers that wait for more, and so will not come free by itself.
    private long heldByWaitingBytes;

    /// <summary>Changes what a running answer holds, unless it has to wait. Giving back always succeeds.</summary>
    public bool TryResize(long fromBytes, long toBytes)
    {
        lock (gate)
        {
            if (toBytes > fromBytes && !Fits(toBytes - fromBytes, heldByWaitingBytes + fromBytes))
            {
                return false;
            }

            heldBytes += toBytes - fromBytes;
            AdmitWaiting();
            return true;
        }
    }

    /// <summary>Waits for its turn. False if too many wait already, or it was told to give up.</summary>
    public async Task<bool> GrowAsync(long fromBytes, long toBytes, CancellationToken giveUp)
    {
        var place = new LinkedListNode<Waiter>(new Waiter(fromBytes, toBytes));
        lock (gate)
        {
            if (waiting.Count >= MostWaiting)
            {
                return false;
            }

            // One that has begun finishes first, and so gives back what it holds.
            if (fromBytes > 0)
            {
                waiting.AddFirst(place);
            }
            else
            {
                waiting.AddLast(place);
            }

            heldByWaitingBytes += fromBytes;
            AdmitWaiting();
        }

        using (giveUp.Register(() => Withdraw(place)))
        {
            return await place.Value.Admitted.Task;
        }
    }

    private bool Fits(long moreBytes, long idleBytes) =>
        heldBytes + moreBytes <= capacityBytes || heldBytes == idleBytes;

    private void Withdraw(LinkedListNode<Waiter> place)
    {
        lock (gate)
        {
            if (place.List is not null)
            {
                EndWait(place, admitted: false);
                AdmitWaiting();
            }
        }
    }

    private void AdmitWaiting()
    {
        while (waiting.First is { } first && Fits(first.Value.MoreBytes, heldByWaitingBytes))
        {
            heldBytes += first.Value.MoreBytes;
            EndWait(first, admitted: true);
        }
    }

    private void EndWait(LinkedListNode<Waiter> place, bool admitted)
    {
        waiting.Remove(place);
        heldByWaitingBytes -= place.Value.FromBytes;
        place.Value.Admitted.SetResult(admitted);
    }

    private sealed record Waiter(long FromBytes, long ToBytes)
    {
        public long MoreBytes => ToBytes - FromBytes;

        public TaskCompletionSource<bool> Admitted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
