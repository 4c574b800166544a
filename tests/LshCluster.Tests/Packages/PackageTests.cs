using System.Reflection.PortableExecutable;
using LshCluster.Testing;
using LshCluster.Tests.Gateway;
using static LshCluster.Tests.Packages.UserFolder;

namespace LshCluster.Tests.Packages;

/// <summary>Uses the packages that ship as a newcomer would.</summary>
[Collection(PackedFeed.Shared)]
public sealed class PackageTests(PackedFeed feed)
{
    private readonly UserFolder user = feed.User;

    [Fact]
    public async Task The_installed_tool_searches_and_serves_and_the_manuals_programs_run_on_the_packed_libraries()
    {
        feed.AssertHolds("LshCluster");
        feed.AssertHolds(
            "LshCluster.any",
            "tools/net10.0/any/lsh.dll",
            "tools/net10.0/any/THIRD-PARTY-NOTICES.txt",
            "tools/net10.0/any/licenses/LightningDB/LICENSE",
            "tools/net10.0/any/licenses/SQLite/LICENSE.txt",
            "tools/net10.0/any/licenses/System.IO.Hashing/THIRD-PARTY-NOTICES.TXT"
        );
        feed.AssertHolds("LshCluster.Contracts", "lib/net10.0/LshCluster.Contracts.xml");
        feed.AssertHolds("LshCluster.Client", "lib/net10.0/LshCluster.Client.xml");
        feed.AssertHolds("LshCluster.VectorData", "lib/net10.0/LshCluster.VectorData.xml");

        string here = user.Folder.Path;
        string lsh = user.Folder.File("tool/lsh");
        await RunAsync(here, "dotnet", "tool", "install", "LshCluster", "--tool-path", "tool", "--source", user.Feed);
        Assert.All(["lsh.dll", "LshCluster.Core.dll", "Akka.dll"], assembly =>
            AssertCompiledAhead(
                Assert.Single(Directory.GetFiles(user.Folder.File("tool"), assembly, SearchOption.AllDirectories))
            )
        );
        await File.WriteAllTextAsync(user.Folder.File("points.csv"), "id,x,y\na,0,0\nb,3,4\n");
        Assert.Equal(UserFolder.Version, (await RunAsync(here, lsh, "--version")).Trim());
        Assert.EndsWith(
            "\tb\t4\n",
            await RunAsync(here, lsh, "search", "--from", "points.csv", "--vector", "3,8", "-k", "1")
        );

        await using var server = LshProcess.StartCommand([lsh, "serve", "--port", "0"], folder: here);
        var url = await server.ReadyAsync();
        Assert.Contains("dashboard.js", (await url.CallAsync("GET", "/")).Is(200).Body);
        (await url.CallAsync("GET", "/dashboard/dashboard.js")).Is(200);
        Assert.Contains(
            $"\"version\": \"{UserFolder.Version}\"",
            (await url.CallAsync("GET", "/openapi/v1.json")).Body
        );

        var examples = ManualExample.All("dotnet.md", "csharp", url);
        Assert.Equal(3, examples.Length);
        Assert.Equal(examples[1].Output, await user.RunProgramAsync("LshCluster.Client", examples[1].Code));
        Assert.Equal(examples[2].Output, await user.RunProgramAsync("LshCluster.VectorData", examples[2].Code));
    }

    private static void AssertCompiledAhead(string assembly)
    {
        using var image = new PEReader(File.OpenRead(assembly));
        Assert.True(image.PEHeaders.CorHeader!.ManagedNativeHeaderDirectory.Size > 0, $"{assembly} is not ReadyToRun");
    }
}
