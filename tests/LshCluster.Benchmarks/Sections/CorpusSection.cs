using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using LshCluster.Benchmarks.Data;
using LshCluster.Benchmarks.Measuring;
using LshCluster.Benchmarks.Ours;
using LshCluster.Benchmarks.Reporting;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Benchmarks.Sections;

/// <summary><c>lsh dedupe</c> on files and on a cluster, in processor time of whole processes.</summary>
/// <param name="documents">Those of the corpus. There are ten times as many hashes.</param>
internal sealed class CorpusSection(PlantedFiles files, int documents, Report report)
{
    private const string Unit = "processor s";

    public async Task CompareWithDatasketchAsync()
    {
        string corpus = files.Corpus(documents);
        var ours = await DedupeAsync(Server.Program, corpus, "--similarity", "0.8");
        var theirs = await TimedRun.OfAsync(Tools.Python("duplicates.py", "datasketch", corpus, "0.8"));
        int shared = ours.Lines.Select(line => line[..line.LastIndexOf('\t')]).Intersect(theirs.Lines).Count();
        report.Add(
            new Comparison(
                "dedupe at 0.8 / datasketch",
                "corpus",
                ours.ProcessorSeconds,
                theirs.ProcessorSeconds,
                Unit,
                Target.AtMost(0.2)
            )
            {
                Note =
                    $"{ours.Lines.Length - 1:N0} verified pairs; "
                    + $"datasketch has {shared:N0} of them and {theirs.Lines.Length - shared:N0} others",
            }
        );
        report.Add(
            new Comparison("peak memory of that", "corpus", ours.PeakMegabytes, theirs.PeakMegabytes, "MB", null)
        );
    }

    public async Task GrowAsync()
    {
        foreach (string similarity in (string[])["0.8", "0.5"])
        {
            var once = await DedupeAsync(Server.Program, files.Corpus(documents), "--similarity", similarity);
            var tenfold = await DedupeAsync(Server.Program, files.Corpus(10 * documents), "--similarity", similarity);
            report.Add(
                new Comparison(
                    $"dedupe of ten times the documents at {similarity}",
                    "corpus",
                    tenfold.ProcessorSeconds,
                    once.ProcessorSeconds,
                    Unit,
                    Target.AtMost(12)
                )
                {
                    Note = $"{tenfold.Seconds:F1} and {once.Seconds:F1} s on the clock",
                }
            );
            report.Add(
                new Comparison(
                    $"peak memory at {similarity}",
                    "corpus",
                    once.PeakMegabytes,
                    400,
                    "MB",
                    Target.AtMost(1)
                )
            );
            report.Add(
                new Comparison(
                    $"peak memory at {similarity}",
                    "ten times corpus",
                    tenfold.PeakMegabytes,
                    1000,
                    "MB",
                    Target.AtMost(1)
                )
            );
        }
    }

    // The two differ by less than one run does from the next, so the median of several turns counts.
    public async Task CheckAgainstAsync()
    {
        const int Turns = 5;
        string corpus = files.Corpus(documents);
        string test = files.Corpus(documents / 50, seed: 2);
        List<(double Against, double Both)> turns = [];
        while (turns.Count < Turns)
        {
            var against = await DedupeAsync(Server.Program, test, "--against", corpus, "--similarity", "0.8");
            var both = await DedupeAsync(Server.Program, test, corpus, "--similarity", "0.8");
            turns.Add((against.ProcessorSeconds, both.ProcessorSeconds));
        }

        var median = turns.OrderBy(turn => turn.Against / turn.Both).ElementAt(Turns / 2);
        report.Add(
            new Comparison(
                "--against / dedupe of both together",
                "corpus",
                median.Against,
                median.Both,
                Unit,
                Target.AtMost(1)
            )
        );
    }

    public async Task CheckNoChainsAsync()
    {
        const int Turns = 5;
        string corpus = files.Corpus(documents);
        List<(TimedRun Without, TimedRun With)> turns = [];
        while (turns.Count < Turns)
        {
            string[] call = [Server.Program, "dedupe", "--seed", "1", "--from", corpus, "--similarity", "0.8"];
            var without = await TimedRun.OfAsync(new ProcessStartInfo(call[0], [.. call[1..], "--no-chains"]));
            turns.Add((without, await TimedRun.OfAsync(new ProcessStartInfo(call[0], call[1..]))));
        }

        Add("dedupe --no-chains / the default", Unit, run => run.ProcessorSeconds);
        Add("peak memory of that", "MB", run => run.PeakMegabytes);

        void Add(string what, string unit, Func<TimedRun, double> measure)
        {
            var (without, with) = turns
                .OrderBy(turn => measure(turn.Without) / measure(turn.With))
                .ElementAt(Turns / 2);
            report.Add(new Comparison(what, "corpus", measure(without), measure(with), unit, Target.AtMost(1.2)));
        }
    }

    /// <summary>
    /// What is kept under a cgroup's limit must be the input less the second row of each pair found without.
    /// </summary>
    public async Task KeepUnderLimitAsync()
    {
        const long LimitBytes = 200_000_000;
        using var folder = new TempFolder();
        string corpus = files.Corpus(documents);
        string[] flags = [corpus, "--similarity", "0.8", "--keep"];
        var free = await DedupeAsync(Server.Program, [.. flags, folder.File("free.jsonl")]);
        using var limit = new MemoryLimit(LimitBytes);
        string[] command =
        [
            .. limit.Prefix,
            Server.Program,
            "dedupe",
            "--seed",
            "1",
            "--from",
            .. flags,
            folder.File("kept.jsonl"),
        ];
        var limited = await TimedRun.OfAsync(new ProcessStartInfo(command[0], command[1..]));

        var copies = free
            .Lines.Skip(1)
            .Select(line => line.Split('\t')[..2].Max(id => int.Parse(id.Split('-')[1], CultureInfo.InvariantCulture)))
            .ToHashSet();
        var expected = File.ReadLines(corpus).Where((_, row) => !copies.Contains(row + 1));
        if (!expected.SequenceEqual(File.ReadLines(folder.File("kept.jsonl"))))
        {
            throw new InvalidOperationException("Under the limit, --keep wrote other rows.");
        }

        report.Add(
            new Comparison(
                "dedupe --keep under a limit of 200 MB / without",
                "corpus",
                limited.Seconds,
                free.Seconds,
                "s",
                null
            )
            {
                Note = $"{new FileInfo(corpus).Length / 1e6:N0} MB of input; {copies.Count:N0} rows removed",
            }
        );
    }

    /// <summary>The older program is the one that <c>LSH_RELEASED</c> names, if any.</summary>
    public async Task JoinHashesAsync()
    {
        int count = 10 * documents;
        string[] arguments = [files.Hashes(count), "--metric", "hamming", "--within", "3"];
        var ours = await DedupeAsync(Server.Program, arguments);
        var released = Environment.GetEnvironmentVariable("LSH_RELEASED") is { } program
            ? await DedupeAsync(program, arguments)
            : null;
        report.Add(
            new Comparison(
                "all pairs within 3 bits / release 0.1.0",
                "hashes",
                ours.ProcessorSeconds,
                released?.ProcessorSeconds,
                Unit,
                Target.AtMost(0.2)
            )
            {
                Note =
                    $"of {count / PlantedFiles.HashesPerCopy:N0} planted pairs, "
                    + $"missed {Missed(ours)} and {(released is null ? null : Missed(released))}",
                RecallMissed = Missed(ours) > 0,
            }
        );

        int Missed(TimedRun run) =>
            (count / PlantedFiles.HashesPerCopy)
            - run.Lines.Skip(1)
                .Select(line =>
                    Array.ConvertAll(line.Split('\t'), cell => int.Parse(cell, CultureInfo.InvariantCulture))
                )
                .Count(pair =>
                    Math.Abs(pair[0] - pair[1]) == 1 && Math.Max(pair[0], pair[1]) % PlantedFiles.HashesPerCopy == 0
                );
    }

    /// <summary>
    /// A gateway and three index nodes. The first join of each set, which also compiles, is not counted.
    /// </summary>
    public async Task JoinOnClusterAsync(string[] texts)
    {
        const int Rounds = 3;
        await using var cluster = await ProcessCluster.CreateAsync();
        foreach (string roles in Enumerable.Repeat(ProcessCluster.Index, 3).Prepend(ProcessCluster.Gateway))
        {
            cluster.Add(roles).Program = Server.Program;
        }

        await Task.WhenAll(cluster.Nodes.Select(node => node.StartAsync()));
        await cluster.JoinedAsync();
        Usage[] usages = [.. cluster.Nodes.Select(node => new Usage(node.Process.Id))];
        var corpus = File.ReadLines(files.Corpus(documents))
            .Select(line => JsonElement.Parse(line).GetProperty("text").GetString()!);
        foreach (var (name, values) in new[] { ("texts", texts), ("corpus", corpus) })
        {
            await cluster.Client.CreateAsync(
                name,
                new()
                {
                    Metric = Metric.Jaccard,
                    Index = IndexKind.Scan,
                    Replicas = 1,
                    Seed = 1,
                }
            );
            await cluster.Client.UpsertAsync(
                name,
                values.Select((text, row) => new Point { Id = $"{row}", Text = text }).ToAsyncEnumerable()
            );
            double[] before = [];
            for (int round = 0; round <= Rounds; round++)
            {
                await cluster.Client.DuplicatesAsync(name, new() { Similarity = 0.5 }).CountAsync();
                before = round == 0 ? [.. usages.Select(usage => usage.CpuMicros)] : before;
            }

            double[] seconds = [.. usages.Zip(before, (usage, micros) => (usage.CpuMicros - micros) / 1e6 / Rounds)];
            report.Add(
                new Comparison(
                    "the gateway / all nodes, in a join at 0.5",
                    name,
                    seconds[0],
                    seconds.Sum(),
                    Unit,
                    Target.AtMost(0.2)
                )
            );
        }
    }

    private static Task<TimedRun> DedupeAsync(string program, params string[] arguments) =>
        TimedRun.OfAsync(new ProcessStartInfo(program, ["dedupe", "--pairs", "--seed", "1", "--from", .. arguments]));
}
