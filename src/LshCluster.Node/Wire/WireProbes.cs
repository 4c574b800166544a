using Google.Protobuf;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Tables;

namespace LshCluster.Node.Wire;

// A probe and its summary as they travel.
internal sealed partial class ProbeQuery
{
    /// <param name="each">What the query asks of one partition.</param>
    public static ProbeQuery From(byte[] hashed, Probe each, Restriction? restriction) =>
        new()
        {
            Hashed = UnsafeByteOperations.UnsafeWrap(hashed),
            FirstTable = each.Tables.First,
            TableCount = each.Tables.Count,
            Keep = each.Keep,
            KeepPerShard = each.KeepPerShard,
            Restriction = restriction,
            FewPassing = each.FewPassing,
            Rule = each.Rule is { } rule
                ? new WireRule
                {
                    Level = rule.Level,
                    Deviations = rule.Deviations,
                    KPerPartition = rule.K,
                    FirstCells = rule.FirstCells,
                    IgnoredBelow = rule.IgnoredBelow,
                    KeptBelow = rule.KeptBelow,
                }
                : null,
        };

    /// <summary>What it asks of so many partitions together.</summary>
    public Probe ToProbe(int partitions) =>
        new(
            new TableRange(FirstTable, TableCount),
            Keep,
            KeepPerShard,
            FewPassing * partitions,
            Rule is null
                ? null
                : new ProbeRule(
                    Rule.Level,
                    Rule.Deviations,
                    Rule.KPerPartition * partitions,
                    Rule.FirstCells,
                    Rule.IgnoredBelow,
                    Rule.KeptBelow
                )
        );
}

internal sealed partial class ProbeReply
{
    public void Add(in ProbeSummary found)
    {
        Kept.Add(found.Kept);
        Offered.Add((int)found.Offered);
        Rejected.Add((int)Math.Min(found.Rejected, int.MaxValue));
        Entries.Add(found.Entries);
        Passing.Add(found.Passing.GetValueOrDefault());
        Skipped.Add(found.Skipped);
        Cells.Add(found.Cells);
        WantsMore.Add(found.WantsMore);
        CompleteBelow.Add(found.CompleteBelow);
        KthEstimate.Add(found.KthEstimate);
    }

    public ProbeSummary SummaryOf(int query)
    {
        var found = new ProbeSummary(
            Kept[query],
            Offered[query],
            Rejected[query],
            Entries[query],
            query < Passing.Count ? Passing[query] : null
        )
        {
            Skipped = query < Skipped.Count && Skipped[query],
        };
        return query < Cells.Count
            ? found with
            {
                Cells = Cells[query],
                WantsMore = WantsMore[query],
                CompleteBelow = CompleteBelow[query],
                KthEstimate = KthEstimate[query],
            }
            : found;
    }
}
