using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Peers;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Benchmarks.Sections;

namespace LshCluster.Benchmarks;

/// <summary>
/// One run of the benchmark. The report is saved after each section, and a section that fails does not stop the others.
/// </summary>
internal sealed class Run(
    DataCache cache,
    IReadOnlyCollection<string> sections,
    PeersSection peers,
    ServersSection servers,
    string outputFolder,
    bool smoke
)
{
    public static readonly string[] SectionNames =
    [
        "search",
        "peers",
        "actors",
        "recall",
        "program",
        "overhead",
        "interfaces",
        "servers",
        "storage",
        "limit",
        "portable",
        "growth",
        "classic",
        "spatial",
        "dedupe",
        "keep",
        "exact",
        "edit",
        "cluster",
    ];

    private const int SmokePoints = 5_000;

    private readonly Report report = new();

    /// <summary>False if a section failed. A missed target is a result, not a failure.</summary>
    public async Task<bool> MeasureAsync(IEnumerable<string> sets)
    {
        var pace = smoke ? Pace.Smoke : Pace.Full;
        var hnswlib = new Hnswlib(cache.Root, pace);
        if (
            !smoke
            && sections.Intersect(["program", "overhead", "servers", "storage", "limit", "growth", "dedupe"]).Any()
        )
        {
            await Server.PublishAsync(Path.Combine(cache.Root, "lsh"));
        }

        // Making a set takes minutes, so none is made for sections that bring their own data.
        foreach (
            string name in sections.All(section => section is "spatial" or "dedupe" or "keep" or "exact" or "edit")
                ? []
                : sets
        )
        {
            var subject = new Subject(await FindAsync(name), pace, report);
            if (name != DataCache.Large)
            {
                await SectionAsync("peers", name, () => peers.RunAsync(subject, hnswlib));
            }

            if (DataCache.UnlikeGlosses.Contains(name))
            {
                await SectionAsync("recall", name, () => SearchSection.CompareAsAskedAsync(subject, hnswlib));
                continue;
            }

            await SectionAsync("storage", name, new StorageSection(subject).CompareAsync);
            if (name == DataCache.Large)
            {
                await SectionAsync("limit", name, new StorageSection(subject).LimitAsync);
                await SectionAsync("growth", name, () => GrowthSection.RunAsync(subject, cache));
                continue;
            }

            await SectionAsync("search", name, () => SearchSection.RunAsync(subject, hnswlib));
            await SectionAsync("actors", name, () => ActorsSection.RunAsync(subject));
            await SectionAsync("recall", name, () => new RecallSection(subject.Set, pace, report, cache).RunAsync());
            await SectionAsync("program", name, () => ProgramSection.RunAsync(subject, hnswlib));
            await SectionAsync("overhead", name, () => OverheadSection.RunAsync(subject, peers.Spike));
            await SectionAsync("interfaces", name, () => InterfacesSection.RunAsync(subject));
            await SectionAsync("servers", name, () => servers.RunAsync(subject));
            await SectionAsync("portable", name, () => PortableSection.RunAsync(subject));
            if (name == "sift")
            {
                await SectionAsync("growth", name, () => GrowthSection.RunAsync(subject, cache));
            }
        }

        await SectionAsync("dedupe", "texts", async () => await DedupeSection.RunAsync(await TextsAsync(), report));
        await MeasureDuplicatesAsync(pace);
        await SectionAsync("classic", "fashion", async () => ClassicSection.Run(await FindAsync("fashion"), report));
        await SectionAsync("spatial", "plane", () =>
            SpatialSection.RunAsync(2, smoke ? SmokePoints : 1_000_000, report)
        );
        await SectionAsync("spatial", "space", () =>
            SpatialSection.RunAsync(3, smoke ? SmokePoints : 1_000_000, report)
        );
        await SectionAsync("edit", "uniform", () => EditSection.RunAsync(smoke ? SmokePoints : 1_000_000, report));
        await SectionAsync("cluster", "fashion", async () =>
            await ClusterSection.RunAsync(new Subject(await FindAsync("fashion"), pace, report))
        );
        Console.WriteLine(report.ToMarkdown());
        return report.Failures.Count == 0;
    }

    private async Task MeasureDuplicatesAsync(Pace pace)
    {
        int documents = smoke ? SmokePoints / 10 : 50_000;
        await CorpusAsync("corpus", section => section.GrowAsync());
        await CorpusAsync("corpus and datasketch", section => section.CompareWithDatasketchAsync());
        await CorpusAsync("corpus against another", section => section.CheckAgainstAsync());
        await CorpusAsync("corpus without chains", section => section.CheckNoChainsAsync());
        await CorpusAsync("hashes", section => section.JoinHashesAsync());
        await CorpusAsync("a cluster", async section => await section.JoinOnClusterAsync(await TextsAsync()));
        await SectionAsync("keep", "corpus", async () => await (await CreateAsync()).KeepUnderLimitAsync());
        await SectionAsync("exact", "texts", async () =>
            await ExactSearchSection.SearchTextsAsync(await TextsAsync(), pace, report)
        );
        await SectionAsync("exact", "bits", () => ExactSearchSection.ScanBitsAsync(4 * documents, pace, report));

        Task CorpusAsync(string set, Func<CorpusSection, Task> measure) =>
            SectionAsync("dedupe", set, async () => await measure(await CreateAsync()));

        async Task<CorpusSection> CreateAsync() =>
            new(new PlantedFiles(cache.Root, await TextsAsync()), documents, report);
    }

    private async Task<DataSet> FindAsync(string name) =>
        smoke ? await cache.PartAsync(await cache.FindAsync(name), SmokePoints) : await cache.FindAsync(name);

    private async Task<string[]> TextsAsync() =>
        [.. File.ReadLines(await cache.TextFileAsync()).Take(smoke ? SmokePoints : int.MaxValue)];

    private async Task SectionAsync(string section, string set, Func<Task> measure)
    {
        if (!sections.Contains(section))
        {
            return;
        }

        Console.Error.WriteLine($"{DateTime.Now:HH:mm:ss} {set}: {section}");
        GC.Collect();
        try
        {
            await measure();
        }
        catch (Exception failure)
        {
            report.Failures.Add($"{section} on {set}: {failure.Message}");
            Console.Error.WriteLine(failure);
        }

        report.Save(outputFolder);
    }
}
