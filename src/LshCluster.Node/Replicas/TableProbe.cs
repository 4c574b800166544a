using System.Buffers;
using Akka.Actor;
using LshCluster.Core.Tables;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>What one table found for one query: its run of the candidates, and what finding them took.</summary>
/// <param name="Passing">The points that pass its filter. Only the first of a partition's tables counts them.</param>
internal readonly record struct ProbeCounts(
    int First,
    int Count,
    int Rejected,
    int Entries,
    int Passing,
    bool Skipped = false
);

/// <summary>Asks one <see cref="HashTable"/> to probe for a request's queries, and holds what it finds.</summary>
internal sealed class TableProbe(ProbeCollector collector, int partition, int table, IActorRef recipient)
    : INoSerializationVerificationNeeded
{
    private Candidate[] found = [];
    private int foundCount;

    public ProbeRequest Request => collector.Request;

    public int Partition => partition;

    public int Table => table;

    public IActorRef Recipient => recipient;

    /// <summary>By query.</summary>
    public ProbeCounts[] Counts { get; } = new ProbeCounts[collector.Request.Queries.Count];

    public RequestFilters Filters => collector.Filters;

    public ReadOnlySpan<Candidate> CandidatesOf(int query) => found.AsSpan(Counts[query].First, Counts[query].Count);

    public void Record(int query, ReadOnlySpan<Candidate> candidates, int rejected, int entries, int passing)
    {
        if (foundCount + candidates.Length > found.Length)
        {
            int queriesLeft = Counts.Length - query;
            var larger = ArrayPool<Candidate>.Shared.Rent(foundCount + (candidates.Length * queriesLeft));
            found.AsSpan(0, foundCount).CopyTo(larger);
            ReturnBuffer();
            found = larger;
        }

        candidates.CopyTo(found.AsSpan(foundCount));
        Counts[query] = new ProbeCounts(foundCount, candidates.Length, rejected, entries, passing);
        foundCount += candidates.Length;
    }

    public void RecordSkipped(int query, int passing) =>
        Counts[query] = new ProbeCounts(0, 0, 0, 0, passing, Skipped: true);

    public void Complete(Failure? failure = null) => collector.CompleteOne(failure);

    public void ReturnBuffer() => ArrayPool<Candidate>.Shared.Return(found);
}
