using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;
using Microsoft.Extensions.Options;

namespace LshCluster.Gateway;

/// <summary>
/// Logs to standard error in logfmt: one line an event, with values quoted so that users' text cannot forge a line.
/// </summary>
internal sealed class Logs(bool withStackTraces) : ConsoleFormatter(Format)
{
    private const string Format = "logfmt";

    /// <summary>The libraries speak only of warnings, unless <paramref name="verbose"/>.</summary>
    /// <remarks>Put together by hand, as a container of services would take a twentieth of a command's time.</remarks>
    public static ILoggerFactory Create(LogLevel least, bool verbose)
    {
        var filters = new LoggerFilterOptions
        {
            MinLevel = verbose ? LogLevel.Information : (LogLevel)Math.Max((int)least, (int)LogLevel.Warning),
        }
            .AddFilter("LshCluster", verbose ? LogLevel.Debug : least)
            .AddFilter("Microsoft", LogLevel.Warning)
            // With this category on at any level, ASP.NET Core makes an activity and a scope for every request.
            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
            // It would repeat, with a stack trace, the failure to listen that the command reports.
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        var factory = new LoggerFactory([], filters);

        // The factory disposes only a provider that was added to it.
        factory.AddProvider(new ConsoleLoggerProvider(new ToStandardError(), [new Logs(verbose)]));
        return factory;
    }

    public override void Write<TState>(
        in LogEntry<TState> logEntry,
        IExternalScopeProvider? scopeProvider,
        TextWriter textWriter
    )
    {
        textWriter.Write(
            string.Create(
                CultureInfo.InvariantCulture,
                $"time={DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffZ} level={NameOf(logEntry.LogLevel)}"
            )
        );
        WritePair(textWriter, "msg", logEntry.Formatter(logEntry.State, null));
        foreach (var (name, value) in logEntry.State as IEnumerable<KeyValuePair<string, object?>> ?? [])
        {
            // Akka's one field is the whole text once more, and {OriginalFormat} is the text's template.
            if (logEntry.Category != "Akka" && name != "{OriginalFormat}")
            {
                WritePair(
                    textWriter,
                    JsonNamingPolicy.CamelCase.ConvertName(name),
                    Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""
                );
            }
        }

        if (logEntry.Exception is { } failure)
        {
            WritePair(
                textWriter,
                "error",
                withStackTraces ? failure.ToString() : $"{failure.GetType().Name}: {failure.Message}"
            );
        }

        textWriter.WriteLine();
    }

    private static string NameOf(LogLevel level) =>
        level switch
        {
            <= LogLevel.Debug => "debug",
            LogLevel.Information => "info",
            LogLevel.Warning => "warn",
            _ => "error",
        };

    private static void WritePair(TextWriter line, string name, string value)
    {
        string escaped = JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(value);
        line.Write(
            escaped.Length == 0 || escaped.AsSpan().ContainsAny(" =\\")
                ? $" {name}=\"{escaped}\""
                : $" {name}={escaped}"
        );
    }

    private sealed class ToStandardError : IOptionsMonitor<ConsoleLoggerOptions>
    {
        public ConsoleLoggerOptions CurrentValue { get; } =
            new() { FormatterName = Format, LogToStandardErrorThreshold = LogLevel.Trace };

        public ConsoleLoggerOptions Get(string? name) => CurrentValue;

        public IDisposable? OnChange(Action<ConsoleLoggerOptions, string?> listener) => null;
    }
}
