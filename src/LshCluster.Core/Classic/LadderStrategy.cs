using LshCluster.Core.Indexing;
using LshCluster.Core.Querying;

namespace LshCluster.Core.Classic;

/// <summary>
/// The guaranteed queries. Each copy in turn looks into one bucket of each of its L tables and checks at most 3L
/// points; the first point within c·r ends the query. <c>near</c> has one rung, <c>nearest</c> all of them.
/// </summary>
public sealed class LadderStrategy : QueryStrategy
{
    private readonly HashFunctions functions;
    private readonly double approx;
    private readonly int rungs;
    private int rung;
    private int copy;

    public LadderStrategy(HashFunctions functions, double approx, int rungs)
    {
        this.functions = functions;
        this.approx = approx;
        this.rungs = rungs;
        Ask();
    }

    protected override void OnVerified(ReadOnlySpan<double> hits)
    {
        if (++copy == functions.Copies(rung).Count)
        {
            rung = rung + 1;
            copy = 0;
        }

        if (hits.Length > 0 || rung == rungs)
        {
            Current = null;
        }
        else
        {
            Ask();
        }
    }

    private void Ask()
    {
        var tables = functions.Copies(rung)[copy];
        CutoffSoFar = CutoffSoFar.GetValueOrDefault() + Cutoff(tables, 1);
        Current = new Round(1, approx * functions.Plan.Radii![rung], tables, new Effort(1, Cutoff(tables, 1)))
        {
            MayBeLopsided = true,
        };
    }
}
