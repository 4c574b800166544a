using System.Runtime.InteropServices;

namespace LshCluster.Core.Tables;

/// <summary>Tables <paramref name="First"/> to <paramref name="First"/> + <paramref name="Count"/> − 1 of an index.</summary>
public readonly record struct TableRange(int First, int Count);

/// <summary>A point that the tables propose. It travels between nodes in this layout.</summary>
/// <param name="Score">Lower is more promising.</param>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct Candidate(float Score, int Slot, int Partition);

/// <summary>How a probe of the adaptive index decides, by its own estimates, where to stop.</summary>
/// <param name="Level">The higher, the more cells it reads; infinite for all that it may.</param>
/// <param name="Deviations">A candidate's score is its estimate less so many standard deviations of its error.</param>
/// <param name="K">The neighbours that it seeks among the partitions that it reads.</param>
/// <param name="FirstCells">It reads these before it decides anything.</param>
/// <param name="IgnoredBelow">For calibration: estimates below this do not count as neighbours.</param>
/// <param name="KeptBelow">Whatever scores below this is a candidate.</param>
public readonly record struct ProbeRule(
    float Level,
    float Deviations,
    float K,
    int FirstCells,
    float IgnoredBelow = float.NegativeInfinity,
    float KeptBelow = float.NegativeInfinity
);

/// <summary>What one query asks of the tables of some partitions.</summary>
/// <param name="Keep">The most candidates to return.</param>
/// <param name="KeepPerShard">The most that one table of one partition need offer.</param>
/// <param name="FewPassing">If fewer points pass the filter, they are only counted.</param>
/// <param name="Rule">Without one, every bucket of the hashed query is read.</param>
public readonly record struct Probe(TableRange Tables, int Keep, int KeepPerShard, int FewPassing, ProbeRule? Rule);

/// <summary>What a probe found.</summary>
/// <param name="Kept">The candidates, without repeats.</param>
/// <param name="Offered">The candidates that the tables returned, with repeats.</param>
/// <param name="Rejected">The entries that scored as well as those, but did not pass the filter.</param>
/// <param name="Entries">The bucket entries that were read.</param>
/// <param name="Passing">The stored points that pass the filter, if there is one; null if a node did not say.</param>
public readonly record struct ProbeSummary(int Kept, long Offered, long Rejected, long Entries, long? Passing)
{
    /// <summary>Some table read nothing, as few of its points pass the filter.</summary>
    public bool Skipped { get; init; }

    /// <summary>The cells that a <see cref="ProbeRule"/> asked for.</summary>
    public int Cells { get; init; }

    /// <summary>Those were more than the hashed query had.</summary>
    public bool WantsMore { get; init; }

    /// <summary>Entries that scored higher than this were left out.</summary>
    public float CompleteBelow { get; init; } = float.PositiveInfinity;

    /// <summary>The estimate for the k-th neighbour; infinite where scores are not lower bounds.</summary>
    public float KthEstimate { get; init; } = float.PositiveInfinity;

    /// <summary>For two probes of different partitions, before their candidates are merged.</summary>
    public ProbeSummary With(ProbeSummary other) =>
        new(
            Kept + other.Kept,
            Offered + other.Offered,
            Rejected + other.Rejected,
            Entries + other.Entries,
            Passing + other.Passing
        )
        {
            Skipped = Skipped || other.Skipped,
            Cells = Math.Max(Cells, other.Cells),
            WantsMore = WantsMore || other.WantsMore,
            CompleteBelow = Math.Min(CompleteBelow, other.CompleteBelow),
            KthEstimate = Math.Max(KthEstimate, other.KthEstimate),
        };
}
