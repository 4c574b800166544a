using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;

namespace LshCluster.Tests.Packages;

/// <summary>Builds the files of <c>programs</c> outside the checkout, on the packed <c>LshCluster.Embedded</c>.</summary>
[Collection(PackedFeed.Shared)]
public sealed class EmbeddedPackageTests(PackedFeed feed)
{
    private const string Package = "LshCluster.Embedded";

    private readonly UserFolder user = feed.User;

    [Fact]
    public async Task The_manuals_first_program_runs_and_compiles_against_none_of_the_engine()
    {
        feed.AssertHolds(Package, "ref/net10.0/LshCluster.Embedded.xml", "lib/net10.0/LshCluster.Node.dll");
        var example = ManualExample.All("dotnet.md", "csharp", new Uri("http://localhost:7480"))[0];
        Assert.Equal(example.Output, await user.RunProgramAsync(Package, example.Code));

        string restored = await File.ReadAllTextAsync(user.Folder.File($"{Package}/obj/project.assets.json"));
        var visible = JsonNode.Parse(restored)!["targets"]!["net10.0"]!
            .AsObject()
            .SelectMany(package => package.Value!["compile"]?.AsObject() ?? [])
            .Select(file => Path.GetFileName(file.Key))
            .Where(file => file != "_._" && !file.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal));
        Assert.Equal(["LshCluster.Client.dll", "LshCluster.Contracts.dll", "LshCluster.Embedded.dll"], visible.Order());
        Assert.DoesNotContain("Microsoft.AspNetCore.App\"", restored);
        Assert.DoesNotContain("LshCluster.Formats", restored);
    }

    [Fact]
    public async Task A_program_that_is_killed_as_it_writes_keeps_all_that_was_acknowledged_and_is_a_quiet_guest()
    {
        string project = await user.BuildAsync("writer", "Microsoft.NET.Sdk", [Package], Source("Writer"));
        string last;
        await using (var writer = LshProcess.StartCommand(["dotnet", "out/app.dll", "write", "data"], folder: project))
        {
            await Eventually.TrueAsync(
                () => Task.FromResult(writer.HasExited || writer.Output.Contains("\n20\n", StringComparison.Ordinal)),
                "21 batches"
            );
            Assert.False(writer.HasExited, writer.Errors);
            await writer.SignalAsync("KILL");
            await writer.ExitAsync();
            last = writer.Output.Split('\n')[^2];
            Assert.Matches(@"^[\d\n]+$", writer.Output + writer.Errors);
        }

        await using var check = LshProcess.StartCommand(
            ["dotnet", "out/app.dll", "check", "data", last],
            null,
            project
        );
        await check.ExitAsync();
        int acknowledged = (int.Parse(last, CultureInfo.InvariantCulture) + 1) * 50;
        Assert.Equal($"{acknowledged} points, 0 more threads, 0 ports\n", check.Output + check.Errors);
    }

    [Fact]
    public async Task A_web_service_answers_from_it_and_stops_cleanly()
    {
        string project = await user.BuildAsync("service", "Microsoft.NET.Sdk.Web", [Package], Source("Service"));
        await using var service = LshProcess.StartCommand(
            ["dotnet", "out/app.dll", "--urls", "http://127.0.0.1:0", "--data", "data"],
            folder: project
        );
        Match Listening() => Regex.Match(service.Output, @"listening on: (\S+)\n");
        await Eventually.TrueAsync(() => Task.FromResult(service.HasExited || Listening().Success), "the service");
        Assert.False(service.HasExited, service.Output + service.Errors);

        var url = new Uri(Listening().Groups[1].Value);
        (await url.CallAsync("PUT", "/harbour", "[0, 0]")).Is(200);
        (await url.CallAsync("PUT", "/summit", "[3, 4]")).Is(200);
        Assert.Equal("summit", (await url.CallAsync("POST", "/nearest", "[3, 3]")).Is(200).Body);

        await service.SignalAsync("TERM");
        Assert.Equal(0, await service.ExitAsync());
        Assert.DoesNotMatch("(fail|crit): ", service.Output);
    }

    [Fact]
    public async Task Tests_that_run_in_parallel_each_have_their_own()
    {
        string[] packages = [Package, "Microsoft.NET.Test.Sdk", "xunit", "xunit.runner.visualstudio"];
        string project = await user.BuildAsync("tests", "Microsoft.NET.Sdk", packages, Source("ParallelTests"));
        Assert.Matches(@"Passed: +4,", await UserFolder.RunAsync(project, "dotnet", "test", "out/app.dll"));
    }

    private static string Source(string name) =>
        File.ReadAllText(Path.Combine(Checkout.Root, "tests/LshCluster.Tests/Packages/programs", $"{name}.cs"));
}
