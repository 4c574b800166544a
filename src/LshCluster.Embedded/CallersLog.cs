using Microsoft.Extensions.Logging;

namespace LshCluster.Embedded;

/// <summary>
/// Passes the node's log to the caller's, in <see cref="OptionNames"/>. Every category starts with
/// <c>LshCluster</c>, which tells it from that of the caller's own actor system.
/// </summary>
internal sealed class CallersLog(ILoggerFactory loggers) : ILoggerFactory
{
    private const string Root = "LshCluster";

    public ILogger CreateLogger(string categoryName) =>
        new Category(loggers.CreateLogger(categoryName == Root ? Root : $"{Root}.{categoryName}"));

    public void AddProvider(ILoggerProvider provider) => loggers.AddProvider(provider);

    // The factory is the caller's.
    public void Dispose() { }

    private sealed class Category(ILogger log) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => log.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => log.IsEnabled(logLevel);

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => log.Log(logLevel, eventId, state, exception, (each, cause) => OptionNames.In(formatter(each, cause)));
    }
}
