using System.Xml.Linq;
using LshCluster.Commands.Printing;

namespace LshCluster.Tests.Commands;

/// <summary>What needs no node: help, wrong calls, and the planner.</summary>
public sealed class CallTests : IDisposable
{
    private readonly Shell lsh = new();

    public void Dispose() => lsh.Dispose();

    [Fact]
    public async Task Help_has_an_example_for_each_command()
    {
        string help = (await lsh.SucceedsAsync("")).Output;
        Assert.All(
            (
                "serve create import search near nearest box voronoi dedupe eval plan export reindex "
                + "get list delete alias drop status"
            ).Split(' '),
            command => Assert.Contains($"Example: lsh {command} ", help)
        );
        Assert.Contains("--failure-rate", (await lsh.SucceedsAsync("import --help")).Output);
    }

    [Fact]
    public async Task The_help_of_dedupe_leaves_out_the_flags_of_an_index_and_they_are_still_taken()
    {
        string help = (await lsh.SucceedsAsync("dedupe --help")).Output;
        Assert.All(["--no-chains", "--shingle", "--recall", "--text-column"], flag => Assert.Contains(flag, help));
        Assert.All(["--index", "--tables", "--radius", "--replicas"], flag => Assert.DoesNotContain(flag, help));
        await lsh.PipedAsync("0,0\n0,1\n", "dedupe --from - --within 1 --index scan --partitions 2");
    }

    [Theory]
    [InlineData("dedup", " Did you mean 'dedupe'?")]
    [InlineData("deduplicate", " Did you mean 'dedupe'?")]
    [InlineData("LSIT", " Did you mean 'list'?")]
    [InlineData("del", " Did you mean 'delete'?")]
    [InlineData("find", "")]
    public void A_name_is_suggested_only_if_it_is_near(string typed, string suggestion) =>
        Assert.Equal(
            suggestion,
            LshCluster.Commands.Flags.Spelling.Suggest(typed, ["dedupe", "delete", "list", "plan"])
        );

    [Fact]
    public async Task The_version_is_that_of_the_packages() =>
        Assert.Equal(
            [
                XDocument
                    .Load(Path.Combine(Testing.Checkout.Root, "Directory.Build.props"))
                    .Descendants("Version")
                    .Single()
                    .Value,
            ],
            (await lsh.SucceedsAsync("--version")).Lines
        );

    [Theory]
    [InlineData("find", "'find' is not a command")]
    [InlineData("serach --from p.csv --id a", "'serach' is not a command. Did you mean 'search'?")]
    [InlineData("import c p.csv --metrik l2", "--metrik is not a flag of this command. Did you mean '--metric'?")]
    [InlineData("import c missing.csv", "missing.csv: there is no such file")]
    [InlineData("create c --dim 3 --metric euclid", "one of l2, cosine")]
    [InlineData("create c --dim 3 --recall 0,9", "--recall must be a number")]
    [InlineData("create c --dim 3 --radius 1 --approx 1", "approx is 1; it must be above 1")]
    [InlineData("create c --dim 3 --family minhash", "does not serve the metric l2")]
    [InlineData("create c --dim 128 --radius 1 --tables 40000", "40,000 tables")]
    [InlineData("search c --id a", "no collection 'c'")]
    [InlineData("search p.csv --id a", "--from p.csv")]
    [InlineData("search --id a", "NAME of a collection, or --from")]
    [InlineData("search --from p.csv", "exactly one of --queries")]
    [InlineData("search --from p.csv --id a -k 0", "-k is 0")]
    [InlineData("search --from p.csv --vector 1,2,3", "--vector: ")]
    [InlineData("search --from p.csv --vector 1,NaN", "coordinate 1")]
    [InlineData("search --from p.csv --vector 0,0 --metric cosine", "zero vector")]
    [InlineData(
        "search --from p.csv --queries q.csv",
        "have 3 coordinates, but the collection's have 2. Pick the coordinates with --vector-columns"
    )]
    [InlineData("search --from p.csv --id a --filter {red}", "--filter is not valid JSON")]
    [InlineData("search --from p.csv --id a --filter {\"a\":{\"$like\":1}}", "$like")]
    [InlineData("search c --id a --url http://127.0.0.1:1 --data d", "--url or --data")]
    [InlineData("near --from p.csv --id a", "near needs --radius")]
    [InlineData("box --from p.csv --min 0 --max 1,1", "the points have 2")]
    [InlineData("dedupe --from p.csv", "--similarity S and --within R")]
    [InlineData("dedupe --from p.csv --similarity 0.9", "--metric cosine")]
    [InlineData("dedupe --from p.csv --within 1 --keep ./p.csv", "would overwrite")]
    [InlineData("dedupe c --within 1 --keep out.csv", "needs --from")]
    [InlineData("dedupe --from p.csv --within 1 --delete", "--delete is for a collection")]
    [InlineData("dedupe c --within 1 --no-chains --pairs", "--no-chains chooses within groups")]
    [InlineData("dedupe c --within 1 --delete --against d", "--delete chooses within the groups of one set")]
    [InlineData("eval --from p.csv --truth q.csv", "--truth needs --queries")]
    [InlineData("plan --points 10 --dim 2 --radius 1 --plot x.jpg", ".png or .svg")]
    public async Task A_wrong_call_exits_with_2_names_the_cause_and_leaves_nothing_behind(string call, string cause)
    {
        lsh.Write("p.csv", "id,x,y\na,1,2\n");
        lsh.Write("q.csv", "1,2,3\n");
        (await lsh.IsRefusedAsync(call)).Saying(cause);
        Assert.Equal(["p.csv", "q.csv"], lsh.Entries);
    }

    [Fact]
    public async Task Verbose_adds_the_stack_trace()
    {
        await using var run = lsh.Start("import c missing.csv --verbose");
        Assert.Equal(2, await run.ExitAsync());
        Assert.Contains("   at LshCluster.", run.Errors);
    }

    [Fact]
    public async Task A_plan_that_cannot_fit_is_refused_with_its_size_and_the_setting_to_change() =>
        (
            await lsh.IsRefusedAsync(
                "near --radius 10 --approx 1.01 --failure-rate 0.001 --id p1 --from",
                Shell.Sample("points.csv")
            )
        ).Saying("tables and", "raise approx");

    [Fact]
    public async Task The_plan_for_a_million_points_has_the_textbook_values()
    {
        const string Call = "plan --points 1000000 --dim 128 --radius 1 --approx 2 --width 4";
        var plan = (await lsh.SucceedsAsync(Call)).Rows.ToDictionary(row => row[0], row => row[1]);
        Assert.Equal(("0.8005", "0.6095", "0.4494", "28"), (plan["p1"], plan["p2"], plan["rho"], plan["hashes"]));
        Assert.Equal(
            0.4494,
            Assert.Single((await lsh.SucceedsAsync(Call + " --format jsonl")).Json).GetProperty("rho").GetDouble(),
            4
        );
    }

    [Fact]
    public async Task A_plan_of_any_size_is_printed_and_drawn()
    {
        (await lsh.SucceedsAsync("plan --points 1e9 --dim 128 --radius 1 --approx 1.2 --plot plan.png")).Saying(
            "an import would be refused"
        );
        await lsh.SucceedsAsync("plan --points 1000 --metric jaccard --radius 0.2 --plot plan.svg");
        Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(lsh.File("plan.png"))[1..4]);
        string labels = XDocument.Load(lsh.File("plan.svg")).Root!.Value;
        Assert.All(["r = 0.2", "c x r = 0.4", "Distance from the query (jaccard)"], label =>
            Assert.Contains(label, labels)
        );
    }

    [Theory]
    [InlineData(8000, 0.4, "40 %  8,000 rows  2,000 rows/s  0:06 left")]
    [InlineData(8000, null, "8,000 rows  2,000 rows/s  0:04 so far")]
    [InlineData(0, 0.002, "0 %  33:16 left")]
    public void Progress_gives_the_rate_and_the_time_left(long done, double? share, string line) =>
        Assert.Equal(line, ProgressBar.Describe(done, share, "rows", TimeSpan.FromSeconds(4)));

    [Fact]
    public void A_table_is_aligned_and_shows_escape_codes_and_markup_as_text()
    {
        var output = new StringWriter { NewLine = "\n" };
        using var printer = new Printer(OutputFormat.Table, output, "id", "distance");
        printer.Row("\e[2J[red]", 239.33240468);
        printer.Row("b", -1.0);
        printer.Complete();
        Assert.Equal(
            "id              distance\n\\u001b[2J[red]   239.332\nb                     -1\n",
            output.ToString()
        );
    }
}
