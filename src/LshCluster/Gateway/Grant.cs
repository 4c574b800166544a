namespace LshCluster.Gateway;

/// <summary>What a request may do.</summary>
internal enum Permission
{
    None,
    Read,
    Write,
}

/// <summary>What a key allows, and on which collections.</summary>
/// <param name="Collections">Names, each of which may end in <c>*</c>.</param>
/// <param name="KeyName">Its name in the file of keys, if it is from there.</param>
internal sealed record Grant(Permission Permission, IReadOnlyList<string> Collections, string? KeyName = null)
{
    public static readonly Grant Nothing = new(Permission.None, []);
    public static readonly Grant ReadAll = new(Permission.Read, ["*"]);
    public static readonly Grant WriteAll = new(Permission.Write, ["*"]);

    public bool IsLimited { get; } = !Collections.Contains("*");

    public bool Covers(string name) =>
        Collections.Any(pattern =>
            pattern.EndsWith('*') ? name.AsSpan().StartsWith(pattern.AsSpan(..^1)) : name == pattern
        );
}
