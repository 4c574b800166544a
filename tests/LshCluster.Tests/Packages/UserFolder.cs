using System.Xml.Linq;
using LshCluster.Client;
using LshCluster.Testing;

namespace LshCluster.Tests.Packages;

/// <summary>
/// An empty folder outside the checkout, in which to install packages and build programs as a user would.
/// </summary>
internal sealed class UserFolder : IDisposable
{
    // No build server may outlive the test, or hold its output open.
    private static readonly Dictionary<string, string> Alone = new()
    {
        ["MSBUILDDISABLENODEREUSE"] = "1",
        ["UseSharedCompilation"] = "false",
        ["DOTNET_CLI_USE_MSBUILD_SERVER"] = "0",
    };

    public UserFolder() => Directory.CreateDirectory(Feed);

    public static string Version { get; } = typeof(LshClient).Assembly.GetName().Version!.ToString(3);

    public TempFolder Folder { get; } = new();

    public string Feed => Folder.File("feed");

    /// <summary>Asserts that the command succeeds, and returns its output.</summary>
    public static async Task<string> RunAsync(string folder, params string[] command)
    {
        await using var run = LshProcess.StartCommand(command, Alone, folder);
        Assert.True(
            await run.ExitAsync(timeoutMinutes: 15) == 0,
            $"{string.Join(' ', command)} failed:\n{run.Output}{run.Errors}"
        );
        return run.Output;
    }

    /// <summary>Builds and runs a new console project, in a folder named as the package.</summary>
    public async Task<string> RunProgramAsync(string? package, params string[] sources)
    {
        string[] packages = package is null ? [] : [package];
        string project = await BuildAsync(package ?? "program", "Microsoft.NET.Sdk", packages, sources);
        return await RunAsync(project, "dotnet", "out/app.dll");
    }

    /// <summary>
    /// Builds a new project into <c>out/app.dll</c>, and returns its folder. It restores into this folder, from the
    /// feed and from what the build of the checkout has fetched.
    /// </summary>
    public async Task<string> BuildAsync(string name, string sdk, string[] packages, params string[] sources)
    {
        string project = Directory.CreateDirectory(Folder.File(name)).FullName;
        string fetched = (await RunAsync(project, "dotnet", "nuget", "locals", "global-packages", "--list"))
            .Split(": ", 2)[1]
            .Trim();
        await File.WriteAllTextAsync(
            Path.Combine(project, "app.csproj"),
            $"""
            <Project Sdk="{sdk}">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <Nullable>enable</Nullable>
                <RunAnalyzers>false</RunAnalyzers>
                <RestoreSources>{Feed};{fetched}</RestoreSources>
                <RestorePackagesPath>{Folder.File("packages")}</RestorePackagesPath>
              </PropertyGroup>
              <ItemGroup>{string.Concat(packages.Select(ReferenceTo))}</ItemGroup>
            </Project>
            """
        );
        for (int i = 0; i < sources.Length; i++)
        {
            await File.WriteAllTextAsync(Path.Combine(project, $"Source{i}.cs"), sources[i]);
        }

        await RunAsync(project, "dotnet", "build", "--output", "out");
        return project;
    }

    public void Dispose() => Folder.Dispose();

    // Our packages have the checkout's version, and others the one that the checkout uses.
    private static string ReferenceTo(string package)
    {
        var used = XDocument
            .Load(Path.Combine(Checkout.Root, "Directory.Packages.props"))
            .Descendants("PackageVersion")
            .SingleOrDefault(each => each.Attribute("Include")!.Value == package);
        return $"""<PackageReference Include="{package}" Version="{used?.Attribute("Version")!.Value ?? Version}" />""";
    }
}
