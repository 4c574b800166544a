using System.Security.Cryptography;
using System.Text;
using LshCluster.Core;
using LshCluster.Gateway;
using LshCluster.Testing;
using Microsoft.Extensions.Logging;
using static LshCluster.Tests.Gateway.RawHttp;

namespace LshCluster.Tests.Gateway;

public sealed class KeyFileTests : IDisposable
{
    private readonly TempFolder folder = new();

    private string KeysPath => folder.File("keys.json");

    /// <summary>An entry of the file, for the key that is its name followed by "-key".</summary>
    public static string Entry(string name, string access, params string[] collections) =>
        $$"""
            {"name": "{{name}}", "sha256": "{{DigestOf($"{name}-key")}}", "access": "{{access}}",
             "collections": ["{{string.Join("\", \"", collections)}}"]}
            """;

    [Fact]
    public async Task Keys_are_added_and_withdrawn_as_the_file_changes_and_a_broken_file_keeps_the_old_ones()
    {
        var log = new RecordedLog();
        using var logs = new LoggerFactory([log]);
        await File.WriteAllTextAsync(KeysPath, $"[{Entry("ann", "read", "a")}]");
        await using var server = await GatewayServer.StartAsync(new() { Keys = Load() }, null, logs);
        Assert.Equal((200, 401), (await StatusAsync("ann"), await StatusAsync("bob")));

        await File.WriteAllTextAsync(folder.File("new"), $"[{Entry("bob", "read", "b")}]");
        File.Move(folder.File("new"), KeysPath, overwrite: true);
        await LoggedAsync("Loaded 1 keys");
        Assert.Equal((401, 200), (await StatusAsync("ann"), await StatusAsync("bob")));

        await File.WriteAllTextAsync(KeysPath, $"[{Entry("ann", "read", "a")}, {Entry("bob", "all", "b")}]");
        await LoggedAsync($"The old keys stay in use, as {KeysPath} cannot be used: in entry 2, access must be");
        File.Delete(KeysPath);
        await LoggedAsync("it does not exist");
        Assert.Equal((401, 200), (await StatusAsync("ann"), await StatusAsync("bob")));

        // With no key left, the gateway is shut and not open.
        await File.WriteAllTextAsync(KeysPath, "[]");
        await LoggedAsync("Loaded 0 keys");
        Assert.Equal(401, await StatusAsync("bob"));
        (await server.Url.CallAsync("GET", "/openapi/v1.json")).Is(401);

        async Task<int> StatusAsync(string name) =>
            (await server.Url.CallAsync("GET", "/openapi/v1.json", null, Bearer($"{name}-key"))).Status;

        Task LoggedAsync(string words) =>
            Eventually.TrueAsync(
                () => Task.FromResult(log.Messages.Any(line => line.Contains(words, StringComparison.Ordinal))),
                words
            );
    }

    /// <param name="text">With single quotes for double ones, and SHA for a digest.</param>
    [Theory]
    [InlineData("", "not valid JSON at line 1")]
    [InlineData("[\n{'name': secret}]", "not valid JSON at line 2")]
    [InlineData("{}", "it must be a list")]
    [InlineData("['secret']", "entry 1, the fields must be exactly name, sha256, access, collections")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read'}]", "the fields must be exactly")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'collection': ['a']}]", "the fields must be")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'access': 'write', 'collections': ['a']}]", "fields")]
    [InlineData("[{'name': '', 'sha256': SHA, 'access': 'read', 'collections': ['a']}]", "name must be")]
    [InlineData(@"[{'name': '\ud800', 'sha256': SHA, 'access': 'read', 'collections': ['a']}]", "not Unicode")]
    [InlineData("[{'name': 'a', 'sha256': 'secret', 'access': 'read', 'collections': ['a']}]", "64 hexadecimal")]
    [InlineData("[{'name': 'a', 'sha256': EMPTY, 'access': 'read', 'collections': ['a']}]", "an empty key")]
    [InlineData("[{'name': 'a', 'sha256': ADMIN, 'access': 'read', 'collections': ['a']}]", "that of LSH_API_KEY")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': null, 'collections': ['a']}]", "access must be")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'collections': 'a'}]", "collections must list")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'collections': []}]", "collections must list")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'collections': ['*a']}]", "may end in *")]
    [InlineData("[{'name': 'a', 'sha256': SHA, 'access': 'read', 'collections': ['a', 1]}]", "collections must")]
    [InlineData("[ANN, {'name': 'ann', 'sha256': SHA, 'access': 'read', 'collections': ['a']}]", "the same name")]
    [InlineData("[ANN, {'name': 'b', 'sha256': TWIN, 'access': 'read', 'collections': ['a']}]", "the same sha256")]
    public void A_broken_file_stops_the_start_and_the_message_names_the_fault_but_no_key(string text, string fault)
    {
        File.WriteAllText(
            KeysPath,
            text.Replace("SHA", $"'{DigestOf("any")}'")
                .Replace("EMPTY", $"'{DigestOf("")}'")
                .Replace("ADMIN", $"'{DigestOf("admin-key")}'")
                .Replace("ANN", Entry("ann", "read", "a"))
                .Replace("TWIN", $"'{DigestOf("ann-key").ToUpperInvariant()}'")
                .Replace('\'', '"')
        );

        var refusal = Assert.Throws<RefusalException>(Load);

        Assert.Contains("--keys", refusal.Message);
        Assert.Contains(fault, refusal.Message);
        Assert.DoesNotContain("secret", refusal.Message);
    }

    [Theory]
    [InlineData("shop", true)]
    [InlineData("shop2", false)]
    [InlineData("Shop", false)]
    [InlineData("logs-", true)]
    [InlineData("logs-2026", true)]
    [InlineData("logs", false)]
    [InlineData("old-logs-2026", false)]
    public void A_name_is_matched_whole_unless_it_ends_in_a_star(string name, bool isCovered) =>
        Assert.Equal(isCovered, new Grant(Permission.Read, ["shop", "logs-*"]).Covers(name));

    public void Dispose() => folder.Dispose();

    private static string DigestOf(string key) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

    private Keys Load() => Keys.From(variable => variable == "LSH_API_KEY" ? "admin-key" : null, KeysPath);
}
