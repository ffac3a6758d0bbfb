using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Certify.Tests.Support;

internal sealed record Finished(int ExitCode, string Output, string Error)
{
    public Finished Expect(int exitCode = 0)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}, not {exitCode}.\n{Output}\n{Error}");
        Assert.DoesNotContain("   at ", Error);
        return this;
    }
}

/// <summary>A child process with its output captured. Disposing kills it.</summary>
internal sealed class Running : IDisposable
{
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _error = new();

    public Running(
        string program, IEnumerable<string> arguments, IReadOnlyDictionary<string, string> environment = null, string folder = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        Process = Process.Start(start);
        Process.OutputDataReceived += (_, line) => Append(_output, line.Data);
        Process.ErrorDataReceived += (_, line) => Append(_error, line.Data);
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    public Process Process { get; }

    public string Output => Read(_output);

    public string Error => Read(_error);

    /// <summary>Sends a signal by name: INT, TERM, KILL, STOP, CONT.</summary>
    public void Signal(string name)
    {
        using var kill = Process.Start("kill", [$"-{name}", $"{Process.Id}"]);
        kill.WaitForExit();
    }

    /// <summary>Waits, without timing the product, until something is so while the process lives.</summary>
    public void Until(Func<bool> condition)
    {
        var clock = Stopwatch.StartNew();
        while (!condition())
        {
            Assert.False(Process.HasExited && !condition(), $"The process ended first.\n{Output}\n{Error}");
            Assert.True(clock.Elapsed < TimeSpan.FromMinutes(5), $"Gave up waiting.\n{Output}\n{Error}");
            Thread.Sleep(20);
        }
    }

    public Finished Wait()
    {
        Assert.True(Process.WaitForExit(TimeSpan.FromMinutes(10)), $"The process did not end.\n{Output}\n{Error}");
        Process.WaitForExit();
        return new Finished(Process.ExitCode, Output, Error);
    }

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
    }

    private static void Append(StringBuilder text, string line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}

/// <summary>The <c>certify</c> command as a real process, and readers for what it writes.</summary>
internal static partial class Cli
{
    public static string Program { get; } = Path.Join(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "certify.exe" : "certify");

    public static Running Start(params string[] arguments) => new(Program, arguments);

    public static Finished Run(params string[] arguments)
    {
        using var running = Start(arguments);
        return running.Wait();
    }

    public static IReadOnlyList<JsonElement> Rows(string folder) =>
        [.. File.ReadLines(Path.Join(folder, "results.jsonl")).Select(line => JsonElement.Parse(line))];

    /// <summary>The lines of <c>results.jsonl</c> without <c>seconds</c>: what must be the same in every run.</summary>
    public static IReadOnlyList<string> Results(string folder) =>
        [.. File.ReadLines(Path.Join(folder, "results.jsonl")).Select(line => Seconds().Replace(line, ""))];

    public static JsonElement Summary(string folder, int point = 0) =>
        JsonElement.Parse(File.ReadAllBytes(Path.Join(folder, "summary.json"))).GetProperty("points")[point];

    [GeneratedRegex(",\"seconds\":[^,}]+")]
    private static partial Regex Seconds();
}
