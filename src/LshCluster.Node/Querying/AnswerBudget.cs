namespace LshCluster.Node.Querying;

/// <summary>
/// The memory for a gateway's answers in flight. Small answers have a lane of their own, so that they never wait for
/// large ones.
/// </summary>
/// <param name="largeBytes">For the large answers. The small ones have half as much again.</param>
/// <param name="patience">How long an answer waits for its turn before it is refused.</param>
public sealed class AnswerBudget(long largeBytes, TimeSpan patience)
{
    private const int SmallBytes = 4 << 20;

    // No more than the buffer that every connection has, so the bound on requests covers it.
    private const int UncountedBytes = 64 << 10;

    private readonly AnswerLane small = new(largeBytes / 2);
    private readonly AnswerLane large = new(largeBytes);

    internal TimeSpan Patience => patience;

    /// <summary>Null for an answer that is too small to count.</summary>
    internal AnswerLane? LaneFor(long bytes) =>
        bytes switch
        {
            <= UncountedBytes => null,
            <= SmallBytes => small,
            _ => large,
        };
}
