using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;

namespace LshCluster.Benchmarks.Sections;

/// <summary>The search itself against the peers, and the tuner's choice against the best setting, on one thread.</summary>
internal static class SearchSection
{
    public static async Task RunAsync(Subject subject, Hnswlib hnswlib)
    {
        (var set, Report report) = (subject.Set, subject.Report);
        Curve ours = report.Add(await subject.Search.BestAsync());
        foreach (double recall in Subject.Recalls)
        {
            Sample tuned = await subject.Search.MeasureAsync(subject.Search.EffortFor(recall));
            report.Add(new Comparison($"the tuner's choice / the best setting, recall {recall}", set.Name, tuned.Qps, ours.QpsAt(recall), "queries/s", Target.AtLeast(0.7))
            {
                Note = $"reached {tuned.Recall:F4} with {tuned.Setting}",
                RecallMissed = tuned.Recall < recall,
            });
        }

        Compare(await hnswlib.SweepNativeAsync(set), set.Name switch
        {
            "fashion" => Target.AtLeast(2),
            "sift" => Target.AtLeast(1.25),
            "glosses" => Target.AtLeast(1),
            _ => null,
        });
        Compare(await USearch.SweepAsync(set, subject.Pace), Target.AtLeast(2));
        Compare(await Faiss.SweepLshAsync(set, subject.Pace), Target.AtLeast(10));
        report.Add(await Faiss.SweepInvertedFileAsync(set, subject.Pace));

        void Compare(Curve peer, Target? target)
        {
            report.Add(peer);
            foreach (double recall in Subject.Recalls)
            {
                report.Add(new Comparison($"the search itself / {peer.Name}, recall {recall}", set.Name, ours.QpsAt(recall), peer.QpsAt(recall), "queries/s", target)
                {
                    RecallMissed = ours.QpsAt(recall) is null,
                });
            }
        }
    }
}
