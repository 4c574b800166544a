using System.Text.RegularExpressions;
using LshCluster.Testing;

namespace LshCluster.Tests.Packages;

/// <summary>What can be told of the deploy files without a container engine. The drills run them.</summary>
public sealed class DeployFilesTests
{
    [Theory]
    [InlineData("docker-compose.yml", @"LSH_IMAGE:-lshcluster:(.+)\}")]
    [InlineData("deploy/Dockerfile", @"-t lshcluster:(\S+)")]
    [InlineData("deploy/kubernetes/kustomization.yaml", @"newTag: (\S+)")]
    [InlineData("docs/dotnet.md", @"--version (\S+)")]
    [InlineData("docs/upgrading.md", @"This is release (\S+)\.\s")]
    public void A_file_that_spells_the_version_out_has_that_of_the_build(string file, string pattern) =>
        Assert.Equal(UserFolder.Version, Find(file, pattern));

    // The default of the official image depends on its version. Existing volumes have the data at their root.
    [Fact]
    public void Compose_tells_PostgreSQL_to_keep_its_data_at_the_root_of_the_volume() =>
        Assert.Equal(Find("docker-compose.yml", @"- journal:(\S+)"), Find("docker-compose.yml", @"PGDATA: (\S+)"));

    private static string Find(string file, string pattern) =>
        Assert.Single(Regex.Matches(File.ReadAllText(Path.Combine(Checkout.Root, file)), pattern)).Groups[1].Value;
}
