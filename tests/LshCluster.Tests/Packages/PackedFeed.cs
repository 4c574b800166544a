using System.IO.Compression;
using LshCluster.Testing;

namespace LshCluster.Tests.Packages;

/// <summary>
/// A user's folder with the packages that ship. They are those in the folder that <c>LSH_PACKAGES</c> names, or else
/// are packed from a copy of the sources, which is then removed.
/// </summary>
public sealed class PackedFeed : IAsyncLifetime, IDisposable
{
    public const string Shared = nameof(PackedFeed);

    internal UserFolder User { get; } = new();

    public async Task InitializeAsync()
    {
        using var copy = new TempFolder();
        string? packed = Environment.GetEnvironmentVariable("LSH_PACKAGES");
        if (string.IsNullOrEmpty(packed))
        {
            CopySources(Checkout.Root, copy.Path);

            // The analyzers change no byte of a package, and the build has run them.
            await UserFolder.RunAsync(copy.Path, "dotnet", "pack", "LshCluster.sln", "-p:RunAnalyzers=false");
            packed = copy.File("artifacts");
        }

        foreach (string package in Directory.GetFiles(packed, "*.nupkg"))
        {
            File.Copy(package, Path.Combine(User.Feed, Path.GetFileName(package)));
        }
    }

    public void AssertHolds(string package, params string[] files)
    {
        using var archive = ZipFile.OpenRead(Path.Combine(User.Feed, $"{package}.{UserFolder.Version}.nupkg"));
        Assert.Subset(
            archive.Entries.Select(entry => entry.FullName).ToHashSet(),
            new HashSet<string>(["README.md", "LICENSE", "THIRD-PARTY-NOTICES.txt", .. files])
        );
    }

    public Task DisposeAsync() => Task.CompletedTask;

    public void Dispose() => User.Dispose();

    private static void CopySources(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (string file in Directory.GetFiles(from))
        {
            File.Copy(file, Path.Combine(to, Path.GetFileName(file)));
        }

        foreach (var folder in new DirectoryInfo(from).GetDirectories())
        {
            if (folder.Name is not ("bin" or "obj" or ".git" or "artifacts" or "lsh-data" or "benchmark-results"))
            {
                CopySources(folder.FullName, Path.Combine(to, folder.Name));
            }
        }
    }
}

[CollectionDefinition(PackedFeed.Shared)]
public sealed class PackedFeedSharing : ICollectionFixture<PackedFeed>;
