using System.Security.Cryptography;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace LshCluster.Gateway;

/// <summary>
/// Reads the text of a <see cref="KeyFile"/>. A fault is told by its place and never by its text, since a key that was
/// written in place of its digest must not reach a log.
/// </summary>
internal static partial class KeyList
{
    private static readonly string[] Fields = ["name", "sha256", "access", "collections"];

    // What a script writes when the variable with the key was not set.
    private static readonly string DigestOfNothing = Convert.ToHexString(SHA256.HashData([]));

    /// <summary>The grants, by the digests of their keys in capital hexadecimal.</summary>
    /// <exception cref="FormatException">Any entry has a fault.</exception>
    public static Dictionary<string, Grant> Parse(string text, IReadOnlyCollection<string> unlimited)
    {
        Dictionary<string, Grant> grants = [];
        HashSet<string?> names = [];
        foreach (var entry in EntriesOf(text))
        {
            try
            {
                string digest = DigestOf(entry, unlimited);
                var grant = GrantOf(entry);
                Require(names.Add(grant.KeyName), "an earlier one has the same name");
                Require(grants.TryAdd(digest, grant), "an earlier one has the same sha256");
            }
            catch (Exception e) when (e is FormatException or InvalidOperationException)
            {
                string fault = e is FormatException ? e.Message : "it holds a string that is not Unicode";
                throw new FormatException($"in entry {grants.Count + 1}, {fault}.", e);
            }
        }

        return grants;
    }

    private static JsonElement.ArrayEnumerator EntriesOf(string text)
    {
        try
        {
            var list = JsonElement.Parse(text);
            Require(list.ValueKind == JsonValueKind.Array, $"it must be a list: [{{{string.Join(", ", Fields)}}}].");
            return list.EnumerateArray();
        }
        catch (JsonException e)
        {
            throw new FormatException($"it is not valid JSON at line {e.LineNumber + 1}.");
        }
    }

    private static string DigestOf(JsonElement entry, IReadOnlyCollection<string> unlimited)
    {
        Require(
            entry.ValueKind == JsonValueKind.Object
                && entry.EnumerateObject().Count() == Fields.Length
                && Fields.All(field => entry.TryGetProperty(field, out _)),
            $"the fields must be exactly {string.Join(", ", Fields)}"
        );
        string digest = TextOf(entry.GetProperty("sha256")).ToUpperInvariant();
        Require(Digest().IsMatch(digest), "sha256 must be the key's SHA-256, as 64 hexadecimal digits");
        Require(digest != DigestOfNothing, "sha256 is that of an empty key");
        Require(!unlimited.Contains(digest), "sha256 is that of LSH_API_KEY or LSH_READ_KEY, which are not limited");
        return digest;
    }

    private static Grant GrantOf(JsonElement entry)
    {
        string name = TextOf(entry.GetProperty("name"));
        Require(!string.IsNullOrWhiteSpace(name), "name must be a string that is not empty");
        var permission = TextOf(entry.GetProperty("access")) switch
        {
            "read" => Permission.Read,
            "write" => Permission.Write,
            _ => throw new FormatException("access must be read or write"),
        };
        var listed = entry.GetProperty("collections");
        string[] collections =
            listed.ValueKind == JsonValueKind.Array ? [.. listed.EnumerateArray().Select(TextOf)] : [];
        Require(
            collections.Length > 0 && collections.All(Pattern().IsMatch),
            "collections must list one or more names of collections, each of which may end in *"
        );
        return new Grant(permission, collections, name);
    }

    private static string TextOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? value.GetString()! : "";

    private static void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw new FormatException(fault);
        }
    }

    [GeneratedRegex(@"^[0-9A-F]{64}\z")]
    private static partial Regex Digest();

    [GeneratedRegex(@"^(\*|[A-Za-z0-9][A-Za-z0-9._-]{0,63}\*?)\z")]
    private static partial Regex Pattern();
}
