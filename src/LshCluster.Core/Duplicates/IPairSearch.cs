using System.Runtime.InteropServices;
using LshCluster.Core.Partitions;
using LshCluster.Core.Tables;

namespace LshCluster.Core.Duplicates;

/// <summary>Where a distinct value lies.</summary>
/// <param name="Slot"><see cref="None"/> if its points were lost with a replica, and no other has them.</param>
/// <param name="Twin">
/// A value that is equal to it and has to be paired with it: itself, if it has copies. Else <see cref="None"/>.
/// </param>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct ValuePlace(int Partition, int Slot, int SizeBytes, int Twin)
{
    public const int None = -1;
}

/// <summary>All that a node needs to take on any step of a search.</summary>
/// <param name="Pairs">Every match is wanted, and not only enough of them to connect the groups.</param>
/// <param name="Plan">Null where nothing is hashed.</param>
/// <param name="FirstOther">In a join of two sets, the first value of the second.</param>
public sealed record SearchOrder(
    IndexSettings Settings,
    double Within,
    bool Pairs,
    JoinPlan? Plan,
    ValuePlace[] Values,
    int? FirstOther
);

/// <summary>What a step does with its range. The numbers are sent between nodes.</summary>
public enum StepKind
{
    /// <summary>Fetches these values' signatures. A search needs all of them before its first table.</summary>
    Sign = 0,

    /// <summary>Verifies these values against their twins.</summary>
    Twins = 1,

    /// <summary>Walks the buckets of the table <see cref="SearchStep.First"/>.</summary>
    Table = 2,

    /// <summary>Compares these values with all later ones, or with all of the other set.</summary>
    Block = 3,
}

/// <summary>A part of a search that depends on no other, and can be run again anywhere.</summary>
public readonly record struct SearchStep(StepKind Kind, int First, int Count);

/// <summary>The matches of a bounded amount of work, each with the earlier value first.</summary>
/// <param name="Done">The share of its step that is now done.</param>
public readonly record struct StepPiece(Match[] Matches, double Done);

/// <summary>Carries out the steps of one <see cref="SearchOrder"/>, here or on another node.</summary>
public interface IPairSearch
{
    /// <summary>
    /// Works only while a piece is awaited. Where pairs are wanted, the matches come by rising B and then falling A,
    /// so whoever runs a step again can tell where it had got to.
    /// </summary>
    IAsyncEnumerable<StepPiece> RunAsync(SearchStep work, CancellationToken cancellation);
}
