using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Dispatch;
using Akka.Event;
using Microsoft.Extensions.Logging;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace LshCluster.Node.Hosting;

/// <summary>Passes Akka's log to the program's. What Akka calls information is detail to an operator.</summary>
internal sealed partial class LogBridge : ReceiveActor, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
    public LogBridge()
    {
        var logger = Context.System.Settings.Setup.Get<Target>().Value.Loggers.CreateLogger("Akka");
        Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
        Receive<LogEvent>(entry =>
        {
            var level = entry switch { Error => LogLevel.Error, Warning when !IsRoutine(entry) => LogLevel.Warning, _ => LogLevel.Debug };
            string cause = entry.Cause?.GetBaseException().Message ?? "";
            Write(logger, level, entry.Message, cause);
        });
    }

    // A shard region says these at every retry while its coordinator starts or moves.
    private static bool IsRoutine(LogEvent entry) => entry.Message.ToString() is { } text
        && (text.Contains("Trying to register to coordinator", StringComparison.Ordinal) || text.Contains("Requested shard homes", StringComparison.Ordinal));

    [LoggerMessage(Message = "{Text} {Cause}")]
    private static partial void Write(ILogger logger, LogLevel level, object text, string cause);

    public sealed class Target(ILoggerFactory loggers) : Setup
    {
        public ILoggerFactory Loggers { get; } = loggers;
    }
}
