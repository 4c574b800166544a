using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace LshCluster.Tests;

/// <summary>Keeps what is logged to it, and the categories that were asked for.</summary>
internal sealed class RecordedLog : ILoggerProvider, ILogger
{
    public ConcurrentQueue<string> Categories { get; } = [];

    public ConcurrentQueue<string> Messages { get; } = [];

    public ILogger CreateLogger(string categoryName)
    {
        Categories.Enqueue(categoryName);
        return this;
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => Messages.Enqueue(formatter(state, exception));

    public void Dispose() { }
}
