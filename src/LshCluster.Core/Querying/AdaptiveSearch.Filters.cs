namespace LshCluster.Core.Querying;

// What a search makes of its probes before anything is verified: a filter or a cutoff may call for another way.
internal sealed partial class AdaptiveSearch
{
    protected override bool OnProbed(ProbeSummary found)
    {
        if (found.Skipped)
        {
            // Other partitions may hold more than their share.
            if (found.Passing <= Math.Min(Budget, 2L * Current!.Value.FewPassing))
            {
                Scan();
            }
            else
            {
                ProbeFromTheStart(endRank);
            }

            return false;
        }

        if (goal.Filtered && filter == FilterSpread.None && !ChooseWayForFilter(found))
        {
            return false;
        }

        // A cutoff that the user gave must not be spent on fewer candidates than an answer needs.
        if (goal.Cutoff is not null && Distances == 0 && found.Kept < k && !ReadsEveryPoint)
        {
            ProbeFromTheStart(ProbeGrowth * (endRank + 1));
            return false;
        }

        return true;
    }

    // Chooses between probing on, the sketches of all passing points, and their vectors. True for the first.
    private bool ChooseWayForFilter(ProbeSummary found)
    {
        filter = FilterSpread.Of(found, costs.Points);
        int probes = filter.AvoidsTheQuery ? functions.MaxProbes : filter.ProbesAfter(endRank);
        if (costs.IsScanCheaper(probes, keep, filter.Passing) && filter.Passing <= Budget)
        {
            Scan();
            return false;
        }

        // Within a user's cutoff there may be no second round, so the first has to be wide enough.
        if (costs.IsReadingEveryPointCheaper(probes, filter.Passing) || (goal.Cutoff is not null && probes > endRank))
        {
            ProbeFromTheStart(probes);
            return false;
        }

        return true;
    }
}
