using System.CommandLine;
using Akka.Configuration;
using LshCluster.Core;

namespace LshCluster.Commands;

/// <summary>
/// Looks a setting of <c>serve</c> up in the flags, then the environment, then the configuration file.
/// </summary>
internal sealed class ServeSettings
{
    private readonly ParseResult flags;
    private readonly Func<string, string?> environment;
    private readonly Config file = Config.Empty;

    public ServeSettings(ParseResult flags, Func<string, string?> environment)
    {
        this.flags = flags;
        this.environment = environment;
        if (Find("config") is { } path)
        {
            Hocon = ReadFile(path);
            file = Parse(Hocon, path);
            CheckKeys();
        }
    }

    public enum Source
    {
        File,
        Environment,
        Flag,
    }

    /// <summary>The text of the configuration file.</summary>
    public string? Hocon { get; }

    public Setting? Find(string name)
    {
        if (flags.GetResult("--" + name) is System.CommandLine.Parsing.OptionResult { Implicit: false } flag)
        {
            return new Setting(flag.Tokens.Count == 0 ? "true" : flag.Tokens[^1].Value, Source.Flag, "--" + name);
        }

        string variable = "LSH_" + name.Replace('-', '_').ToUpperInvariant();
        if (environment(variable) is { Length: > 0 } text)
        {
            return new Setting(text, Source.Environment, variable);
        }

        string key = "lsh." + name;
        return !file.HasPath(key) || file.GetValue(key) is not { } value
            ? null
            : new Setting(
                value.IsArray() ? string.Join(',', value.GetStringList()) : value.GetString() ?? "",
                Source.File,
                key
            );
    }

    /// <summary>A misspelt key would else be passed over in silence, and with it perhaps TLS.</summary>
    private void CheckKeys()
    {
        var known = flags.CommandResult.Command.Options.Select(option => option.Name[2..]).Except(["config"]).ToList();
        if (file.GetValue("lsh")?.GetObject()?.Items.Keys.Except(known).FirstOrDefault() is { } unknown)
        {
            throw RefusalException.BadInput(
                $"lsh.{unknown} is not a setting; the settings are {string.Join(", ", known)}. "
                    + "Keys come only from LSH_API_KEY, LSH_READ_KEY and the file that lsh.keys names."
            );
        }
    }

    private static string ReadFile(Setting path)
    {
        try
        {
            return File.ReadAllText(path.Text);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw RefusalException.BadInput($"Cannot read the file of {path.Origin}: {e.Message}");
        }
    }

    private static Config Parse(string hocon, Setting path)
    {
        try
        {
            return ConfigurationFactory.ParseString(hocon);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The parser throws all kinds, and quotes the text around the fault, which may be a password.
            throw RefusalException.BadInput(
                $"{path.Text} is not valid HOCON. Put a value that holds : or = in double quotes, "
                    + "and close every bracket."
            );
        }
    }

    /// <summary>A value, and the flag, variable or key that gave it.</summary>
    public sealed record Setting(string Text, Source Source, string Origin)
    {
        public string[] Items =>
            Text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

        public RefusalException MustBe(string what) =>
            RefusalException.BadInput($"{Origin} must be {what}, not '{Text}'.");
    }
}
