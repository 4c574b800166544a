using System.CommandLine;
using System.CommandLine.Invocation;
using System.Net;
using System.Runtime.InteropServices;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Printing;
using LshCluster.Core;

namespace LshCluster.Commands;

/// <summary>
/// The <c>lsh</c> command: parses the call, runs it, and turns a failure into a message and an exit code.
/// </summary>
internal static class Root
{
    private const int Failed = 1;
    private const int WrongCall = 2;

    public static async Task<int> RunAsync(string[] arguments)
    {
        // Without this, a text or an id that begins with @ would be taken for a file of more arguments.
        var call = Create()
            .Parse(
                arguments.Length == 0 ? ["--help"] : arguments,
                new ParserConfiguration { ResponseFileTokenReplacer = null }
            );
        if (Mistake(call) is { } mistake)
        {
            string command = call.CommandResult.Command is RootCommand ? "" : call.CommandResult.Command.Name + " ";
            Messages.Error($"{mistake} See 'lsh {command}--help'.");
            return WrongCall;
        }

        // The flags are shared by the commands, so they are hidden only once the command is known.
        foreach (var option in SettingsFlags.OfIndex)
        {
            option.Hidden = call.CommandResult.Command.Name == DedupeCommand.Name;
        }

        try
        {
            return await call.InvokeAsync(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
        }
        catch (Exception e)
        {
            Messages.Error(e is OperationCanceledException ? "interrupted." : e.Message);
            if (call.GetValue(GlobalFlags.Verbose))
            {
                Messages.Trace(e);
            }

            return IsUsersFault(e) ? WrongCall : Failed;
        }
    }

    /// <summary>
    /// A command whose work is cancelled by Ctrl+C or SIGTERM, so that it can tidy up. A second signal ends it at once.
    /// </summary>
    public static Command Command(
        string name,
        string purpose,
        string example,
        IEnumerable<Symbol> symbols,
        Func<ParseResult, CancellationToken, Task> run
    )
    {
        var command = new Command(name, $"{purpose}\nExample: {example}");
        symbols.OfType<Argument>().ToList().ForEach(command.Arguments.Add);
        symbols.OfType<Option>().ToList().ForEach(command.Options.Add);
        command.SetAction(
            async (call, _) =>
            {
                using var stop = new CancellationTokenSource();
                using var term = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
                using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
                await run(call, stop.Token);

                void OnSignal(PosixSignalContext signal)
                {
                    signal.Cancel = !stop.IsCancellationRequested;
                    stop.CancelAfter(0);
                }
            }
        );
        return command;
    }

    private static RootCommand Create()
    {
        var root = new RootCommand(
            "Near-neighbour search and deduplication by locality-sensitive hashing.\n"
                + "Example: lsh search --from points.csv --id 17"
        )
        {
            GlobalFlags.Verbose,
            ServeCommand.Create(),
            CreateCommand.Create(),
            ImportCommand.Create(),
            SearchCommand.Create(),
            NearCommands.Near(),
            NearCommands.Nearest(),
            BoxCommand.Create(),
            VoronoiCommand.Create(),
            DedupeCommand.Create(),
            EvalCommand.Create(),
            PlanCommand.Create(),
            ExportCommand.Create(),
            ReindexCommand.Create(),
            GetCommand.Create(),
            ListCommand.Create(),
            DeleteCommand.Create(),
            AliasCommand.Create(),
            DropCommand.Create(),
            StatusCommand.Create(),
        };
        root.Options.OfType<VersionOption>().Single().Action = new PrintVersion();
        return root;
    }

    private static string? Mistake(ParseResult call)
    {
        // The parser takes an unknown flag for a name, a file or an id wherever one may stand.
        var loose = call
            .CommandResult.Children.OfType<System.CommandLine.Parsing.SymbolResult>()
            .Where(result =>
                result is not System.CommandLine.Parsing.OptionResult { Option.AllowMultipleArgumentsPerToken: false }
            )
            .SelectMany(result => result.Tokens)
            .Select(token => token.Value)
            .Concat(call.UnmatchedTokens);
        bool asksForHelp = call.Action is System.CommandLine.Help.HelpAction;
        var command = call.CommandResult.Command;
        if (command is RootCommand && call.UnmatchedTokens is [var first and not ['-', ..], ..])
        {
            return $"'{first}' is not a command.{Spelling.Suggest(first, command.Subcommands.Select(known => known.Name))}";
        }

        return asksForHelp ? null
            : loose.FirstOrDefault(token => token is ['-', '-', _, ..]) is { } flag
                ? $"{flag} is not a flag of this command."
                    + Spelling.Suggest(flag.Split('=')[0], command.Options.Select(known => known.Name))
            : call.Errors is [var error, ..] ? error.Message
            : null;
    }

    private static bool IsUsersFault(Exception e) =>
        e
            is RefusalException { Reason: Refusal.BadInput or Refusal.TooLarge or Refusal.NotFound or Refusal.Conflict }
                or LshException { Status: >= HttpStatusCode.BadRequest and < HttpStatusCode.TooManyRequests };

    /// <summary>The packages' version, without the commit that the compiler adds to it.</summary>
    private sealed class PrintVersion : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            Console.WriteLine(
                System
                    .Diagnostics.FileVersionInfo.GetVersionInfo(typeof(Root).Assembly.Location)
                    .ProductVersion?.Split('+')[0]
            );
            return 0;
        }
    }
}
