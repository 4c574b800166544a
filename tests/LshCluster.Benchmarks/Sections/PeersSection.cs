using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Core.Filters;

namespace LshCluster.Benchmarks.Sections;

/// <summary>Batches and single queries, as the product's own rule answers them, against the fastest peers.</summary>
internal sealed class PeersSection(IReadOnlyList<OutsidePeer> outside)
{
    private static readonly Table Work = new(
        "The work of a query",
        "Means at the recall asked.",
        ["set", "recall", "entries read", "points verified", "share within 3·L·k"]
    );

    /// <summary>The same index with nothing around it, if it was given as a peer of that name.</summary>
    public OutsidePeer? Spike => outside.FirstOrDefault(peer => peer.Name == "spike");

    /// <summary>Without any peer of the user's, the peers are hnswlib and FAISS.</summary>
    public async Task RunAsync(Subject subject, Hnswlib hnswlib)
    {
        foreach (double recall in Subject.Recalls)
        {
            var (entries, verified, within) = subject.Search.WorkOf(subject.Search.Asking(recall));
            subject.Report.Add(Work, subject.Set.Name, recall, entries, verified, within);
        }

        await using var batches = await subject.Search.SweepRuleAsync(oneAtATime: false);
        await using var singles = await subject.Search.SweepRuleAsync(oneAtATime: true);
        if (outside.Count == 0)
        {
            await CompareAsync(hnswlib.SweepNativeAsync(subject.Set), null, null);
        }

        // Debian's FAISS lacks the kernels that the fast scan is made for.
        if (outside.Count == 0 && Environment.GetEnvironmentVariable("PYTHON") is not null)
        {
            await CompareAsync(Faiss.SweepFastScanAsync(subject.Set, subject.Pace), null, null);
        }

        foreach (var peer in outside)
        {
            await CompareAsync(
                peer.SweepAsync(subject.Set, subject.Pace),
                null,
                Target.AtLeast(peer == Spike ? 0.9 : 1.3)
            );
        }

        async Task CompareAsync(Task<Sweep> sweeping, Target? inBatches, Target? oneAtATime)
        {
            await using var peer = await sweeping;
            subject.Report.Add(peer.Curve);
            await RaceAsync(subject, "in batches", batches, peer, inBatches);
            await RaceAsync(subject, "one at a time", singles, peer, oneAtATime);
        }
    }

    private static async Task RaceAsync(Subject subject, string how, Sweep ours, Sweep peer, Target? target)
    {
        // Many races, so their turns are short.
        var pace = subject.Pace with { PointSeconds = subject.Pace.PointSeconds / 4 };
        foreach (double recall in Subject.Recalls)
        {
            var (own, other) = await Race.TryAsync(pace, ours.At(recall), peer.At(recall));
            string what = $"the search itself, {how} / {peer.Curve.Name}, recall {recall}";
            subject.Report.Add(
                new Comparison(what, subject.Set.Name, own, other, "queries/s", target)
                {
                    RecallMissed = ours.At(recall) is null,
                }
            );
        }
    }
}
