using System.Security.Cryptography;
using System.Text;
using LshCluster.Core;

namespace LshCluster.Gateway;

/// <summary>
/// The write key, the read key and those of a file. Only their digests are kept, so no log can show them.
/// </summary>
internal sealed class Keys(string? write, string? read, KeyFile? file = null)
{
    private const string WriteVariable = "LSH_API_KEY";
    private const string ReadVariable = "LSH_READ_KEY";

    private readonly byte[]? writeDigest = write is null ? null : Digest(write);
    private readonly byte[]? readDigest = read is null ? null : Digest(read);

    public bool AreSet => writeDigest is not null || readDigest is not null || file is not null;

    public KeyFile? KeyFile => file;

    /// <summary>The keys that a gateway asks for.</summary>
    public static Keys From(Func<string, string?> environment, string? keyFile)
    {
        string? write = Load(WriteVariable, environment);
        string? read = Load(ReadVariable, environment);
        if (write is not null && write == read)
        {
            throw RefusalException.BadInput(
                $"{WriteVariable} and {ReadVariable} are the same, so the read key could write."
            );
        }

        string[] unlimited =
        [
            .. new[] { write, read }.OfType<string>().Select(key => Convert.ToHexString(Digest(key))),
        ];
        return new Keys(write, read, keyFile is null ? null : new KeyFile(keyFile, unlimited));
    }

    /// <summary>The key that a command sends: the write key if there is one.</summary>
    public static string? WriteKeyOrReadKey() =>
        Load(WriteVariable, Environment.GetEnvironmentVariable)
        ?? Load(ReadVariable, Environment.GetEnvironmentVariable);

    /// <summary>
    /// Digests are compared, in constant time, so that timing shows neither a key's start nor its length.
    /// </summary>
    public Grant GrantOf(string? authorization)
    {
        const string Scheme = "Bearer ";
        if (authorization is null || !authorization.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return Grant.Nothing;
        }

        byte[] offered = Digest(authorization[Scheme.Length..].Trim());
        bool writes = CryptographicOperations.FixedTimeEquals(offered, writeDigest);
        bool reads = CryptographicOperations.FixedTimeEquals(offered, readDigest);
        return writes ? Grant.WriteAll
            : reads ? Grant.ReadAll
            : file?.Find(offered) ?? Grant.Nothing;
    }

    private static byte[] Digest(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    private static string? Load(string variable, Func<string, string?> environment)
    {
        string? key = environment(variable)?.Trim();
        if (environment(variable + "_FILE") is { Length: > 0 } path)
        {
            key = string.IsNullOrEmpty(key)
                ? ReadFile(variable + "_FILE", path)
                : throw RefusalException.BadInput($"Set {variable} or {variable}_FILE, not both.");
        }

        if (key.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            throw RefusalException.BadInput($"The key of {variable} must be one line of printable ASCII characters.");
        }

        return string.IsNullOrEmpty(key) ? null : key;
    }

    // The path is left out of these messages: a key put in the wrong variable would be shown as one.
    private static string ReadFile(string variable, string path)
    {
        try
        {
            return File.ReadAllText(path).Trim() is { Length: > 0 } key
                ? key
                : throw RefusalException.BadInput($"The file that {variable} names is empty.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            bool isMissing = e is FileNotFoundException or DirectoryNotFoundException;
            throw RefusalException.BadInput(
                $"The file that {variable} names {(isMissing ? "does not exist" : "cannot be read")}."
            );
        }
    }
}
