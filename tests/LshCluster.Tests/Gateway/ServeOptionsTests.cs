using System.Net;
using LshCluster.Commands;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Node;
using LshCluster.Testing;

namespace LshCluster.Tests.Gateway;

public sealed class ServeOptionsTests
{
    [Fact]
    public void By_default_a_node_is_alone_on_loopback()
    {
        var options = Parse("");

        Assert.Equal(
            (IPAddress.Loopback, 7480, "lsh-data", null),
            (options.Gateway.Address, options.Gateway.Port, options.Node.DataFolder, options.Node.Database)
        );
    }

    [Fact]
    public void A_flag_wins_over_a_variable_and_that_over_the_file()
    {
        using var folder = new TempFolder();
        File.WriteAllText(
            folder.File("lsh.conf"),
            """
            lsh { port = 1, cluster-port = 1, seeds = ["a:1", "b:2"], roles = index, memory = 2GiB, data = "from-file" }
            akka.loglevel = DEBUG
            """
        );

        var options = Parse(
            "--port 3",
            $"LSH_CONFIG={folder.File("lsh.conf")}",
            "LSH_PORT=2",
            "LSH_CLUSTER_PORT=2",
            "LSH_DB=Host=db"
        );

        Assert.Equal(
            (3, 2, NodeRoles.Index, 2L << 30),
            (options.Gateway.Port, options.Node.ClusterPort, options.Node.Roles, options.Node.MemoryBudgetBytes)
        );
        Assert.Equal(
            (null, "Host=db", false),
            (options.Node.DataFolder, options.Node.Database, options.Gateway.ServesApi)
        );
        Assert.Equal(["a:1", "b:2"], options.Node.Seeds);
        Assert.Contains("akka.loglevel", options.Node.Hocon);
    }

    [Theory]
    [InlineData("--host 0.0.0.0 --allow-no-key", "")]
    [InlineData("--host 0.0.0.0", "LSH_ALLOW_NO_KEY=true")]
    [InlineData("--host 0.0.0.0", "LSH_API_KEY=k")]
    public void Listening_beyond_loopback_takes_a_key_or_the_operators_word(string flags, string variable) =>
        Assert.Equal(IPAddress.Any, Parse(flags, variable).Gateway.Address);

    [Theory]
    [InlineData("--host 0.0.0.0", "", "--allow-no-key")]
    [InlineData("--host ::", "LSH_API_KEY= ", "--allow-no-key")]
    [InlineData("--host 0.0.0.0 --allow-no-key false", "", "--allow-no-key")]
    [InlineData("", "LSH_PORT=http", "LSH_PORT must be a port")]
    [InlineData("--roles query", "", "--roles must be gateway, index")]
    [InlineData("--memory lots", "", "--memory must be a size")]
    [InlineData("--audit-share 3", "", "--audit-share must be a number from 0 to 1")]
    [InlineData("--data a --db b", "", "not both")]
    [InlineData("--tls-cert a", "", "--tls-key")]
    [InlineData("--cluster-tls-cert a --cluster-tls-key b", "", "--cluster-tls-ca")]
    [InlineData("--config missing.conf", "", "missing.conf")]
    [InlineData("", "LSH_API_KEY_FILE=missing", "does not exist")]
    public void A_wrong_setting_is_refused_by_name(string flags, string variable, string message) =>
        Assert.Contains(message, Assert.Throws<RefusalException>(() => Parse(flags, variable)).Message);

    [Theory]
    [InlineData("lsh.prot = 1", "lsh.prot")]
    [InlineData("lsh.api-key = secret", "LSH_API_KEY")]
    [InlineData("lsh { db = Host=a;Password=secret }", "double quotes")]
    public void A_wrong_file_is_refused_without_showing_its_values(string hocon, string message)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder.File("lsh.conf"), hocon);

        var refusal = Assert.Throws<RefusalException>(() => Parse("", $"LSH_CONFIG={folder.File("lsh.conf")}"));

        Assert.Contains(message, refusal.Message);
        Assert.DoesNotContain("secret", refusal.Message);
    }

    [Fact]
    public void Keys_come_from_variables_or_files_and_must_differ()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder.File("key"), "reader\n");

        var keys = Parse("", "LSH_API_KEY=writer", $"LSH_READ_KEY_FILE={folder.File("key")}").Gateway.Keys;

        Assert.Equal((Grant.WriteAll, Grant.ReadAll), (keys.GrantOf("Bearer writer"), keys.GrantOf("bearer reader")));
        Assert.Throws<RefusalException>(() =>
            Parse("", "LSH_API_KEY=reader", $"LSH_READ_KEY_FILE={folder.File("key")}")
        );
    }

    [Fact]
    public void The_files_for_TLS_between_nodes_reach_the_node() =>
        Assert.Equal(
            new ClusterTls("c", "k", "a"),
            Parse("--db d --cluster-tls-cert c --cluster-tls-key k --cluster-tls-ca a").Node.Tls
        );

    private static ServeOptions Parse(string flags, params string[] variables) =>
        ServeOptions.From(ServeCommand.Create().Parse(flags), name =>
            variables.Select(variable => variable.Split('=', 2)).FirstOrDefault(pair => pair[0] == name)?[1]
        );
}
