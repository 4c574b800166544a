using Xunit;

namespace LshCluster.Testing;

/// <summary>Finds files of the checkout that the tests were built in, and the public data beside it.</summary>
public static class Checkout
{
    public static string Root { get; } = FindRoot();

    /// <summary>A path under <c>../shared/data</c>. Skips the calling test when it is missing.</summary>
    public static string SharedData(string relativePath)
    {
        string path = Path.GetFullPath(Path.Combine(Root, "..", "shared", "data", relativePath));
        Skip.IfNot(Path.Exists(path), $"needs the public data file ../shared/data/{relativePath}");
        return path;
    }

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "LshCluster.sln")))
            {
                return folder.FullName;
            }
        }

        throw new InvalidOperationException("The tests run outside a checkout.");
    }
}
