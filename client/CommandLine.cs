using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Runtime.InteropServices;
using Certify.Client.Terminal;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Client;

/// <summary>
/// What all commands share: flags from the environment, interruption, and the turning of errors into messages and exit codes.
/// </summary>
internal static class CommandLine
{
    public static async Task<int> RunAsync(RootCommand root, string[] arguments)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        StandardStreams.Prepare();

        var parser = new ParserConfiguration { ResponseFileTokenReplacer = null };
        var parsed = root.Parse(arguments is [] ? ["--help"] : [.. arguments, .. FromEnvironment(root.Parse(arguments, parser))], parser);
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction || ConnectionStrings.IsMisplaced(parsed))
        {
            return Usage(parsed);
        }

        using var interrupt = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        if (Environment.GetEnvironmentVariable("CERTIFY_STOP_WITH_STDIN") == "1")
        {
            _ = InterruptAtEndOfInputAsync(interrupt);
        }

        try
        {
            var configuration = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
            return await parsed.InvokeAsync(configuration, interrupt.Token);
        }
        catch (Exception error) when (interrupt.IsCancellationRequested && error is not InputException)
        {
            Messages.Note("Interrupted. Run the same command to go on.");
            return ExitCode.Interrupted;
        }
        catch (Exception error)
        {
            Messages.Error(Describe(error));
            return error is InputException ? ExitCode.BadInput : ExitCode.Failed;
        }

        // The first signal asks the command to stop; a second is left to end the process.
        void Interrupt(PosixSignalContext context)
        {
            context.Cancel = !interrupt.IsCancellationRequested;
            _ = interrupt.CancelAsync();
        }
    }

    // A program that starts the command holds this pipe, which closes however that program ends. No run then outlives it.
    private static async Task InterruptAtEndOfInputAsync(CancellationTokenSource interrupt)
    {
        await Task.Factory.StartNew(
            () => Console.OpenStandardInput().CopyTo(Stream.Null), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await interrupt.CancelAsync();
    }

    /// <summary><c>CERTIFY_HTTP_PORT</c> stands in for an absent <c>--http-port</c>, and so on. A flag that repeats takes a;b.</summary>
    private static IEnumerable<string> FromEnvironment(ParseResult parsed) =>
        from option in parsed.CommandResult.Command.Options
        where parsed.CommandResult.Command is not RootCommand && parsed.GetResult(option) is not { Implicit: false }
        let text = Environment.GetEnvironmentVariable("CERTIFY_" + option.Name.TrimStart('-').Replace('-', '_').ToUpperInvariant())
        where !string.IsNullOrEmpty(text)
        from value in option.Arity.MaximumNumberOfValues > 1 ? text.Split(';', StringSplitOptions.RemoveEmptyEntries) : [text]
        select $"{option.Name}={(option.ValueType == typeof(bool) ? $"{value.ToLowerInvariant() is "1" or "true" or "yes"}" : value)}";

    private static int Usage(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var known = command.Options.Select(option => option.Name).Concat(command.Subcommands.Select(subcommand => subcommand.Name));
        var stray = parsed.Tokens.FirstOrDefault(token => token.Type == TokenType.Argument
            && token.Value.StartsWith("--", StringComparison.Ordinal))?.Value
            ?? (command is RootCommand && parsed.UnmatchedTokens is [var first, ..] ? first : null);

        // A stray word may carry a secret after its name.
        var errors = string.Join('\n', parsed.Errors.Select(error => error.Message));
        Messages.Error(stray?.Split('=', ':', ' ')[0] switch
        {
            { } word when word.StartsWith('-') && known.Contains(word) => $"{word} goes after the command's name.",
            { } word => $"{word} is unknown here.{Core.Options.Keys.Suggest(word, known)}",
            _ when ConnectionStrings.IsMisplaced(parsed) => ConnectionStrings.Misplaced,
            _ => ConnectionStrings.HidePieces(errors, parsed.UnmatchedTokens),
        });
        Messages.Note($"See certify {(command is RootCommand ? "" : command.Name + " ")}--help.");
        return ExitCode.BadInput;
    }

    private static string Describe(Exception error) => error switch
    {
        _ when Environment.GetEnvironmentVariable("CERTIFY_DEBUG") is { Length: > 0 } => error.ToString(),
        _ when Disk.IsFull(error) => $"The disk is full ({error.Message}). Free some space and run the same command to go on.",
        InputException or IOException or UnauthorizedAccessException or SweepFailedException or ItemFailedException => error.Message,
        _ => $"{error.Message}\nThis is unexpected ({error.GetType().Name}). Set CERTIFY_DEBUG=1 to see where it happened.",
    };
}
