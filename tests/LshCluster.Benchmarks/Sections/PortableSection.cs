using System.Diagnostics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Core.Filters;

namespace LshCluster.Benchmarks.Sections;

/// <summary>
/// The tuner's choice without AVX-512. The runtime reads the switch as it starts, so this takes a child process.
/// </summary>
internal static class PortableSection
{
    public const string ChildCommand = "without-avx512";

    private const double Recall = 0.95;

    private static bool HasAvx512 => Vector512.IsHardwareAccelerated || Avx512F.IsSupported || Avx512BW.IsSupported;

    public static async Task RunAsync(Subject subject)
    {
        var row = new Comparison(
            $"without AVX-512 / with it, recall {Recall}",
            subject.Set.Name,
            null,
            null,
            "queries/s",
            Target.AtMost(1 / 1.2)
        );
        if (!HasAvx512)
        {
            subject.Report.Add(row with { Note = "this run has no AVX-512" });
            return;
        }

        var child = new ProcessStartInfo(
            "dotnet",
            [typeof(PortableSection).Assembly.Location, ChildCommand, subject.Set.Folder]
        );
        child.Environment["DOTNET_EnableAVX512"] = "0";
        Sample without = JsonSerializer.Deserialize<Sample>(await Tools.RunAsync(child))!;
        Sample with = await MeasureAsync(subject.Search);
        subject.Report.Add(
            row with
            {
                Figure = without.Qps,
                Against = with.Qps,
                Note = $"reached {without.Recall:F4} and {with.Recall:F4}",
                RecallMissed = without.Recall < Recall,
            }
        );
    }

    public static async Task RunChildAsync(string folder)
    {
        if (HasAvx512)
        {
            throw new InvalidOperationException("DOTNET_EnableAVX512=0 did not turn AVX-512 off.");
        }

        Console.WriteLine(
            JsonSerializer.Serialize(await MeasureAsync(new SearchItself(new DataSet(folder, folder), Pace.Full)))
        );
    }

    private static Task<Sample> MeasureAsync(SearchItself search) => search.MeasureAsync(search.Asking(Recall));
}
