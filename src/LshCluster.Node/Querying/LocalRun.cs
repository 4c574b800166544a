using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Indexing;
using LshCluster.Core.Points;
using LshCluster.Node.Replicas;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Querying;

/// <summary>
/// The hashed rounds of a batch whose partitions are all on this node, from hash to hits with nothing packed to bytes.
/// It runs beside the actors, on what they have lent.
/// </summary>
internal sealed class LocalRun(Batch batch, Loan loan, Action<RanHere> ended)
{
    private readonly RunningQuery[] queries = batch.Queries;
    private readonly LocalQuery[] prepared = new LocalQuery[batch.Queries.Length];
    private readonly RequestFilters filters = new();

    public void Start() =>
        loan.Work.Run(
            () => Array.TrueForAll(queries, query => query.Submission.IsOver),
            mayBeBrief: queries.Length <= QueryDispatcher.BriefQueries,
            Search,
            End
        );

    // It may be broken off and be run again, and then goes on where it was.
    private void Search()
    {
        using var span = Tracing.Continue("probe tables and verify", batch.TraceParent);
        for (int i = 0; i < queries.Length; i++)
        {
            var query = queries[i];
            prepared[i] ??= new LocalQuery(
                query.Value,
                query.Strategy,
                loan.EligibleFor(filters.Of(query.Restriction), query.Restriction)
            )
            {
                MostHits = Math.Min(query.MostHits, NodeSteps.MostHits),
            };
        }

        new LocalSearch(loan.Open()).Run(loan.Functions!, prepared);
        for (int i = 0; i < queries.Length; i++)
        {
            queries[i].Nodes = 1;
            if (queries[i].IsFinished && !queries[i].Submission.IsOver)
            {
                Finish(queries[i], prepared[i].Hits);
            }
        }
    }

    private void Finish(RunningQuery query, Neighbour[] hits)
    {
        try
        {
            query.Answer = loan.ToHits(hits, query.WithMetadata, query.WithValue);
            query.Method = SearchMethod.Lsh;
            query.Submission.Finish(query);
        }
        catch (RefusalException tooLarge)
        {
            query.Submission.Fail(tooLarge);
        }
    }

    private void End(Failure? failure)
    {
        loan.Dispose();
        ended(new RanHere(batch, failure));
    }
}

/// <summary>To a coordinator: the actors have answered the loan of its attempt with this ticket.</summary>
internal sealed record Lent(long Ticket, Loan Loan) : INoSerializationVerificationNeeded;

/// <summary>To a coordinator: the queries of a batch that are finished have gone back to their callers.</summary>
internal sealed record RanHere(Batch Batch, Failure? Failure) : INoSerializationVerificationNeeded;
